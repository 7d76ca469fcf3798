"""Messages that name the file, the field and the remedy."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from turnback.app.tables import Ids
from turnback.solver.errors import InputError

_LISTED = 20


@contextmanager
def at(where: object) -> Iterator[None]:
    """Put a file or a field in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def listing(names: Iterable[str], limit: int = _LISTED) -> str:
    every = list(names)
    more = f" and {len(every) - limit} more" if len(every) > limit else ""
    return ", ".join(every[:limit]) + more


def suggestion(text: str, known: Collection[str]) -> str:
    """The remedy for a name that is not among the known ones."""
    folded = {name.casefold(): name for name in known}
    close = get_close_matches(text.casefold(), folded, n=1, cutoff=0.7)
    return f"Did you mean {folded[close[0]]}?" if close else f"Use one of {listing(known)}."


def require_known(kind: str, text: str, known: Collection[str]) -> None:
    if text not in known:
        raise InputError(f'There is no {kind} "{text}". {suggestion(text, known)}')


def find_known(kind: str, cell: str, known: Collection[str]) -> str:
    name = cell if cell in known else Ids(known)[cell]
    require_known(kind, name, known)
    return name


def require_unique(kind: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f'The {kind} "{name}" is listed twice. Rename or remove one.')

"""Quick copies of the kernel's tables. NumPy would copy their rows field by field."""

from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from turnback.solver.kernel.records import Row, Table, changed
from turnback.solver.kernel.state import Run, Visit

_CHANGED_BY_RUNNING = "trains platforms stations trips agenda tracks siding_exits duties routes"


def copy_of(run: Run) -> Run:
    """One that shares only the decisions and the policy."""
    copies: dict[str, Any] = {
        name: copied(getattr(run, name)) for name in _CHANGED_BY_RUNNING.split()
    }
    visits = with_room(run.visits[: run.progress.visits], len(run.visits))
    return run._replace(progress=changed(run.progress), visits=visits, **copies)


def with_room(visits: Table[Visit], rows: int) -> Table[Visit]:
    """The dispatcher writes each further row before it reads it, but for row NONE, the last."""
    room = cast(Table[Visit], np.empty_like(cast(Any, visits), shape=rows))
    overwrite(room[: len(visits)], visits)
    _bytes(room[-1:])[:] = 0
    return room


def copied(table: Table[Row]) -> Table[Row]:
    copy = cast(Table[Row], np.empty_like(cast(Any, table)))
    overwrite(copy, table)
    return copy


def overwrite(target: Table[Row], source: Table[Row]) -> None:
    """Both must be of one kind and length."""
    _bytes(target)[:] = _bytes(source)


def _bytes(table: Table[Row]) -> NDArray[np.uint8]:
    return np.asarray(table).view(np.uint8)

"""notices.yaml: the sentences that passengers are told, in each of the operator's languages."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from string import Formatter

from pydantic import BaseModel, ConfigDict, Field

from turnback.app.linefiles.syntax.documents import read_document
from turnback.app.linefiles.syntax.mistakes import at, listing, suggestion
from turnback.solver.errors import InputError
from turnback.solver.model import Line

FILE = "notices.yaml"

ENGLISH = {
    "blocked": "The track from {first} towards {last} is blocked",
    "blocked_both_ways": "Both tracks are blocked between {first} and {last}",
    "closed": "{station} is closed",
    "closed_to_passengers": "{station} is closed to passengers",
    "failed_train": "A train has failed at {station}",
    "slow": "Trains run slowly from {first} towards {last}",
    "slow_both_ways": "Trains run slowly between {first} and {last}",
    "long_stops": "Trains stop for longer at {station}",
    "train_delayed": "A train is delayed",
    "train_delayed_at": "A train is delayed at {station}",
    "brief": "{what}.",
    "starting": "{what} from {start}",
    "until": "{what} until about {end}.",
    "until_range": "{what} until about {end}, or any time from {earliest} to {latest}.",
    "until_latest": "{what} until about {end}, but it may last until {latest}.",
    "open_ended": "{what} until further notice.",
    "likely_end": "It is likely to end between {earliest} and {latest}.",
    "likely_end_by": "It is likely to end by {latest}.",
    "no_trains": "No trains between {first} and {last}.",
    "no_trains_one_way": "No trains from {first} towards {last}.",
    "fewer_trains": "Fewer trains run between {first} and {last}.",
    "low_speed": "They run slowly.",
    "no_trains_here": "No trains call at this station.",
    "change": "Change at {station}.",
    "change_here": "Trains turn back at this station.",
    "not_stopping": "Trains do not stop at {station}.",
    "not_stopping_here": "Trains do not stop at this station.",
    "use_instead": "Use {stations}.",
    "either": "{one} or {other}",
    "expect_delays": "Expect delays, and check your train's destination.",
    "reopened": "The line has reopened",
    "cause_over": "The cause of the delays is over",
    "recovering": "Expect some delays while the service recovers.",
    "no_positions": "Live train positions are not available",
    "estimates": "Times are estimates.",
    "uncertain": "Times are uncertain.",
}

_LANGUAGE = re.compile(r"[A-Za-z]{2,3}(-[A-Za-z0-9]{2,8})*")


@dataclass(frozen=True)
class Language:
    code: str
    texts: Mapping[str, str] = field(default_factory=lambda: ENGLISH)
    stations: Mapping[str, str] = field(default_factory=dict)
    """Names that differ from those in line.yaml, by the station's id."""

    def say(self, text: str, /, **values: str) -> str:
        return self.texts[text].format(**values)


DEFAULT_LANGUAGES = (Language("en"),)


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    texts: dict[str, str] = Field(default_factory=dict)
    stations: dict[str, str] = Field(default_factory=dict)


class _Document(BaseModel):
    model_config = ConfigDict(extra="forbid")

    languages: dict[str, _Entry | None] = Field(min_length=1)


def read_languages(folder: Path, line: Line) -> tuple[Language, ...]:
    """The line's own, the main one first, or else English."""
    path = folder / FILE
    if not path.exists():
        return DEFAULT_LANGUAGES
    document = read_document(path, _Document)
    with at(path):
        return tuple(
            _language(code, entry or _Entry(), line) for code, entry in document.languages.items()
        )


def _language(code: str, entry: _Entry, line: Line) -> Language:
    if not _LANGUAGE.fullmatch(code):
        raise InputError(f'languages: "{code}" is no language tag. Write one such as en or pt-BR.')
    for name, text in entry.texts.items():
        where = f"languages.{code}.texts.{name}"
        if name not in ENGLISH:
            raise InputError(f"{where}: No such text. {suggestion(name, ENGLISH)}")
        _check_blanks(where, text, _blanks(ENGLISH[name]))
    try:
        stations = {line.find_station(text).id: name for text, name in entry.stations.items()}
    except InputError as error:
        raise InputError(f"languages.{code}.stations: {error}") from None
    return Language(code, ENGLISH | entry.texts, stations)


def _check_blanks(where: str, text: str, known: list[str]) -> None:
    remedy = f"It can use {listing(known)}." if known else "It takes no blanks."
    try:
        used = _blanks(text)
    except ValueError:
        raise InputError(f"{where}: A brace is not closed. {remedy}") from None
    if unknown := [blank for blank in used if blank not in known]:
        raise InputError(f"{where}: There is no blank {unknown[0]}. {remedy}")


def _blanks(text: str) -> list[str]:
    """Each as it is written, with anything else that stands between its braces."""
    return [
        f"{{{name}{f'!{conversion}' if conversion else ''}{f':{form}' if form else ''}}}"
        for _, name, form, conversion in Formatter().parse(text)
        if name is not None
    ]

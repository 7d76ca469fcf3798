"""Works out what each column of an incident log holds, from its heading and its values."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice

from turnback.app.importers.incidents.times import is_moment, stamp_of
from turnback.app.linefiles.syntax.mistakes import listing, require_known, suggestion
from turnback.app.tables import Table
from turnback.solver.ends.model import plain_cause
from turnback.solver.errors import InputError

MOMENTS = ("start", "end", "announced_end", "announced_at")
LENGTHS = ("minutes", "announced_minutes")
ROLES = (*MOMENTS, *LENGTHS, "cause")

Columns = dict[str, list[int]]
"""By role. A moment may have two, for its date and its time."""

_SAMPLE = 2000

# Where several columns could have a role, an earlier word wins.
_WORDS = {
    "announced": "announced announcement expected estimated estimate forecast predicted planned "
    "eta etr annonce annoncee prevu prevue estimee previsto prevista prognose",
    "end": "end ended finish finished cleared clear resolved restored resumed resumption restart "
    "reopened closed until to fin reprise ende bis hasta",
    "start": "start started begin began occurred opened reported from debut beginn inicio "
    "von desde",
    "length": "duration duree dauer duracion length delay minutes mins min minuten minutos "
    "seconds secs hours hrs",
    "when": "datetime timestamp date time when day fecha hora heure datum uhrzeit zeit",
    "cause": "cause reason motif causa motivo ursache grund category code type kind incident "
    "description",
}
_UNITS = {1: {"s", "sec", "secs", "seconds"}, 3600: {"h", "hr", "hrs", "hours"}}


def header_likeness(row: Sequence[str], stated: Iterable[str] = ()) -> int:
    known = {plain_cause(heading) for each in stated for heading in (each, *each.split("+"))}
    short = [cell for cell in row if 0 < len(cell) < 60]
    found = sum(bool(_meanings(cell)) or plain_cause(cell) in known for cell in short)
    return found if len(short) > 1 else 0


def column_headed(table: Table, heading: str) -> int:
    for column, other in enumerate(table.headings):
        if plain_cause(other) == plain_cause(heading):
            return column
    raise InputError(f'No column is headed "{heading}". {suggestion(heading, table.headings)}')


def unit_of(heading: str) -> int:
    """The seconds in one of a column's figures. They are minutes unless the heading says."""
    return next((unit for unit, words in _UNITS.items() if words & _words(heading)), 60)


def find_columns(table: Table, stated: Mapping[str, str]) -> Columns:
    rows = [cells for _, cells in islice(table.rows(), _SAMPLE)]
    if not rows:
        raise InputError("It has no rows under its header. Give a log of incidents.")
    columns: Columns = {}
    for role, heading in stated.items():
        require_known("--column role", role, ROLES)
        whole = heading in table.headings or role not in MOMENTS
        columns[role] = [
            column_headed(table, h) for h in ([heading] if whole else heading.split("+"))
        ]
    taken = {column for named in columns.values() for column in named}
    found: dict[str, list[tuple[int, int]]] = {}
    values = [{row[column] for row in rows} - {""} for column in range(len(table.headings))]
    for column, heading in enumerate(table.headings):
        if column not in taken and values[column] and (fit := _role(heading, values[column])):
            found.setdefault(fit[0], []).append((fit[1], column))
    ranked = {role: [column for _, column in sorted(each)] for role, each in found.items()}
    # A plain "Date" or "Time" is the start's, as far as no column headed so gives it.
    ranked["start"] = [*ranked.get("start", ()), *ranked.pop("when", ())]
    for role, rivals in ranked.items():
        if chosen := _date_and_time(rivals, values) if role in MOMENTS else rivals[:1]:
            columns.setdefault(role, chosen)
    if "end" in columns and "minutes" in columns:
        del columns["end" if "minutes" in stated else "minutes"]
    _require_lengths(table, columns, values)
    return columns


def _words(heading: str) -> set[str]:
    return {*plain_cause(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)).split()}


def _meanings(heading: str) -> dict[str, int]:
    """What the heading speaks of, each with the rank of its best word."""
    words = _words(heading)
    ranks = {
        meaning: [rank for rank, word in enumerate(listed.split()) if word in words]
        for meaning, listed in _WORDS.items()
    }
    return {meaning: found[0] for meaning, found in ranks.items() if found}


def _role(heading: str, values: set[str]) -> tuple[str, int] | None:
    says = _meanings(heading)
    if "length" in says and _mostly(values, lambda value: value[0].isdigit() and len(value) < 10):
        return "announced_minutes" if "announced" in says else "minutes", says["length"]
    if not _mostly(values, is_moment):
        names_a_row = _words(heading) & {"id", "no", "number", "ref"}
        return ("cause", says["cause"]) if "cause" in says and not names_a_row else None
    if "announced" in says:
        made = "end" not in says and _words(heading) & {"at", "on", "made", "announcement"}
        return "announced_at" if made else "announced_end", says["announced"]
    return next(((role, says[role]) for role in ("end", "start", "when") if role in says), None)


def _mostly(values: set[str], test: Callable[[str], object]) -> bool:
    some = sorted(values)[:: len(values) // 50 + 1]
    return 2 * sum(bool(test(value)) for value in some) > len(some)


def _has_times(values: set[str]) -> bool:
    return any(stamp_of(value).clock for value in values)


def _date_and_time(rivals: list[int], values: list[set[str]]) -> list[int]:
    dated = [c for c in rivals if _mostly(values[c], lambda value: stamp_of(value).date)]
    timed = [column for column in rivals if _has_times(values[column])][:1]
    return timed if timed and timed[0] in dated else [*dated[:1], *timed]


def _require_lengths(table: Table, columns: Columns, values: list[set[str]]) -> None:
    def missing(what: str, remedy: str) -> InputError:
        headings = listing(filter(None, table.headings), 10)
        return InputError(f"None of its columns ({headings}) gives {what}. Name it: {remedy}.")

    if not columns.keys() & {"end", "minutes"}:
        remedy = "--column end=HEADING or --column minutes=HEADING"
        raise missing("the end or the length of an incident", remedy)
    moments = [role for role in MOMENTS[1:] if role in columns]
    for role in ("start", *moments) if moments else ():
        if not any(_has_times(values[column]) for column in columns.get(role, ())):
            what = f"the time of day of the {role.replace('_', ' ')}"
            raise missing(what, f"--column {role}=HEADING, or {role}=DATE+TIME for two columns")

"""Works out what each column of a table of counts holds."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import NamedTuple

from turnback.app.importers.counts.days import looks_like_day
from turnback.app.importers.counts.hours import Span, span_of
from turnback.app.importers.counts.names import StationNames
from turnback.app.importers.counts.options import CountOptions, Gate
from turnback.app.importers.counts.words import gate_named, is_total, meanings, plain
from turnback.app.importers.report import Report
from turnback.app.linefiles.syntax.mistakes import listing, require_known, suggestion
from turnback.app.tables import Table, read_numbers, read_whole
from turnback.solver.errors import InputError

ROLES = ("station", "destination", "day", "time", "count", "entries", "exits")

_SAMPLE = 50_000


class Figure(NamedTuple):
    """A column of counts, with what its heading says of them."""

    column: int
    span: Span | None = None
    gate: Gate | None = None


@dataclass(frozen=True)
class Columns:
    station: int
    destination: int | None
    day: int | None
    time: int | None
    gate: int | None
    """A column that says of each row whether it counts entries or exits."""
    figures: list[Figure]
    wanted: dict[int, str]

    @property
    def ends(self) -> list[int]:
        return [column for column in (self.station, self.destination) if column is not None]

    @property
    def keys(self) -> list[int]:
        """With the day, these say what a row counts."""
        return [*self.ends, *(column for column in (self.time, self.gate) if column is not None)]

    def spare(self, table: Table) -> list[int]:
        """Those with no role, such as the number of a gate or the kind of ticket."""
        used = {*self.keys, self.day, *(figure.column for figure in self.figures)}
        return [column for column in range(len(table.headings)) if column not in used]


def header_likeness(row: Sequence[str], stated: Iterable[str] = ()) -> int:
    """How much a row looks like the header of a table of counts."""
    short = [cell for cell in row if cell and len(cell) < 60]
    known = {plain(heading) for heading in stated}
    words = sum(bool(meanings(cell)) or plain(cell) in known for cell in short if not span_of(cell))
    hours = len(_hour_columns(short))
    return words + (hours if hours > 3 else 0) if len(short) > 1 else 0


def find_columns(
    table: Table, names: StationNames, options: CountOptions, report: Report
) -> Columns:
    finder = _Finder(table, options.columns, report)
    wanted = {finder.headed(heading): plain(value) for heading, value in options.where.items()}
    hours = {} if "time" in finder.roles else _hour_columns(table.headings)
    finder.free = [column for column in finder.free if column not in hours]
    station, destination = finder.stations(names)
    day, gate = finder.day(), finder.gate()
    if hours:
        figures = [Figure(c, span, gate_named(table.headings[c])) for c, span in hours.items()]
        _require_distinct([table.headings[column] for column in hours])
        return Columns(station, destination, day, None, gate, figures, wanted)
    time = finder.time(day)
    return Columns(station, destination, day, time, gate, finder.figures(), wanted)


def _require_distinct(headings: list[str]) -> None:
    if twice := [heading for heading, count in Counter(headings).items() if count > 1]:
        raise InputError(
            f'Several columns are headed "{twice[0]}". Add entries or exits to each heading, '
            "or keep one."
        )


def _hour_columns(headings: Sequence[str]) -> dict[int, Span]:
    """The headings that are times of day, if the table has a column for each period."""
    spans = {
        column: span
        for column, heading in enumerate(headings)
        if not is_total(heading)
        and (span := span_of(heading))
        and (gate_named(heading) or not looks_like_day(heading))
    }
    starts = sorted({span.start for span in spans.values()})
    steps = Counter(later - earlier for earlier, later in pairwise(starts))
    # A row of counts is numbers too, but they do not step evenly, with one break for the night.
    numbers = any(headings[column].replace(".", "").isdecimal() for column in spans)
    even = steps.total() - max(steps.values(), default=0) <= (len(starts) > 8)
    return spans if steps and (even or not numbers) else {}


def _is_numeric(text: str) -> bool:
    return bool(read_numbers([text], "point") or read_numbers([text], "comma"))


class _Finder:
    """Hands out each column once, by its heading and by the values in it."""

    def __init__(self, table: Table, stated: Mapping[str, str], report: Report) -> None:
        self._report = report
        self._headings = [text or f"column {n}" for n, text in enumerate(table.headings, 1)]
        self._says = [meanings(heading) for heading in table.headings]
        rows = [cells for _, cells in islice(table.rows(), _SAMPLE)]
        if not rows:
            raise InputError("It has no rows under its header. Give a table of counts.")
        self._values = [{row[column] for row in rows} - {""} for column in range(len(self._says))]
        for role in stated:
            require_known("--column role", role, ROLES)
        self.roles = {role: self.headed(heading) for role, heading in stated.items()}
        self.free = [
            column
            for column, values in enumerate(self._values)
            if values and column not in self.roles.values()
        ]

    def headed(self, heading: str) -> int:
        for column, other in enumerate(self._headings):
            if plain(other) == plain(heading):
                return column
        raise InputError(f'No column is headed "{heading}". {suggestion(heading, self._headings)}')

    def stations(self, names: StationNames) -> tuple[int, int | None]:
        def fit(column: int) -> tuple[int, bool]:
            known = {names.resembles(value) for value in islice(self._values[column], 5000)} - {
                None
            }
            numeric = self._share(column, lambda value: value[0].isdigit() and value.isalnum())
            # Hours and counts are numbers too, so only a heading marks a column of numeric ids.
            doubtful = numeric > 0.9 and not self._says[column] & {
                "station",
                "origin",
                "destination",
            }
            return 0 if doubtful else len(known), not numeric

        def best(*meant: str) -> int | None:
            found = [c for c in self.free if self._says[c] & {*meant} and is_place(c)]
            return max(found, key=fit, default=None)

        def is_place(column: int) -> bool:
            says = self._says[column]
            return (
                "station" in says or bool(fit(column)[0]) or says in ({"origin"}, {"destination"})
            )

        origin, destination = best("origin", "entries"), best("destination", "exits")
        if None not in (origin, destination) and origin != destination and fit(origin or 0)[0]:
            self.roles = {"station": origin or 0, "destination": destination or 0} | self.roles
        if "station" not in self.roles:
            likeliest = max(self.free, key=fit, default=None)
            found = likeliest if likeliest is not None and fit(likeliest)[0] else best("station")
            if found is None:
                raise self._missing("station", "names a station of this line")
            self.roles["station"] = found
        self.free = [column for column in self.free if column not in self.roles.values()]
        return self.roles["station"], self.roles.get("destination")

    def day(self) -> int | None:
        def fits(column: int) -> bool:
            headed = "day" in self._says[column]
            if not headed and self._share(column, _is_numeric):
                return self._share(column, lambda v: len(v) in (6, 8) and looks_like_day(v)) == 1
            return self._share(column, looks_like_day) > 0.5

        found = [column for column in self.free if fits(column)]
        found = found or [column for column in self.free if self._says[column] == {"day"}]
        # A date tells more than the name of its weekday or month; a date of issue tells nothing.
        return self._take("day", sorted(found, key=lambda column: -len(self._values[column])))

    def gate(self) -> int | None:
        def fits(column: int) -> bool:
            return len(self._values[column]) < 5 and self._share(column, gate_named) > 0.6

        return self._take("gate", [column for column in self.free if fits(column)])

    def time(self, day: int | None) -> int:
        timed = [column for column in self.free if self._share(column, span_of) >= 0.5]
        found = [column for column in timed if "time" in self._says[column]]
        found += [column for column in timed if self._share(column, lambda v: ":" in v) > 0.5]
        dated = day is not None and self._share(day, looks_like_day) > 0.5
        if day is not None and dated and len({span_of(v) for v in self._values[day]} - {None}) > 1:
            found.append(day)
        column = self._take("time", found)
        if column is None:
            column = self._take("time", self._hours_by_content(timed))
        if column is None:
            raise InputError(
                f"It has no time of day. None of its columns ({listing(self._headings, 8)}) gives "
                "the time of day; if one does, name it: --column time=HEADING. Totals for whole "
                "days do not show the peaks, so ask for the counts by hour."
            )
        return column

    def _hours_by_content(self, timed: list[int]) -> list[int]:
        """The one column of hours, under a heading in a language that is not known here."""

        def fits(column: int) -> bool:
            hours = {read_whole(value) for value in self._values[column] if not is_total(value)}
            whole = sorted(hour for hour in hours if hour is not None)
            if self._says[column] or len(whole) < max(3, len(hours)) or whole[-1] > 25:
                return False
            # Gates, lines and months are numbered from 1, or stop short of the evening.
            unbroken = whole[-1] - whole[0] < len(whole)
            return (whole[0] == 0 and whole[-1] >= 22) or (whole[0] >= 4 and unbroken)

        found = list(filter(fits, timed))
        numeric = [column for column in self.free if self._share(column, _is_numeric) >= 0.5]
        if len(found) != 1 or (
            len(numeric) < 2 and not {"count", "entries", "exits"} & {*self.roles}
        ):
            return []
        self._report.assume(
            f'The column "{self._headings[found[0]]}" holds the hour. '
            "If another does, give --column time=HEADING."
        )
        return found

    def figures(self) -> list[Figure]:
        gates: tuple[Gate, ...] = ("entries", "exits")
        if "count" in self.roles:
            return [
                Figure(self.roles["count"], None, gate_named(self._headings[self.roles["count"]]))
            ]
        if stated := [Figure(self.roles[gate], None, gate) for gate in gates if gate in self.roles]:
            return stated
        numeric = [column for column in self.free if self._share(column, _is_numeric) >= 0.5]
        gated = [Figure(c, None, gate) for c in numeric if (gate := gate_named(self._headings[c]))]
        counted = [c for c in numeric if self._says[c] == {"count"}] or numeric
        found = gated or [Figure(column) for column in counted]
        if not found:
            raise self._missing("count", "holds the counts")
        if len({figure.gate for figure in found}) < len(found):
            rivals = listing(self._headings[figure.column] for figure in found)
            raise InputError(
                f"Any of {rivals} could be the count. Say which: --column count=HEADING."
            )
        return found

    def _share(self, column: int, test: Callable[[str], object]) -> float:
        values = sorted(self._values[column])
        values = values[:: len(values) // 200 + 1]
        return sum(bool(test(value)) for value in values) / len(values)

    def _take(self, role: str, found: list[int]) -> int | None:
        if role not in self.roles and found:
            self.roles[role] = found[0]
            self.free = [column for column in self.free if column != found[0]]
        return self.roles.get(role)

    def _missing(self, role: str, what: str) -> InputError:
        return InputError(
            f"None of its columns ({listing(self._headings, 8)}) {what}. If one "
            f"does, name it: --column {role}=HEADING. A list of station names goes with --names."
        )

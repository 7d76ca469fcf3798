"""Reads the incidents out of an operator's log."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from turnback.app.importers.incidents.columns import (
    LENGTHS,
    MOMENTS,
    Columns,
    column_headed,
    find_columns,
    header_likeness,
    unit_of,
)
from turnback.app.importers.incidents.times import Moments, read_lengths
from turnback.app.importers.report import Report
from turnback.app.linefiles.syntax.mistakes import at
from turnback.app.tables import DateOrder, DecimalMark, Decoding, Table, members, tables_in
from turnback.solver.ends.fitting import Incident
from turnback.solver.ends.model import plain_cause
from turnback.solver.errors import InputError
from turnback.solver.model.disruption import LONGEST_DISRUPTION

_MOST_UNREADABLE = 0.2
"""A few bad rows hardly move a fit. A larger share means that a column is misread."""

_TABLES = ("", ".csv", ".tsv", ".txt", ".xlsx", ".parquet")
_NOTHING = {"", "-", "n/a", "na", "#n/a", "nan", "null", "none"}


@dataclass(frozen=True)
class IncidentOptions:
    """What the user can say to settle a log that is ambiguous."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """Headings by role, where they are not recognised."""
    where: Mapping[str, str] = field(default_factory=dict)
    """Values by heading: only rows that have them are read."""
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None


def read_log(
    source: Path, timezone: str, options: IncidentOptions, report: Report
) -> list[Incident]:
    """From every sheet or packed file that is a log. Times without an offset are in `timezone`."""
    decoding = Decoding(options.encoding, remedy="Name its encoding with --encoding")
    likeness = partial(header_likeness, stated=options.columns.values())
    found = members(source)
    tables = [
        table
        for member in found
        if len(found) == 1 or member.path.suffix.lower() in _TABLES
        for table in tables_in(member, likeness, decoding)
    ]
    logs, faults = [], []
    for table in tables:
        try:
            logs.append((table, find_columns(table, options.columns)))
        except InputError as fault:
            located = str(fault).startswith(table.label)
            faults.append(
                (likeness(table.headings), str(fault) if located else f"{table.label}: {fault}")
            )
    if not logs:
        nothing = f"{source}: It is empty. Give a log of incidents: CSV, xlsx or Parquet."
        raise InputError(max(faults, default=(0, nothing))[1])
    for _, message in faults:
        report.leave_out("Tables that are no log of incidents", message)
    incidents = [
        incident
        for table, columns in logs
        for incident in _Sheet(table, columns, timezone, options, report).incidents()
    ]
    report.assumed += decoding.guesses
    return incidents


class _Sheet:
    def __init__(
        self,
        table: Table,
        columns: Columns,
        timezone: str,
        options: IncidentOptions,
        report: Report,
    ) -> None:
        self._table, self._columns, self._report = table, columns, report
        with at(table.label):
            wanted = {column_headed(table, h): plain_cause(v) for h, v in options.where.items()}
        self._rows = dict(self._distinct_rows(wanted))
        with at(table.label):
            self._moments = Moments(self._texts(*MOMENTS), options.date_order, timezone)
            self._lengths = {
                role: read_lengths(
                    self._texts(role), unit_of(table.headings[columns[role][0]]), options.decimal
                )
                for role in LENGTHS
                if role in columns
            }
        roles = (
            f"{role}={'+'.join(table.headings[column] for column in columns[role])}"
            for role in sorted(columns, key=columns.__getitem__)
        )
        report.assume(f"The columns are {', '.join(roles)}. To change one: --column ROLE=HEADING.")

    def incidents(self) -> Iterator[Incident]:
        unreadable = []
        for number, row in self._rows.items():
            start = self._moments.read(row["start"]) if "start" in row else 0
            end = self._time(row, "end", "minutes", start)
            if not any(row.get("end") or row["minutes"]):
                self._report.leave_out("Rows without an end or a length", str(number))
            elif start is None or end is None or end < start:
                unreadable.append(number)
                self._report.leave_out(
                    "Rows whose times cannot be read, or are out of order", str(number)
                )
            elif end == start:
                self._report.leave_out("Rows that lasted no time", str(number))
            elif end - start > LONGEST_DISRUPTION:
                what = f"Rows that lasted over {LONGEST_DISRUPTION // 3600} hours"
                self._report.leave_out(what, str(number))
            else:
                cause = " ".join(row.get("cause", [""])[0].split())
                yield Incident(start, end, cause, *self._estimate(number, row, start, end))
        if len(unreadable) > _MOST_UNREADABLE * len(self._rows):
            row = self._rows[unreadable[0]]
            cells = (cell for role in ("start", "end", "minutes") for cell in row.get(role, ()))
            raise InputError(
                f"{self._table.label}: row {unreadable[0]}: The times ({', '.join(cells)}) cannot "
                f"be read or are out of order, as in {len(unreadable):,} rows in all. Write "
                "YYYY-MM-DD HH:MM, or give --date-order or --column ROLE=HEADING."
            )

    def _estimate(
        self, number: int, row: dict[str, list[str]], start: int, end: int
    ) -> tuple[int | None, int | None]:
        if not any(row.get("announced_end") or row.get("announced_minutes", ())):
            return None, None
        made = max(start, self._moments.read(row.get("announced_at", ()), start) or start)
        estimate = self._time(row, "announced_end", "announced_minutes", made)
        if (
            estimate is None
            or not made < min(estimate, end)
            or estimate - made > LONGEST_DISRUPTION
        ):
            self._report.leave_out(
                "Announced ends that cannot be read, or came too late, by row", str(number)
            )
            return None, None
        return estimate, made

    def _time(
        self, row: dict[str, list[str]], moment: str, length: str, since: int | None
    ) -> int | None:
        """From whichever of the two roles the log has."""
        if since is None:
            return None
        if moment in row:
            return self._moments.read(row[moment], since)
        seconds = self._lengths[length].get(row[length][0])
        return None if seconds is None else since + seconds

    def _distinct_rows(self, wanted: dict[int, str]) -> Iterator[tuple[int, dict[str, list[str]]]]:
        """The cells of each role. Without a time of day, two incidents may well look the same."""
        seen, starts = set(), self._columns.get("start", ())
        filled = cache(lambda cell: "" if cell.casefold() in _NOTHING else cell)
        for number, cells in self._table.rows():
            if any(plain_cause(cells[column]) != value for column, value in wanted.items()):
                continue
            self._table.require_aligned(number, cells)
            fingerprint = hash(tuple(cells))
            if fingerprint in seen and any(":" in cells[column] for column in starts):
                self._report.leave_out("Rows that repeat an earlier row", str(number))
                continue
            seen.add(fingerprint)
            yield number, {r: [filled(cells[c]) for c in own] for r, own in self._columns.items()}

    def _texts(self, *roles: str) -> set[str]:
        present = [role for role in roles if role in self._columns]
        return {cell for row in self._rows.values() for role in present for cell in row[role]}

"""The steps from a file of gate counts to the counts/ folder of a line."""

import math
from collections import Counter
from functools import partial
from pathlib import Path

from turnback.app.importers.counts.columns import Columns, find_columns, header_likeness
from turnback.app.importers.counts.days import day_named
from turnback.app.importers.counts.headers import with_one_header
from turnback.app.importers.counts.names import StationNames
from turnback.app.importers.counts.options import CountOptions, Gate
from turnback.app.importers.counts.reshaping import reshaped
from turnback.app.importers.counts.rows import Selection
from turnback.app.importers.counts.tally import Tally
from turnback.app.importers.counts.words import gate_named, is_total
from turnback.app.importers.report import Report
from turnback.app.importers.saving import changed_files
from turnback.app.linefiles import LineFiles
from turnback.app.linefiles.demand.counts import (
    Counts,
    Kind,
    Sources,
    impossible_figure,
    kind_of_day,
    read_counts,
    write_counts,
)
from turnback.app.linefiles.syntax.documents import read_document
from turnback.app.linefiles.syntax.mistakes import at, listing
from turnback.app.linefiles.writing import write_document
from turnback.app.tables import Decoding, Table, members, tables_in
from turnback.solver.errors import InputError
from turnback.solver.model import Line

_TABLES = ("", ".csv", ".tsv", ".txt", ".xlsx", ".parquet")


def import_counts(source: Path, into: Path, options: CountOptions) -> Report:
    """Add the counts to a line. They replace earlier ones of the same kind, day and station."""
    if not (into / "line.yaml").is_file():
        raise InputError(f"{into} has no line.yaml. Make the line first: `turnback import gtfs`.")
    files, report = LineFiles(into), Report()
    line = files.layout
    with at("--via"):
        via = line.find_station(options.via).id if options.via else None
    decoding = Decoding(
        options.encoding,
        expected=[station.name for station in line.stations],
        remedy="Name its encoding with --encoding",
    )
    names = StationNames(line, files.aliases)
    if options.names:
        names.learn(options.names, Decoding(expected=decoding.expected, guesses=decoding.guesses))

    tables = _tables(source, line, names, options, decoding, report)
    selection = Selection(_match(source, tables, names, line, report), via, report)
    tally = Tally(options, selection, report)
    for table, columns in tables:
        dated = _day(table, source, report) if columns.day is None else None
        tally.add(table, columns, _hint(table, source), dated)
    counts = tally.counts()
    if not any(row.any() for each in counts.values() for row in each.rows.values()):
        raise InputError(
            f"{source}: It counts nobody at this line's stations. Check the file, and any "
            "--where or --kind."
        )
    warnings = _doubts(counts, source, line, insisted=options.running_totals is False)
    _save(into / "counts", counts, source.name, line, report)
    report.summary += warnings

    report.assumed += decoding.guesses
    for gate in sorted(tally.presumed):
        other = "exits" if gate == "entries" else "entries"
        report.assumed.append(f"The counts are {gate}. If they are {other}, give --kind {other}.")
    if selection.added_over:
        report.assumed.append(
            f"Rows that differ in {listing(selection.added_over)} are added up. If they are "
            "different days or lines, choose with --where HEADING=VALUE or --column day=HEADING."
        )
    if selection.elsewhere and via:
        report.assumed.append(
            f"Journeys to and from other lines change at {line.station[via].name}."
        )
    elif selection.elsewhere:
        report.assumed.append(
            f"Journeys with one end off the line ({selection.elsewhere:,} rows) do not use it. "
            "If they change trains at one of its stations, name it with --via."
        )
    return report


def _doubts(counts: dict[Kind, Counts], source: Path, line: Line, *, insisted: bool) -> list[str]:
    """Warnings of more people than a line could carry. Far more must not replace good counts."""
    remedy = (
        "If the figures are running totals, give --running-totals. If they add up many days, "
        "divide them or name the column of dates with --column day=HEADING. If they are no counts "
        "at all, give --column count=HEADING."
    )
    warnings = []
    for kind, each in counts.items():
        if figure := impossible_figure(each, kind, line):
            if not insisted and (worst := impossible_figure(each, kind, line, times=10)):
                raise InputError(
                    f"{source}: No line could carry {worst}. {remedy} "
                    "To import them as they are, give --no-running-totals."
                )
            warnings.append(f"Warning: No line could carry {figure}. {remedy}")
    return warnings


def _tables(
    source: Path,
    line: Line,
    names: StationNames,
    options: CountOptions,
    decoding: Decoding,
    report: Report,
) -> list[tuple[Table, Columns]]:
    """Every sheet or packed file that holds counts."""
    found = members(source)
    likeness = partial(header_likeness, stated=options.columns.values())
    usable, faults = [], []
    for member in found:
        if len(found) > 1 and member.path.suffix.lower() not in _TABLES:
            continue
        for table in tables_in(member, likeness, decoding):
            try:
                usual = reshaped(
                    with_one_header(table, names, report), names, line.timezone, report
                )
                usable.append((usual, find_columns(usual, names, options, report)))
            except InputError as fault:
                faults.append((likeness(table.headings), _located(table, fault)))
    if not usable:
        nothing = f"{source}: It is empty. Give a table of counts: CSV, xlsx or Parquet."
        raise InputError(max(faults, default=(0, nothing))[1])
    for _, message in faults:
        report.leave_out("Tables that hold no counts", message)
    return usable


def _located(table: Table, fault: InputError) -> str:
    return str(fault) if str(fault).startswith(table.label) else f"{table.label}: {fault}"


def _hint(table: Table, source: Path) -> Gate | None:
    """What a title, the sheet's name or the file's name says, in that order."""
    inner = table.label.removeprefix(str(source))
    # Too common in titles and file names to mean the gates.
    texts = (" ".join(w for w in t.split() if w.lower() not in ("in", "on")) for t in table.titles)
    return next(filter(None, map(gate_named, (*texts, inner, source.name))), None)


def _day(table: Table, source: Path, report: Report) -> str | None:
    """What the sheet's name, a title or the file's name says, in that order."""
    texts = (table.label.removeprefix(str(source)), *table.titles, source.stem)
    day = next(filter(None, map(day_named, texts)), None)
    if day:
        report.assume(
            "No column gives a date, so it is taken from the title or the name of the table."
        )
    return day


def _match(
    source: Path,
    tables: list[tuple[Table, Columns]],
    names: StationNames,
    line: Line,
    report: Report,
) -> dict[str, str]:
    listed: set[str] = set()
    for table, columns in tables:
        listed |= table.distinct(columns.ends)
    exact = {name: found for name in listed if (found := names.exactly(name))}
    loose = names.loosely([name for name in sorted(listed) if name in exact or not is_total(name)])
    others = sorted(name for name in listed - exact.keys() - loose.keys() if name)
    if not exact and not loose:
        raise InputError(
            f"{source}: None of its stations ({listing(others, 5)}) is on this line "
            f"({listing((station.name for station in line.stations), 5)}). "
            "If they are other names for the same stations, pair them in a file for --names."
        )
    report.assumed += [f'"{name}" is {line.station[loose[name]].name}.' for name in sorted(loose)]
    for name in others:
        report.leave_out("Names that match no station of this line", name)
    matched = exact | loose
    for station in line.stations:
        if station.id not in matched.values():
            report.leave_out("Stations with no counts in the file; see --names", station.name)
    return matched


def _save(
    folder: Path, counts: dict[Kind, Counts], source: str, line: Line, report: Report
) -> None:
    sources = folder / "sources.yaml"
    earlier = read_document(sources, Sources).files if sources.exists() else ()
    if "journeys" in counts and "transfers" not in counts and (folder / "transfers.csv").exists():
        report.assumed.append(f"{folder / 'transfers.csv'}, from an earlier --via, still holds.")
    with changed_files(folder) as draft:
        for kind, new in counts.items():
            path = folder / f"{kind}.csv"
            old = read_counts(path, kind, line) if path.exists() else Counts(new.period, {})
            period = math.gcd(old.period, new.period)
            rows = old.in_periods_of(period).rows | new.in_periods_of(period).rows
            write_counts(draft / path.name, kind, Counts(period, rows))
            report.summary.append(f"Wrote {path}: {_describe(kind, new, line)}")
            if replaced := len(old.rows.keys() & new.rows.keys()):
                report.summary.append(f"They replace {replaced:,} of its {len(old.rows):,} rows.")
        write_document(draft / sources.name, {"files": list(dict.fromkeys([*earlier, source]))})


def _describe(kind: Kind, counts: Counts, line: Line) -> str:
    days = counts.days
    people = sum(row.sum() for row in counts.rows.values())
    stations = {station for key in counts.rows for station in key[1:]}
    kinds = ", ".join(f"{n} {name}" for name, n in sorted(Counter(map(kind_of_day, days)).items()))
    span = days[0] if len(days) == 1 else f"{days[0]} to {days[-1]}"
    return (
        f"{people:,.0f} {kind} at {len(stations)} of {len(line.stations)} stations, in periods "
        f"of {counts.period // 60} min. Samples: {kinds} ({span})."
    )

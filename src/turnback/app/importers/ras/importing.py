"""Reads the workbooks, and writes the line with the competition's rules as its settings."""

from pathlib import Path

from pydantic import ValidationError

from turnback.app.importers.ras.courses import duties, read_frequencies, read_trips
from turnback.app.importers.ras.incident import read_incident
from turnback.app.importers.ras.network import read_depots, read_sections, read_stations
from turnback.app.importers.ras.workbook import Workbook
from turnback.app.importers.report import Report
from turnback.app.importers.saving import new_folder, require_vacant
from turnback.app.linefiles import LineFiles
from turnback.app.linefiles.describing import describe_line
from turnback.app.linefiles.situation import write_situation
from turnback.app.linefiles.writing import write_line
from turnback.solver.errors import InputError
from turnback.solver.model import Line, Measures, Settings, clock_time

SETTINGS = Settings(
    min_headway=0,
    platform_clearing=30,
    switch_time=30,
    reversal=420,
    change_trip=30,
    max_early=300,
    extra_running=None,
    full_dwell=True,
    stabling="duty-ends",
    measures=Measures(cancel_middle=False),
    objective="penalty",
    stop_value=0,
    skip_factors=(35, 15),
    late_from=180,
    time_limit=48,
)

ASSUMPTIONS = (
    "A train needs 420 s between two courses if it changes direction, and otherwise 30 s. "
    "The workbook has no table of these times, so they are inferred from its duties.",
    "Every track of a node can be reached from each of its links.",
)


def import_ras(base: Path, incident: Path | None, now: int | None, out: Path) -> Report:
    """Without an incident's workbook, the sample incident in the base workbook is stored."""
    require_vacant(out)
    report, book = Report(assumed=list(ASSUMPTIONS)), Workbook(base)
    try:
        line = _line(book)
        situation = read_incident(Workbook(incident) if incident else book, line, now, report)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"A {error.title} in the workbooks has {first['loc'][0]} {first['input']}. "
            f"{first['msg']}: correct it."
        ) from None
    with new_folder(out) as draft:
        write_line(draft, describe_line(line), {"weekday": line.trips})
        write_situation(draft, situation)
        LineFiles(draft).verify()
    delays = ", ".join(disruption.type for disruption in situation.disruptions) or "none"
    report.summary += [
        f"{line.name}: {len(line.stations)} nodes, {len(line.trips):,} courses, "
        f"{len(duties(line.trips))} duties and {sum(d.trains for d in line.depots)} reserves.",
        f"The situation at {clock_time(situation.now)} is stored too. Delays to come: {delays}.",
    ]
    return report


def _line(book: Workbook) -> Line:
    trips, sections = read_trips(book), read_sections(book)
    return Line(
        id="elizabeth",
        name="Elizabeth line",
        timezone="Europe/London",
        stations=read_stations(book, sections, trips),
        sections=sections,
        depots=read_depots(book, trips),
        trips=trips,
        frequencies=read_frequencies(book),
        settings=SETTINGS,
        assumptions=ASSUMPTIONS,
    )

"""`import observed`: how long runs and stops really took, from TIDES `stop_visits`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from turnback.app.control.calendar.days import Days
from turnback.app.control.tracking.corrections import corrections
from turnback.app.control.tracking.likely import key
from turnback.app.importers.report import Report
from turnback.app.importers.visits import Visit, read_visits
from turnback.app.linefiles import load_line
from turnback.app.linefiles.observed import FOLDER, Leg, Observation, write_observed
from turnback.app.linefiles.syntax.clock import DAY
from turnback.solver.errors import InputError
from turnback.solver.model import Line


def import_observed(path: Path, folder: Path) -> Report:
    """A day that was imported before is replaced. Other days stay."""
    if not (folder / "line.yaml").is_file():
        raise InputError(f"{folder} has no line.yaml. Give the folder that `import gtfs` wrote.")
    files, report = load_line(folder), Report()
    line, days = files.layout, {}
    for day, visits in read_visits(path, files, report).items():
        for visit in visits:
            if visit.station is None:
                report.leave_out("Stops that are not on the line", visit.stop)
        if seen := list(observations(line, visits, Days(files).origin(day))):
            days[day] = seen
    if not days:
        raise InputError(
            f"{path}: No trip has times at two neighbouring stations of {files.id}, so there is "
            "nothing to learn. Check that it is this line's record."
        )
    times = defaultdict(list)
    for day, seen in days.items():
        write_observed(folder, day, seen)
        for each in seen:
            times[key(*each.leg)].append(each.seconds)
    kinds = [each.leg.kind for seen in days.values() for each in seen]
    span = f"{min(days)} to {max(days)}" if len(days) > 1 else str(min(days))
    report.summary += [
        f"Wrote {folder / FOLDER}: {kinds.count('run'):,} runs and {kinds.count('dwell'):,} "
        f"stops, {span}.",
        "Forecasts and simulations of later days will use them.",
    ]
    if beaten := list(corrections(line, {leg: sorted(each) for leg, each in times.items()})):
        report.summary += ["", "Least times that trains have beaten:"]
        report.summary += [f"  - {text}" for text in beaten]
    return report


def observations(line: Line, visits: Sequence[Visit], origin: int) -> Iterator[Observation]:
    """A stop at either end of a trip is a layover, and is left out."""
    trips = defaultdict(list)
    for visit in visits:
        trips[visit.vehicle, visit.trip].append(visit)
    for calls in trips.values():
        for index, (here, there) in enumerate(pairwise(calls)):
            if not (
                here.station and there.station and (here.station, there.station) in line.section
            ):
                continue
            run, dwell = (Leg(kind, here.station, there.station) for kind in ("run", "dwell"))
            spans = (run, here.departure, there.arrival), (dwell, here.arrival, here.departure)
            for leg, start, end in spans if index else spans[:1]:
                if start and end and start < end and 0 <= end - origin < 2 * DAY:
                    yield Observation(leg, end - origin, end - start)

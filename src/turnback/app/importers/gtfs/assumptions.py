"""Says what had to be assumed, as GTFS has no track layout."""

from collections.abc import Iterable, Iterator

from turnback.app.importers.gtfs.days import Days
from turnback.app.importers.gtfs.duties import LONGEST_LAYOVER
from turnback.app.importers.gtfs.timing import CLOSEST
from turnback.app.linefiles.mistakes import listing
from turnback.solver.model import Line


def layout_assumptions(line: Line, days: Days) -> Iterator[str]:
    def names(stations: Iterable[str]) -> str:
        return listing((line.station[station].name for station in stations), 30)

    yield "Each direction that trains run has its own track, with a platform at each station."
    turning = names(station.id for station in line.stations if station.sidings)
    yield f"Trains can turn, through sidings, wherever a trip starts or ends: {turning}."
    if days.platforms.widened:
        yield (
            "There is an extra platform where the timetable has two trains at once: "
            f"{names(days.platforms.widened)}."
        )
    if line.crossovers:
        places = (" – ".join(line.station[s].name for s in c.between) for c in line.crossovers)
        yield f"The crossovers are those given on import: {listing(places)}."
    else:
        yield "There are no crossovers, so trains cannot work a single track in both directions."
    settings = line.settings
    yield (
        f"Minimum headway {settings.min_headway} s, platform clearing "
        f"{settings.platform_clearing} s, switch time {settings.switch_time} s, reversal "
        f"{settings.reversal} s and {settings.capacity} passengers a train. "
        "Where the timetable is tighter, it holds."
    )


def service_assumptions(days: Days) -> Iterator[str]:
    runs = [run for day in days.runs.values() for run in day]
    if any(days.frequencies.values()):
        yield "Trips in frequencies.txt leave exactly on their headway."
    if any(not visit.timed for run in runs for visit in run.visits):
        yield "Times are interpolated where a trip passes a station or the feed gives none."
    if days.moved:
        worst = max(days.moved, key=days.moved.__getitem__)
        yield (
            f"Trains overtake only at stations and run at least {CLOSEST} s apart. For that, "
            f"{len(days.moved)} of the feed's trips run later in places, by at most "
            f"{days.moved[worst]} s (trip {worst})."
        )
    if any(not run.block for run in runs):
        yield (
            "Without a block_id, a train takes up a trip from where its last one ended, "
            f"{days.turnaround} s to {LONGEST_LAYOVER // 60} min later, or at once if it runs on."
        )
    if days.cut_blocks:
        yield (
            "A block whose trips do not join up is worked by more than one train: "
            f"{listing(sorted(days.cut_blocks), 8)}."
        )

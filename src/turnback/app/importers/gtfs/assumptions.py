"""Says what had to be assumed to turn a feed's trips into a timetable that can be run."""

from collections.abc import Iterator

from turnback.app.importers.gtfs.days import Days
from turnback.app.importers.gtfs.duties import LONGEST_LAYOVER
from turnback.app.importers.gtfs.timing import CLOSEST
from turnback.app.linefiles.syntax.mistakes import listing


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

"""Works each kind of day up from the feed's trips to a timetable that can be run."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from turnback.app.importers.gtfs.duties import assign_trains, sidings_needed
from turnback.app.importers.gtfs.platforms import Platforms
from turnback.app.importers.gtfs.runs import MOST_TRIPS, Frequency, Run, departures
from turnback.app.importers.gtfs.timing import keep_order
from turnback.app.importers.report import Report
from turnback.app.linefiles.layout import direction_id
from turnback.solver.errors import InputError
from turnback.solver.model import Line, PlannedCall, Trip


@dataclass
class Days:
    """The timetables, and what all of them together ask of the railway."""

    platforms: Platforms
    frequencies: dict[str, list[Frequency]]
    turnaround: int
    report: Report
    runs: dict[str, list[Run]] = field(default_factory=dict)
    sidings: Counter[str] = field(default_factory=Counter)
    moved: dict[str, int] = field(default_factory=dict)
    cut_blocks: set[str] = field(default_factory=set)

    def add(self, name: str, trips: Sequence[Run]) -> None:
        runs = self._departures(trips)
        self.moved |= keep_order(runs)
        self.cut_blocks.update(assign_trains(runs, self.turnaround))
        self.sidings |= sidings_needed(runs)
        self.platforms.assign(runs)
        self.runs[name] = sorted(runs, key=lambda run: (run.start, run.id))

    def trips(self, name: str, line: Line) -> list[Trip]:
        usual_stops = {
            (station.id, platform.id): station.usual_stop(platform.id)
            for station in line.stations
            for platform in station.platforms
        }
        return [_trip(run, line, usual_stops) for run in self.runs[name]]

    def _departures(self, trips: Sequence[Run]) -> list[Run]:
        runs: dict[object, Run] = {}
        for trip in trips:
            for run in departures(trip, self.frequencies.get(trip.id, ())):
                same = (run.stations, tuple(visit.departure for visit in run.visits))
                if runs.setdefault(same, run) is not run:
                    self.report.leave_out("Trips that repeat another, stop for stop", run.id)
                if len(runs) > MOST_TRIPS:
                    raise InputError(
                        f"These routes have over {MOST_TRIPS:,} trips in a day, which is the "
                        "limit. Import fewer routes, or check frequencies.txt."
                    )
        return list(runs.values())


def _trip(run: Run, line: Line, usual_stops: dict[tuple[str, str], str | None]) -> Trip:
    """What goes without saying is left out, such as that nobody boards at the last stop."""
    calls, empty = [], run.is_empty
    for visit in run.visits:
        first, last = visit is run.visits[0], visit is run.visits[-1]
        stops = visit.stops or first or last
        usual = visit.stop_id in ("", usual_stops[visit.station, visit.platform])
        call = PlannedCall(
            seq=visit.seq,
            station=visit.station,
            track=visit.platform,
            arrival=None if first else visit.arrival,
            departure=None if last else visit.departure,
            stops=stops,
            pickup=visit.pickup or last or empty or not stops,
            drop_off=visit.drop_off or first or empty or not stops,
            stop_id=None if usual else visit.stop_id,
            stop_sequence=None if visit.stop_sequence == visit.seq else visit.stop_sequence,
        )
        calls.append(call)
    against = 1 - direction_id(line, calls[0].station, calls[1].station)
    return Trip(
        id=run.id,
        train=run.train,
        route=run.route,
        calls=tuple(calls),
        empty=empty,
        exact_times=run.exact_times,
        direction_id=against if run.direction == str(against) else None,
    )

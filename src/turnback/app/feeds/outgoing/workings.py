"""The trips that the realtime feeds speak of: which train works each, and under what name."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

from turnback.app.control.line.live_state import Scene
from turnback.app.feeds.outgoing.runs import Run, runs
from turnback.app.feeds.outgoing.starts import Outset, Start, Starts
from turnback.app.feeds.static.listing import ListedStop, Listing, Stop
from turnback.app.feeds.static.schedule import Schedule
from turnback.app.linefiles.syntax.clock import DAY
from turnback.solver.model import Line, Trip, clock_time


@dataclass(frozen=True)
class Working:
    trip_id: str
    route: str
    start: Start
    run: Run | None
    """None if the trip is cancelled."""
    listing: Listing | None
    """None for an extra trip."""
    due: dict[int, Stop]
    """The timetabled times by `seq`, in seconds of the scene's day."""

    @property
    def id(self) -> str:
        frequent = self.listing and self.listing.headway
        return f"{self.trip_id}@{self.start.day}" + (
            f"T{clock_time(self.start.time)}" if frequent else ""
        )

    def listed(self, line: Line, stop: Stop) -> ListedStop | None:
        """A stop of the run as the feeds name it. None if the static trip has no such stop."""
        return self._listed.get(stop.seq) if self.listing else ListedStop.plain(line, stop)

    @cached_property
    def _listed(self) -> dict[int, ListedStop]:
        return {stop.seq: stop for stop in self.listing.stops} if self.listing else {}

    @property
    def skipped(self) -> list[ListedStop]:
        """The listed stops that the train is known not to serve."""
        run = self.run
        if run is None or self.listing is None:
            return []
        served = {stop.seq for stop in run.stops}
        return [
            stop
            for stop in self.listing.stops
            if stop.seq not in served
            and not (run.open_start and stop.seq < run.stops[0].seq)
            and not (run.open_end and stop.seq > run.stops[-1].seq)
        ]


def workings(scene: Scene, schedule: Schedule, starts: Starts) -> list[Working]:
    """Those that are still to end, or that the static feed would still show as running."""
    line, now = scene.day.line, scene.live_state.now
    portions: dict[str, list[Run]] = defaultdict(list)
    unnamed: list[Run] = []
    for run in runs(scene, schedule.frequent.values()):
        (portions[run.trip] if run.trip in line.trip else unnamed).append(run)
    found: list[Working] = []
    changes, until = scene.live_state.working, scene.live_state.forecast.until
    added = {trip.id for trip in changes.added}
    for trip in line.trips:
        due = trip.end >= now and (trip.start < until or trip.id in changes.cancelled)
        if trip.id in added:
            found += _added(scene, schedule, trip, portions.get(trip.id, []))
        elif trip.id in portions or due:
            found += _timetabled(scene, schedule, trip, portions.get(trip.id, []))
    outsets = [_outset(schedule, run) for run in unnamed]
    for run, start in zip(unnamed, starts.of(scene.day, outsets), strict=True):
        if run.stops[-1].arrival >= now:
            found.append(_untimetabled(schedule, run, start))
    return found


def _timetabled(
    scene: Scene, schedule: Schedule, trip: Trip, portions: list[Run]
) -> Iterator[Working]:
    """Where two trains each work a part of a trip, the second part is an extra trip.

    One trip with a gap would tell a journey planner that people can ride through the blockage.
    """
    day, now = scene.day, scene.live_state.now
    date = day.date - timedelta(trip.id in day.carried)
    listing = schedule.trip(date, day.carried.get(trip.id, trip.id))
    if listing is None:
        return
    due = {call.seq: Stop.of(call, call.seq) for call in trip.calls if call.stops}
    listed = {stop.seq: stop for stop in listing.stops}
    portions = [run for run in portions if any(stop.seq in listed for stop in run.stops)]
    first, *others = sorted(portions, key=lambda run: run.stops[0].seq) or (None,)
    if max(trip.end, first.stops[-1].arrival if first else 0) >= now:
        start = Start(date, listing.stops[0].arrival)
        yield Working(listing.id, listing.route, start, first, listing, due)
    for run in others:
        if run and run.stops[-1].arrival >= now:
            joins = next(listed[stop.seq] for stop in run.stops if stop.seq in listed)
            name = f"{listing.id}+{joins.stop_sequence}"
            yield Working(name, listing.route, Start(date, joins.departure), run, None, due)


def _added(scene: Scene, schedule: Schedule, trip: Trip, portions: list[Run]) -> Iterator[Working]:
    """A trip that the operator runs beyond the timetable keeps the operator's id if it can."""
    days, time = divmod(trip.start, DAY)
    start = Start(scene.day.date + timedelta(days), time)
    route = schedule.route_between(trip.calls[0].station, trip.calls[1].station)
    for run in portions:
        taken = trip.id in schedule.trip_ids or run is not portions[0]
        name = f"{trip.id}+{run.stops[0].seq}" if taken else trip.id
        if run.stops[-1].arrival >= scene.live_state.now:
            yield Working(name, route, start, run, None, {})


def _outset(schedule: Schedule, run: Run) -> Outset:
    first, listing = run.stops[0], schedule.frequent.get(run.trip or "")
    if listing is None:
        return Outset(run.train, f"extra-{run.train}", first.departure)
    return Outset(run.train, listing.id, first.departure - listing.stops[first.seq - 1].departure)


def _untimetabled(schedule: Schedule, run: Run, start: Start) -> Working:
    if listing := schedule.frequent.get(run.trip or ""):
        return Working(listing.id, listing.route, start, run, listing, {})
    route = schedule.route_between(run.stops[0].place.station, run.stops[1].place.station)
    return Working(f"extra-{run.train}-{clock_time(start.time)}", route, start, run, None, {})

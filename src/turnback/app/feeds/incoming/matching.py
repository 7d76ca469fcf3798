"""Finding which trip a feed's report is about."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from google.transit.gtfs_realtime_pb2 import TripDescriptor, VehicleDescriptor

from turnback.app.control.line.live_state import Scene
from turnback.app.feeds.incoming.patterns import Patterns
from turnback.app.feeds.incoming.reports import Report
from turnback.app.feeds.incoming.stops import Stops
from turnback.app.feeds.static.listing import direction_of
from turnback.app.linefiles import parse_clock
from turnback.app.linefiles.syntax.clock import DAY
from turnback.solver.errors import InputError
from turnback.solver.model import Trip, clock_time

SAME_START = 60
"""How far a start_time may lie from the timetable's. Some feeds give the first arrival, and the
import puts a few departures back. More would begin to reach the next trip."""


@dataclass(frozen=True)
class Match:
    name: str
    """The timetabled trip's id; or else one that no timetabled trip has, if the feed gives any."""
    guide: Trip | None = None
    """The trip by whose calls the report is read. With none, only what it spells out counts."""
    planned: bool = False
    """The guide is the very trip."""
    copied: bool = False
    """The trip is the guide at another time, so that it has the same stops and numbers."""
    offset: int | None = None
    """How much later than the guide's its timetable is. None if it has none to be late against."""


class Matcher:
    def __init__(self, scene: Scene, stops: Stops) -> None:
        self._day, self._now, self._stops = scene.day, scene.live_state.now, stops
        line, working = scene.day.line, scene.live_state.working
        added = {trip.id for trip in working.added}
        self._trips = [trip for trip in line.trips if trip.id not in added]
        self._units = scene.day.trains - working.vehicles
        self._patterns = Patterns(line, self._trips)
        self._routes = {trip.route or line.id for trip in self._trips} | {r.id for r in line.routes}
        self._named: dict[str, list[Trip]] = defaultdict(list)
        self._repeated: dict[str, list[Trip]] = defaultdict(list)
        for trip in self._trips:
            name = self._day.carried.get(trip.id, trip.id)
            self._named[name].append(trip)
            if "@" in name:  # the importer writes a frequency trip out as `<id>@<start>`
                self._repeated[name.rpartition("@")[0]].append(trip)

    def match(self, report: Report) -> Match:
        if not report.is_added and (trip := self._timetabled(report)):
            return Match(trip.id, trip, planned=True, offset=0)
        name, start = self._free_name(report.trip), _start(report.trip)
        original = report.body.trip
        models = self._repeated.get(original.trip_id, [])
        if original.schedule_relationship == original.DUPLICATED:
            models = self._named.get(original.trip_id, models)
        if models:
            model = min(models, key=lambda trip: abs(trip.start - self._now))
            offset = None if start is None else start - model.start
            return Match(name, model, copied=True, offset=offset)
        stops = [where for stop in report.stop_ids if (where := self._stops.get(stop))]
        return Match(name, self._patterns.like(report.trip, stops))

    def train(self, vehicle: VehicleDescriptor) -> str | None:
        """The vehicle's id, unless it has none or only its label is one of the line's own."""
        if vehicle.id not in self._day.trains and vehicle.label in self._units:
            return str(vehicle.label)
        return str(vehicle.id or vehicle.label) or None

    def is_on_line(self, report: Report, match: Match) -> bool | None:
        """Whether it is of this line, as a feed may cover a whole network. None if in doubt."""
        train, route = self.train(report.body.vehicle), report.trip.route_id
        if match.planned or match.copied or train in self._units or route in self._routes:
            return True
        stops = [self._stops.get(stop) for stop in report.stop_ids]
        if (route and self._trips) or None in stops:
            return False
        own = {where.station for where in stops if where and where.own}
        if len(own) > 1 or train in self._day.trains or match.name in self._day.line.trip:
            return True
        return None if own else False  # one station may be an interchange

    def _timetabled(self, report: Report) -> Trip | None:
        """By its id; or, as ids often change, by its route, direction and start."""
        wanted = report.trip
        named = self._named.get(wanted.trip_id, [])
        if (start := _start(wanted)) is not None and wanted.trip_id in self._repeated:
            runs = self._named.get(f"{wanted.trip_id}@{clock_time(start)}", [])
            # Where only a headway is promised, a running train's start_time is merely its name.
            named = [trip for trip in runs if trip.exact_times or report.is_cancelled]
        elif start is not None and not self._on_its_day(wanted, named):
            named = self._starting(report, start)
        trips = self._on_its_day(wanted, named)
        return min(trips, key=lambda trip: abs(trip.start - self._now), default=None)

    def _starting(self, report: Report, start: int) -> list[Trip]:
        """The one trip of the report's route and direction that starts then, or none."""
        wanted, line = report.trip, self._day.line
        off = {
            trip.id: abs(trip.start + DAY * (trip.id in self._day.carried) - start)
            for trip in self._trips
            if trip.exact_times and (trip.route or line.id) == wanted.route_id
        }
        trips = self._on_its_day(wanted, [line.trip[t] for t in off if off[t] <= SAME_START])
        if wanted.HasField("direction_id"):
            trips = [trip for trip in trips if direction_of(line, trip) == wanted.direction_id]
        if len(trips) > 1:
            trips = [trip for trip in trips if self._serves(trip, report.stop_ids)]
        nearest = [trip for trip in trips if off[trip.id] == min(off[t.id] for t in trips)]
        return nearest if len(nearest) == 1 else []

    def _serves(self, trip: Trip, stop_ids: Sequence[str]) -> bool:
        indices = [self._stops.index(trip, stop, None) for stop in stop_ids]
        known = [index for index in indices if index is not None]
        return len(known) == len(indices) and known == sorted(known)

    def _free_name(self, wanted: TripDescriptor) -> str:
        """Runs of a frequency trip share its id, and an added trip may borrow a planned one's."""
        name = str(wanted.trip_id)
        if name in self._named or name in self._repeated:
            return f"{name}+{wanted.start_time or wanted.start_date}"
        if not name and wanted.start_time:
            return f"{wanted.route_id}/{wanted.direction_id}+{wanted.start_time}"
        return name

    def _on_its_day(self, wanted: TripDescriptor, trips: Sequence[Trip]) -> list[Trip]:
        day = self._day
        return [
            trip
            for trip in trips
            if wanted.start_date in ("", f"{day.date - timedelta(trip.id in day.carried):%Y%m%d}")
        ]


def _start(wanted: TripDescriptor) -> int | None:
    try:
        return parse_clock(str(wanted.start_time))
    except InputError:
        return None

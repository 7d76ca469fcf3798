"""Every trip of a line, under the one id that the static and realtime feeds share."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from itertools import chain, count, pairwise

from turnback.app.feeds.static.frequencies import frequency_trips
from turnback.app.feeds.static.listing import Listing, listing_of
from turnback.app.linefiles import LineFiles
from turnback.app.linefiles.calendar import Calendar


class Schedule:
    def __init__(self, files: LineFiles) -> None:
        self.layout, self.calendar = files.layout, files.calendar
        self.frequent = {trip.id: trip for trip in frequency_trips(files.layout)}
        self.timetabled: list[tuple[Listing, tuple[str, ...]]] = []
        """Each trip, with the timetables that it is in."""
        self._by_timetable: dict[tuple[str | None, str], Listing] = {}
        for name, versions in _versions(files).items():
            for trip, timetables in versions.items():
                # Two timetables may use one id for different trips, which GTFS does not allow.
                listed = replace(trip, id=f"{name}~{timetables[0]}") if len(versions) > 1 else trip
                self.timetabled.append((listed, tuple(timetables)))
                self._by_timetable |= {(timetable, name): listed for timetable in timetables}
        trips = [*self.frequent.values(), *(trip for trip, _ in self.timetabled)]
        self.routes = list(dict.fromkeys(trip.route for trip in trips)) or [self.layout.id]
        self.trip_ids = {trip.id for trip in trips}
        self._route_between = {
            (here.place.station, there.place.station): trip.route
            for trip in reversed(trips)
            for here, there in pairwise(trip.stops)
        }

    def trip(self, day: date, name: str) -> Listing | None:
        return self._by_timetable.get((self.calendar.timetable_on(day), name))

    def route_between(self, here: str, there: str) -> str:
        """The route to show for an extra trip that sets out this way."""
        return self._route_between.get((here, there), self.routes[0])


def _versions(files: LineFiles) -> dict[str, dict[Listing, list[str]]]:
    versions: dict[str, dict[Listing, list[str]]] = defaultdict(dict)
    for timetable in files.calendar.timetables:
        line = files.line(_a_day_of(files.calendar, timetable))
        for trip in line.trips:
            if listed := listing_of(line, trip):
                versions[trip.id].setdefault(listed, []).append(timetable)
    return versions


def _a_day_of(calendar: Calendar, timetable: str) -> date:
    days = chain(calendar.dates, (date(2000, 1, 1) + timedelta(number) for number in count()))
    return next(day for day in days if calendar.timetable_on(day) == timetable)

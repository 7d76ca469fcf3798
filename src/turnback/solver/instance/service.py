"""A line's trips, duties and patterns, numbered for the kernel."""

from heapq import heappop, heappush

import numpy as np

from turnback.solver.instance.network import Network
from turnback.solver.kernel import tables
from turnback.solver.kernel.records import NO_TIME, NONE, Integers, Table
from turnback.solver.model import Line
from turnback.solver.railway.caching import once_a_line
from turnback.solver.railway.patterns import Position, patterns_of, step_to
from turnback.solver.railway.planned import departure_offsets

EMPTY_RUN_MARGIN = 180
"""What an extra train may lose on each leg, between the planned ones."""


class Service:
    """Trips are in order of their start. Their calls come first, and then the patterns'."""

    def __init__(self, line: Line, network: Network) -> None:
        self._line, self._network, patterns = line, network, patterns_of(line)
        self.trip_list = sorted(line.trips, key=lambda trip: trip.start)
        self.trip = {trip.id: number for number, trip in enumerate(self.trip_list)}
        self.duty = {
            name: n for n, name in enumerate(dict.fromkeys(t.train for t in self.trip_list))
        }
        self.planned = [call for trip in self.trip_list for call in trip.calls]
        self.position_list = patterns.positions
        self.position = {position: n for n, position in enumerate(self.position_list)}
        self.timetabled = len(self.planned)
        self.positions = tables.Position.table(
            len(self.position), call=self.timetabled + np.arange(len(self.position))
        )
        self.calls = tables.Call.table(self.timetabled + len(self.position))
        self._add_patterns()
        self.trips = self._trips()
        self.firsts: list[int] = self.trips["first"].tolist()
        self.longest_trip = int((self.trips["end"] - self.trips["start"]).max(initial=0))
        self._add_trips()
        self.duties = self._duties()
        self.routes = self._routes()
        self.stations, self.departures = self._departures()
        self.empty_runs = self._empty_runs()

    def call(self, position: Position | None) -> int:
        return NONE if position is None else self.timetabled + self.position[position]

    def _add_patterns(self) -> None:
        network, positions, calls = self._network, self.position_list, self.calls[self.timetabled :]
        platforms = [network.platform[each.place] for each in positions]
        calls["platform"], calls["position"] = platforms, np.arange(len(positions))
        calls["station"] = network.platforms["station"][platforms]
        calls["dwell"] = network.stations["dwell"][calls["station"]]
        calls["next"] = onward = [self.call(each.next) for each in positions]
        calls["previous"] = [self.call(each.previous) for each in positions]
        calls["lays_over"] = [
            step_to(p).lays_over and not (p.pattern.runs_off and not p.next) for p in positions
        ]
        calls["way"] = [
            NONE
            if there == NONE or lays_over
            else network.way(here, platforms[there - self.timetabled])
            for here, there, lays_over in zip(
                platforms, onward, calls["lays_over"].tolist(), strict=True
            )
        ]

    def _trips(self) -> Table[tables.Trip]:
        trips, directions = self.trip_list, self._network.directions
        lengths = np.array([len(trip.calls) for trip in trips], np.int64)
        table = tables.Trip.table(
            len(trips),
            first=np.cumsum(lengths) - lengths,
            last=np.cumsum(lengths) - 1,
            start=[trip.start for trip in trips],
            end=[trip.end for trip in trips],
            duty=[self.duty[trip.train] for trip in trips],
            direction=[directions.index(t.direction) if t.direction else NONE for t in trips],
            is_empty=[trip.empty for trip in trips],
        )
        order = np.argsort(table["duty"], kind="stable")
        linked = np.flatnonzero(np.diff(table["duty"][order]) == 0)
        ones, others = order[linked], order[linked + 1]
        table["next"][ones] = others
        settings = self._line.settings
        dwells = np.array(
            [self._line.station[trips[n].calls[-1].station].dwell for n in ones], np.int64
        )
        least = np.maximum(2 * dwells, max(settings.reversal, settings.change_trip))
        table["slack"][ones] = np.maximum(table["start"][others] - table["end"][ones] - least, 0)
        return table

    def _add_trips(self) -> None:
        patterns, trips, count = patterns_of(self._line), self.trips, self.timetabled
        numbers, lengths = np.arange(count), trips["last"] - trips["first"] + 1
        starts = np.array([self.call(patterns.of(trip).at(0)) for trip in self.trip_list], np.int64)
        self.calls[:count] = self.calls[np.repeat(starts - trips["first"], lengths) + numbers]
        calls = self.calls[:count]
        calls["trip"] = np.repeat(np.arange(len(trips)), lengths)
        calls["next"] = np.where(calls["next"] == NONE, NONE, numbers + 1)
        calls["previous"] = np.where(calls["previous"] == NONE, NONE, numbers - 1)
        calls["arrival"] = came = np.array(
            [NO_TIME if c.arrival is None else c.arrival for c in self.planned], np.int64
        )
        calls["departure"] = left = np.array(
            [NO_TIME if c.departure is None else c.departure for c in self.planned], np.int64
        )
        calls["stops"] = [call.stops for call in self.planned]
        calls["dwell"] = np.where(np.minimum(came, left) == NO_TIME, calls["dwell"], left - came)
        inner = (calls["next"] != NONE) & (calls["previous"] != NONE)
        calls["reverses"] = inner & (np.roll(calls["station"], 1) == np.roll(calls["station"], -1))
        self._note_planned_order()

    def _note_planned_order(self) -> None:
        calls, ways = self.calls, self._network.ways
        moves = np.flatnonzero(calls["way"][: self.timetabled] != NONE)
        way, leaves, arrives = (
            calls["way"][moves],
            calls["departure"][moves],
            calls["arrival"][moves + 1],
        )
        crossing = np.flatnonzero(ways["other_track"][way] != NONE)
        tracks = np.concatenate([ways["track"][way], ways["other_track"][way[crossing]]])
        users = np.concatenate([np.arange(len(moves)), crossing])
        earlier, later = _neighbours(tracks, leaves[users], arrives[users])
        by_time = np.argsort(leaves[users[earlier]], kind="stable")
        calls["ahead_on_track"][moves[users[later[by_time]]]] = moves[users[earlier[by_time]]]
        # A trip that starts from a siding holds its platform for an instant, between two arrivals.
        stations, starts = self._network.stations, moves[calls["arrival"][moves] == NO_TIME]
        starts = starts[stations["sidings"][calls["station"][starts]] > 0]
        uses = np.concatenate([moves, starts])
        times = np.concatenate([arrives, calls["departure"][starts]])
        earlier, later = _neighbours(
            calls["platform"][np.concatenate([moves + 1, starts])], times, times
        )
        arriving = later < len(moves)
        calls["ahead_at_target"][uses[later[arriving]]] = uses[earlier[arriving]]
        calls["ahead_at_origin"][uses[later[~arriving]]] = uses[earlier[~arriving]]

    def _duties(self) -> Table[tables.Duty]:
        trips, duties = self.trips, tables.Duty.table(len(self.duty))
        duties["first_trip"][trips["duty"][::-1]] = np.arange(len(trips))[::-1]
        duties["last_trip"][trips["duty"]] = np.arange(len(trips))
        duties["last_start"][trips["duty"]] = trips["start"]
        duties["last_station"][trips["duty"]] = self.calls["station"][trips["last"]]
        return duties

    def _routes(self) -> Table[tables.Route]:
        rows, first = [], 0
        for number, route in enumerate(self._line.routes):
            offsets, period = departure_offsets(self._line, route)
            own = self.positions[first : (first := first + len(offsets))]
            own["route"], own["offset"] = number, offsets
            rows.append({"trains": route.trains, "period": period})
        return tables.Route.rows(rows)

    def _departures(self) -> tuple[Table[tables.Station], Integers]:
        calls, stations = self.calls[: self.timetabled], self._network.stations.copy()
        leaving = np.flatnonzero((calls["next"] != NONE) & calls["stops"])
        leaving = leaving[np.lexsort((calls["departure"][leaving], calls["station"][leaving]))]
        numbers, at = np.arange(len(stations)), calls["station"][leaving]
        stations["first_departure"] = np.searchsorted(at, numbers)
        stations["end_departure"] = np.searchsorted(at, numbers, side="right")
        public = calls["stops"] & ~self.trips["is_empty"][calls["trip"]]
        stations["is_served"][calls["station"][public]] = True
        return stations, leaving

    def _empty_runs(self) -> Integers:
        """The quickest chain of whole patterns from each station at which one starts."""
        size, station = len(self._network.station) if self.trip else 0, self._network.station
        found, patterns = np.full((size, size, 2), NONE), patterns_of(self._line)
        turning = 2 * self._line.settings.reversal + EMPTY_RUN_MARGIN
        seconds = {patterns.of(trip): trip.end - trip.start + turning for trip in self.trip_list}
        legs: dict[int, dict[int, tuple[int, int]]] = {}
        for pattern in (
            each for each in reversed(patterns.all) if each in seconds and not each.runs_off
        ):
            start, end = (station[pattern.places[n].station] for n in (0, -1))
            legs.setdefault(start, {})[end] = (seconds[pattern], self.call(pattern.at(0)))
        for origin in legs:
            heap, reached = [(0, origin, NONE)], set()
            while heap:
                time, here, first = heappop(heap)
                if here not in reached:
                    reached.add(here)
                    found[origin, here] = first, time
                    for end, (more, call) in legs.get(here, {}).items():
                        heappush(heap, (time + more, end, call if first == NONE else first))
        return found


def _neighbours(resources: Integers, begins: Integers, ends: Integers) -> tuple[Integers, Integers]:
    """Each use of a resource that has a next, and that next."""
    order = np.lexsort((ends, begins, resources))
    same = np.flatnonzero(np.diff(resources[order]) == 0)
    return order[same], order[same + 1]


@once_a_line
def service_of(line: Line, network: Network) -> Service:
    return Service(line, network)

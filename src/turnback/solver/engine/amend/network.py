"""Platforms, sidings and tracks by number, and what the rules ask of each move over them."""

from dataclasses import dataclass
from functools import cache
from itertools import count

from turnback.solver import rules
from turnback.solver.journeys import Event, Visit
from turnback.solver.model import Place
from turnback.solver.railway import Way
from turnback.solver.rules import ALWAYS, Prolonged
from turnback.solver.scoring.ledger import Ledger


@dataclass(slots=True, eq=False)
class Hop:
    """A move between two given platforms, with a given stopping pattern.

    The times named `planned_…` are set where the timetable may overrule a setting.
    """

    origin: int
    target: int
    way: Way
    tracks: tuple[int, ...]
    crossover: int | None
    pattern: int
    dwell: int
    """The least stop before it."""
    least: int
    longest: int
    reach: int
    """The longest headway that it may have to keep."""
    long_stops: list[Prolonged]
    slow_runs: list[Prolonged]
    restricted: bool
    """A disruption touches it."""
    as_planned: bool
    runs_through: bool
    """It ends in a pass that may take no time."""
    planned_leaving: int | None
    planned_stay: tuple[int | None, int | None]
    planned_departure: int | None
    planned_arrival: int | None
    planned_entry: int | None


class Network:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.railway = ledger, ledger.problem.railway
        line, self.settings = ledger.problem.line, ledger.problem.settings
        self.places = [place for s in line.stations for place in self.railway.platforms(s.id)]
        self.number = {place: number for number, place in enumerate(self.places)}
        self.platforms = {
            s.id: [self.number[place] for place in self.railway.platforms(s.id)]
            for s in line.stations
        }
        numbers = count(len(self.places))
        self.sidings = {s.id: [next(numbers) for _ in range(s.sidings)] for s in line.stations}
        self.berths = next(numbers)
        """How many platforms and sidings there are."""
        tracks: list[object] = [((s.start, s.end), t.id) for s in line.sections for t in s.tracks]
        tracks += [crossover.id for crossover in line.crossovers]
        self.tracks = {track: number for number, track in enumerate(tracks)}
        self.planned_platform = [self.number[Place(c.station, c.track)] for c in ledger.calls]
        self.trip_number = ledger.trip_numbers
        self.hop = cache(self._hop)
        extra = self.settings.extra_running
        self.waits_anywhere = extra is None and self.settings.wait_between_stations
        self._extra = ALWAYS if self.waits_anywhere else extra or 0

    def visit(self, call: int, platform: int | None = None, stops: bool = True) -> Visit:
        """The call as the rules want it, at its planned platform unless another is given."""
        trip = self.ledger.trips[self.trip_number[call]]
        place = self.places[self.planned_platform[call] if platform is None else platform]
        return Visit("", place, None, Event(0), trip, call - self.ledger.first[trip.id], stops)

    def planned_stay(self, visit: Visit) -> tuple[int | None, int | None]:
        claim = rules.platform_claim(self.railway, visit, visit, None)
        return claim.planned_begin, claim.planned_end

    def reverses(self, call: int) -> bool:
        """Whether a trip leaves this call the way that it came."""
        calls = self.ledger.calls
        inside = calls[call].arrival is not None and calls[call].departure is not None
        same_trip = 0 < call < len(calls) - 1 and (
            self.trip_number[call - 1] == self.trip_number[call + 1]
        )
        return inside and same_trip and calls[call - 1].station == calls[call + 1].station

    def _hop(self, call: int, origin: int, target: int, pattern: int) -> Hop:
        leaving = self.visit(call, origin, pattern >= 2)
        reaching = self.visit(call + 1, target, pattern % 2 == 1)
        way = self.railway.way(leaving.place, reaching.place)
        assert way
        return self.between(leaving, reaching, way, self.reverses(call))

    def between(self, origin: Visit, target: Visit, way: Way, reverses: bool = False) -> Hop:
        railway, settings = self.railway, self.settings
        track = rules.track_run(railway, origin, target, way)
        usual = rules.planned_run(railway, origin, target, way) or track
        least = min(track, usual) if settings.wait_between_stations or self._extra else usual
        departure, arrival = rules.planned_move(railway, origin, target) or (None, None)
        patterned = rules.patterned_move(railway, origin, target) if way.timing else None
        long_stops, slow = (
            rules.long_stops(railway, origin),
            rules.slow_runs(railway, origin, target, way),
        )
        planned = [(v.planned.track, v.planned.stops) for v in (origin, target) if v.planned]
        return Hop(
            origin=self.number[origin.place],
            target=self.number[target.place],
            way=way,
            tracks=tuple([self.tracks[way.section, track] for track in way.tracks]),
            crossover=self.tracks[way.crossover] if way.crossover else None,
            pattern=rules.stopping_pattern(origin, target),
            dwell=rules.plain_dwell(railway, origin, reverses),
            least=least,
            longest=usual + self._extra,
            reach=max([settings.min_headway, *(way.timing.headways if way.timing else ())]),
            long_stops=long_stops,
            slow_runs=slow,
            restricted=bool(long_stops or slow or way.closed_by or way.one_at_a_time),
            as_planned=planned == [(v.place.track, v.stops) for v in (origin, target)],
            runs_through=settings.full_dwell and not target.stops,
            planned_leaving=self.planned_stay(origin)[1],
            planned_stay=self.planned_stay(target),
            planned_departure=departure,
            planned_arrival=arrival,
            planned_entry=patterned[0] if patterned else None,
        )

"""A snapshot and a plan, read as the moves and stays that the rules speak of."""

from collections import defaultdict
from functools import cached_property
from itertools import pairwise
from math import inf
from typing import NamedTuple

from turnback.solver.checker.moves import (
    Impossible,
    Layover,
    Move,
    MoveReader,
    SectionKey,
    continues_trip,
    in_depot,
)
from turnback.solver.checker.visits import Journey, Timetable, Visit, journey
from turnback.solver.model import AMEND, MIXED, Blockage, Plan, SlowSection, Snapshot, Timing
from turnback.solver.model.disruption import FailedTrain, NoStop


class Breach(NamedTuple):
    """A Conflict, but for the name of its rule."""

    trains: tuple[str, ...]
    place: str
    time: int
    message: str


class Stay(NamedTuple):
    """A train on a platform or in a siding, from one of its calls to the same or a later one."""

    start: int
    end: float
    first: Visit
    last: Visit


class Failure(NamedTuple):
    reported: FailedTrain
    journey: Journey
    withdrawn: list[Visit]
    """Its visits from the one at which it fails."""


class Traffic:
    def __init__(self, snapshot: Snapshot, plan: Plan) -> None:
        self.snapshot, self.plan = snapshot, plan
        self.line, self.settings = snapshot.line, snapshot.line.settings
        self.may_amend = plan.strategy in (AMEND, MIXED)
        """Whether trains may run early, take extra running time and vary their stops."""
        self.moves: list[Move] = []
        self.layovers: list[Layover] = []
        self.impossible: list[Impossible] = []
        self.platform_stays: list[Stay] = []
        self.siding_stays: list[Stay] = []

        states = {state.id: state for state in snapshot.trains}
        listed = {train.id: train for train in reversed(plan.trains)}
        self.journeys = [
            journey(train, states.get(train), listed.get(train), snapshot.now)
            for train in sorted(states.keys() | listed.keys())
        ]
        self.visits = [visit for each in self.journeys for visit in each.visits]
        timetable, reader = Timetable(self.line), MoveReader(self.line)
        for visit in self.visits:
            timetable.annotate(visit)
        for each in self.journeys:
            self._read_moves(each.visits, reader)
            self._read_stays(each)

    @cached_property
    def moves_by_track(self) -> dict[tuple[SectionKey, str], list[Move]]:
        """In order of departure."""
        by_track = defaultdict(list)
        for move in sorted(self.moves, key=lambda move: (move.departure, move.arrival)):
            for track in move.path.tracks:
                by_track[move.path.section, track].append(move)
        return dict(by_track)

    @cached_property
    def exits(self) -> set[str]:
        """The stations at which any number of trains can leave the line."""
        depots = {depot.station for depot in self.line.depots}
        trips = sorted(self.line.trips, key=lambda trip: trip.start)
        if self.settings.stabling == "duty-ends":
            trips = list({trip.train: trip for trip in trips}.values())
        return depots | {trip.calls[-1].station for trip in trips}

    @cached_property
    def slow_sections(self) -> list[SlowSection]:
        """With the tracks that are open at low speed beside a blockage."""
        found = [each for each in self.snapshot.disruptions if isinstance(each, SlowSection)]
        return found + [
            SlowSection(both=True, **each.model_dump(include={"stations", "run", "start", "end"}))
            for each in self.snapshot.disruptions
            if isinstance(each, Blockage) and each.run
        ]

    @cached_property
    def failures(self) -> list[Failure]:
        journeys, found = {each.train: each for each in self.journeys}, []
        for failure in self.snapshot.disruptions:
            if isinstance(failure, FailedTrain) and (own := journeys.pop(failure.train, None)):
                since = min(failure.start, self.snapshot.now)
                left = [n for n, v in enumerate(own.visits, 1) if (v.departure or inf) < since]
                later = own.visits[max(left, default=0) :]
                there = (n for n, visit in enumerate(later) if visit.station == failure.station)
                found.append(Failure(failure, own, later[next(there, len(later)) :]))
        return found

    @cached_property
    def slowdowns(self) -> dict[Visit, int]:
        """For each call that a failed train leaves, what its move takes in per cent.

        On a line that has nowhere to put the train, it has to keep up with the others.
        """
        rounds = (pairwise((*route.places, route.places[0])) for route in self.line.routes)
        turning = {a.station for moves in rounds for a, b in moves if a.station == b.station}
        has_room = self.failures and (
            self.exits or any(s.sidings > (s.id in turning) for s in self.line.stations)
        )
        return {
            visit: round(100 * failure.slowdown) if has_room else 100
            for failure, _, withdrawn in self.failures
            for visit in withdrawn
        }

    @cached_property
    def barred(self) -> set[Visit]:
        """The calls passed because their station is closed, or was as the train set out."""
        closures = [each for each in self.snapshot.disruptions if isinstance(each, NoStop)]
        set_out = {move.target: move.departure for move in self.moves} if closures else {}
        return {
            visit
            for closure in closures
            for visit in self.visits
            if visit.station == closure.station and not visit.call.stops and visit.time is not None
            if visit.time >= closure.start and set_out.get(visit, visit.time) < closure.end
        }

    def timing(self, move: Move) -> Timing | None:
        return self.line.section[move.path.section].timing(move.towards) if move.towards else None

    def track_time(self, move: Move) -> int:
        """The least time of a move with its stopping pattern, whatever the timetable says."""
        if move.origin in self.slowdowns:
            return move.path.least * self.slowdowns[move.origin] // 100
        if timing := self.timing(move):
            return timing.runs[move.pattern]
        passes = 2 - move.pattern.bit_count()
        return max(1, move.path.least - passes * self.settings.pass_saving)

    def planned_pattern(self, move: Move) -> tuple[int, int] | None:
        """The planned times of a trip's move that stops as planned, on whichever platforms."""
        leaves, arrives = move.origin.planned, move.target.planned
        if not (leaves and arrives and self.settings.timetable_holds):
            return None
        kept = move.pattern == 2 * leaves.stops + arrives.stops
        if not (kept and continues_trip(move.origin, move.target)):
            return None
        return leaves.departure or 0, arrives.arrival or 0

    def sidings(self, station: str) -> int:
        return self.line.station[station].sidings if station in self.line.station else 0

    def name(self, station: str) -> str:
        return self.line.station[station].name if station in self.line.station else station

    def platform_name(self, visit: Visit) -> str:
        return f"{self.name(visit.station)} platform {visit.call.track}"

    def section_name(self, section: SectionKey) -> str:
        return "–".join(map(self.name, section))

    def at_call(self, visit: Visit, what: str, time: int | None = None) -> Breach:
        """A breach by one train at a platform. `what` follows the train's name."""
        time = next(each for each in (time, visit.time, self.snapshot.now) if each is not None)
        return Breach((visit.train,), self.platform_name(visit), time, f"{visit.train} {what}.")

    def on_move(self, move: Move, what: str) -> Breach:
        """A breach by one train in a section."""
        train, place = move.origin.train, self.section_name(move.path.section)
        return Breach((train,), place, move.departure, f"{train} {what}.")

    def _read_moves(self, visits: list[Visit], reader: MoveReader) -> None:
        for index, (origin, target) in enumerate(pairwise(visits), 2):
            onward = visits[index].station if index < len(visits) else None
            move = reader.read(origin, target, onward)
            if isinstance(move, Move):
                self.moves.append(move)
            elif isinstance(move, Layover):
                self.layovers.append(move)
            elif move:
                self.impossible.append(move)

    def _read_stays(self, train: Journey) -> None:
        visits, first = train.visits, None
        for visit, following in zip(visits, [*visits[1:], None], strict=True):
            first = first or visit
            start, end = first.time, visit.departure
            if following and end is None and self._stays_on_platform(visit, following):
                continue
            if start is not None:
                until = self._leaves(train, visit, following, start) if end is None else end
                self.platform_stays.append(Stay(start, until, first, visit))
            first = None

    def _stays_on_platform(self, visit: Visit, following: Visit) -> bool:
        clear = self.sidings(visit.station) or in_depot(self.line, visit)
        return not clear and following.arrival is None and following.place == visit.place

    def _leaves(self, train: Journey, visit: Visit, following: Visit | None, start: int) -> float:
        """When a call with no departure frees its platform. Notes any siding that it takes."""
        has_sidings = self.sidings(visit.station) > 0
        if following:
            if has_sidings and following.departure is not None and not in_depot(self.line, visit):
                self.siding_stays.append(Stay(start, following.departure, visit, following))
        elif visit.call.stabled:
            if has_sidings and visit.station not in self.exits:
                self.siding_stays.append(Stay(start, inf, visit, visit))
        elif train.listed and not visit.ends_trip:
            return inf
        elif train.listed and has_sidings:
            self.siding_stays.append(Stay(start, self.plan.until, visit, visit))
        elif train.listed:
            # Its departure belongs to a trip that is not listed, and so does the clearing time.
            return max(start, self.plan.until - self.settings.platform_clearing)
        return start

"""Derives every strategy for a snapshot's disruptions."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from turnback.solver.model import AMEND, MIXED, Blockage, Closure, Place, Rejection
from turnback.solver.railway.patterns import Pattern, Patterns, Position
from turnback.solver.railway.ways import Obstruction, Railway
from turnback.solver.strategy.detours import detour
from turnback.solver.strategy.strategy import Diversion, Shuttle, Strategy
from turnback.solver.strategy.turning import Turn, Turning

_DIVERTING = ("alternate", "short-turn")


class Stretch(NamedTuple):
    """Moves in a row of one pattern that pass through a disruption, or beside it."""

    start: Position
    length: int
    blocked: bool


class Catalogue:
    """The strategies that apply, by name, and the reasons why the others do not."""

    def __init__(self, railway: Railway, patterns: Patterns, now: int) -> None:
        self._railway, self._patterns = railway, patterns
        self.strategies = {"hold": Strategy("hold")}
        self.rejections: list[Rejection] = []
        # Those that are over come last: they name options only if nothing else does.
        self._disruptions = sorted(railway.disruptions, key=lambda d: d.end <= now)
        self._live = [d for d in self._disruptions if d.end > now]
        if self._disruptions:
            self._alternate()
            self._short_turns()
        else:
            reason = "no track or station is closed to trains"
            self.rejections += [Rejection(strategy=name, reason=reason) for name in _DIVERTING]
        others = list(self.strategies.values())
        self._amend()
        self.strategies[MIXED] = Strategy(MIXED, starts=others)

    def _amend(self) -> None:
        settings = self._railway.settings
        if not self._railway.line.trips:
            reason = "the line runs to a headway, so it has no timetable to amend"
        elif not settings.timetable_holds:
            reason = "timetable_holds is off, so the planned times are no timetable to go back to"
        elif settings.backups == "all" and self._railway.depot_of:
            reason = "it adds no trips, and backups is all"
        else:
            self.strategies[AMEND] = Strategy(AMEND, starts=self._patterns_for_amend())
            return
        self.rejections.append(Rejection(strategy=AMEND, reason=reason))

    def _patterns_for_amend(self) -> list[Strategy]:
        """Every train turns at its last chance, or only those that are blocked, or one sooner."""
        measures = self._railway.settings.measures
        if not (measures.short_turn and measures.cancel):
            return []
        both, blocked, sooner = (Strategy(AMEND) for _ in range(3))
        for disruption in self._disruptions:
            turning = self._turning(disruption)
            for stretch, turn in self._nearest_turns(disruption):
                earlier = turning.last_before(turn.start, stay_out=False)
                for pattern, made in (
                    (both, turn),
                    (blocked, stretch.blocked and turn),
                    (sooner, earlier or turn),
                ):
                    if made:
                        window = self._window(disruption, made.start, stretch)
                        pattern.add(made.start, Diversion(made.start.place, (made.step,), *window))
        found = [both, *(each for each in (blocked, sooner) if each.diversions != both.diversions)]
        return [pattern for pattern in found if pattern.diversions]

    def _alternate(self) -> None:
        strategy, reasons = Strategy("alternate"), []
        for disruption in self._disruptions:
            stretches = [stretch for stretch in self._stretches(disruption) if stretch.blocked]
            for stretch in stretches:
                avoid = self._overlapping(disruption)
                if found := detour(self._railway, stretch.start, avoid):
                    start, origin, steps = found
                    window = self._window(disruption, start, stretch)
                    strategy.add(start, Diversion(origin, steps, *window))
            reasons.append(self._why_no_detour(disruption, stretches))
        if strategy.diversions:
            self.strategies[strategy.name] = strategy
        else:
            self.rejections.append(Rejection(strategy=strategy.name, reason=reasons[0]))

    def _why_no_detour(self, disruption: Obstruction, stretches: list[Stretch]) -> str:
        if isinstance(disruption, Closure):
            return "no train can pass a closed station"
        if not stretches:
            return "no train is planned over the blocked track"
        if not any(not stretch.blocked for stretch in self._stretches(disruption)):
            both = isinstance(disruption, Blockage) and disruption.both
            return "both tracks are blocked" if both else "there is no second track"
        if not self._turning(disruption).last_before(stretches[0].start, stay_out=False):
            return "no usable crossover before the blocked section"
        return "no usable crossover on each side of the blocked section"

    def _short_turns(self) -> None:
        nearest = {id(d): self._nearest_turns(d) for d in self._disruptions}
        first = next((d for d in self._disruptions if nearest[id(d)]), None)
        if first is None or (self._live and first not in self._live):
            reason = "no usable crossover or siding lets trains turn short of the disruption"
            self.rejections.append(Rejection(strategy="short-turn", reason=reason))
            return
        names = list(dict.fromkeys(turn.name for _, turn in nearest[id(first)]))
        opposite = self._opposite_turns(first, nearest[id(first)]) if len(self._live) < 2 else {}
        alone: dict[str, list[Turn]] = {names[0]: []}
        for name, turns in (alone | opposite).items():
            strategy = Strategy(f"short-turn:{name}")
            for disruption in self._disruptions:
                self._add_turns(strategy, disruption, nearest[id(disruption)])
            for turn in turns:
                diversion = Diversion(turn.start.place, (turn.step,), first.start, first.end)
                strategy.add(turn.start, diversion)
            self.strategies[strategy.name] = strategy
        for name in names[1:] if any(p.is_ring for p in self._patterns.all) else ():
            reason = f"it gives the same single loop as short-turn:{names[0]}"
            self.rejections.append(Rejection(strategy=f"short-turn:{name}", reason=reason))

    def _nearest_turns(self, disruption: Obstruction) -> list[tuple[Stretch, Turn]]:
        """Each pattern's last turn before the disruption; those of blocked patterns first."""
        turning, turns = self._turning(disruption), []
        for stretch in sorted(self._stretches(disruption), key=lambda s: not s.blocked):
            stay_out = not stretch.blocked and stretch.start.pattern.is_ring
            if turn := turning.last_before(stretch.start, stay_out):
                turns.append((stretch, turn))
        return turns

    def _opposite_turns(
        self, disruption: Obstruction, nearest: list[tuple[Stretch, Turn]]
    ) -> dict[str, list[Turn]]:
        """On a ring, the places away from the disruption at which both loops can turn."""
        if not any(stretch.start.pattern.is_ring for stretch, _ in nearest):
            return {}
        turning, found = self._turning(disruption), dict[str, dict[Position, Turn]]()
        for pattern in self._patterns.all:
            for position in map(pattern.at, range(len(pattern.places))):
                turn = turning.any_at(position)
                if turn is None and pattern.route is None:
                    turn = turning.crossing_before(position)
                if turn:
                    found.setdefault(turn.name, {}).setdefault(turn.start, turn)
        near = {turn.name for _, turn in nearest}
        return {
            name: list(turns.values())
            for name, turns in sorted(found.items())
            if name not in near and len({start.heading for start in turns}) > 1
        }

    def _add_turns(
        self, strategy: Strategy, disruption: Obstruction, turns: list[tuple[Stretch, Turn]]
    ) -> None:
        for stretch, turn in turns:
            window = self._window(disruption, turn.start, stretch)
            strategy.add(turn.start, Diversion(turn.start.place, (turn.step,), *window))
        shuttle = self._shuttle(disruption, turns) if turns else None
        taken = {place for other in strategy.shuttles for place in other.pattern.places}
        if shuttle and not taken.intersection(shuttle.pattern.places):
            strategy.shuttles.append(shuttle)

    def _shuttle(
        self, disruption: Obstruction, turns: list[tuple[Stretch, Turn]]
    ) -> Shuttle | None:
        """It links the stations at which trains turn on either side, or a terminal."""
        beside = next((s for s in self._stretches(disruption) if not s.blocked), None)
        if beside is None:
            return None
        ends = {turn.step.place.station for _, turn in turns}
        far, near = beside.start, beside.start.pattern.at(beside.start.number + beside.length)
        places = [far.pattern.at(far.number + n).place for n in range(beside.length + 1)]
        while far.place.station not in ends and (before := far.previous):
            if before.place.station in {place.station for place in places}:
                break
            far, places = before, [before.place, *places]
        while near.place.station not in ends and (after := near.next):
            if after.place.station in {place.station for place in places}:
                break
            near, places = after, [*places, after.place]
        round_trip, avoid = (*places, *places[-2:0:-1]), self._overlapping(disruption)
        moves = pairwise((*round_trip, places[0]))
        if not all(self._railway.is_open(*move, avoid) for move in moves):
            return None
        one_way = self._duration(places)
        pattern = Pattern(round_trip, cyclic=True)
        return Shuttle(pattern, len(places) - 1, disruption.start, disruption.end - one_way // 2)

    def _stretches(self, disruption: Obstruction) -> Iterator[Stretch]:
        for pattern in self._patterns.all:
            moves = len(pattern.places) - (not pattern.cyclic)
            inside = [_concerns(disruption, pattern.at(number)) for number in range(moves)]
            for number in range(moves):
                if inside[number] and not (inside[number - 1] and (number or pattern.cyclic)):
                    start, length = pattern.at(number), 1
                    while self._goes_on(pattern, inside, number + length):
                        length += 1
                    move = (start.place, pattern.at(number + 1).place)
                    yield Stretch(start, length, not self._railway.is_open(*move, [disruption]))

    @staticmethod
    def _goes_on(pattern: Pattern, inside: list[bool], number: int) -> bool:
        return (pattern.cyclic or number < len(inside)) and inside[number % len(inside)]

    def _window(
        self, disruption: Obstruction, start: Position, stretch: Stretch
    ) -> tuple[int, int]:
        """When a train that sets out from `start` would meet the disruption."""
        pattern = start.pattern
        before = (stretch.start.number - start.number) % len(pattern.places)
        places = [pattern.at(start.number + n).place for n in range(before + stretch.length + 1)]
        lead = self._duration(places[: before + 1])
        return disruption.start - self._duration(places), disruption.end - lead

    def _duration(self, places: list[Place]) -> int:
        line = self._railway.line
        return sum(
            line.running_time(here, there) + line.station[there.station].dwell
            for here, there in pairwise(places)
            if here.station != there.station
        )

    def _overlapping(self, disruption: Obstruction) -> list[Obstruction]:
        others = self._live if disruption in self._live else self._disruptions
        return [d for d in others if d.start < disruption.end and disruption.start < d.end]

    def _turning(self, disruption: Obstruction) -> Turning:
        return Turning(self._railway, self._patterns, self._overlapping(disruption))


def _concerns(disruption: Obstruction, position: Position) -> bool:
    if isinstance(disruption, Blockage):
        move = {position.place.station, position.heading}
        return any(move == set(pair) for pair in pairwise(disruption.stations))
    comes = position.heading == disruption.station != position.place.station
    if isinstance(disruption, Closure):
        return comes
    passes = (position.place.station, position.heading) == (disruption.station, disruption.behind)
    return passes or (comes and position.pattern.at(position.number + 1).place == disruption.place)

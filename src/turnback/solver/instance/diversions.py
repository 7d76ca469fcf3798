"""The tables that tell the kernel where a train may leave its pattern, and how it gets back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from turnback.solver.instance.tables import Tables
from turnback.solver.kernel import tables as kernel
from turnback.solver.kernel.records import FOREVER, NONE, Flags, Table
from turnback.solver.model import AMEND, MIXED, Place
from turnback.solver.railway.patterns import Pattern, Position, Step
from turnback.solver.strategy.detours import WaysOn, ways_on
from turnback.solver.strategy.strategy import Shuttle, Strategy
from turnback.solver.strategy.turning import Turning


class Option(NamedTuple):
    """The fields of a kernel Diversion that tell it from the others at its position."""

    kind: int
    on_arrival: bool
    platform: int = NONE
    way: int = NONE
    leaves_as: int = NONE
    lays_over: bool = False


Options = dict[int, dict[Option, dict[str, Any]]]
"""By position, each with its other fields."""


class Diversions:
    def __init__(self, tables: Tables) -> None:
        self._tables, self._network, self._service = tables, tables.network, tables.service
        self._railway, self._patterns = tables.problem.railway, tables.problem.patterns
        self._live = [d for d in self._railway.disruptions if d.end > tables.problem.now]
        self._positions = self._service.positions.copy()
        self.routing = self._routing_table()

    def tables_for(
        self, name: str, pattern: Strategy, others: Sequence[Strategy]
    ) -> tuple[Table[kernel.Position], Table[kernel.Diversion]]:
        """For the strategy `name`. The diversions of `pattern` are made unless they are refused."""
        options: Options = defaultdict(dict)
        several_routes = len(self._railway.line.routes) > 1
        if name in (AMEND, MIXED) or several_routes:
            measures = self._railway.settings.measures
            amends = name == AMEND and measures.short_turn and measures.cancel
            for position, option in self._everywhere:
                allowed = name == MIXED or (amends and option.lays_over)
                if allowed or several_routes:
                    options[position][option] = {
                        "is_allowed": allowed and option.kind == kernel.TURN
                    }
        positions = self._positions.copy()
        for other in others:
            self._add_pattern(options, other, None)
        self._add_pattern(options, pattern, positions)
        rows = [
            {**each._asdict(), **more} for p in sorted(options) for each, more in options[p].items()
        ]
        counts = np.zeros(len(positions), np.int64)
        counts[list(options)] = [len(each) for each in options.values()]
        positions["end_diversion"] = np.cumsum(counts)
        positions["first_diversion"] = positions["end_diversion"] - counts
        return positions, kernel.Diversion.rows(rows)

    def cost(self, position: Position, place: Place) -> int:
        """That of getting back to a pattern from a platform."""
        first = self._positions["first_routing"][self._service.position[position]]
        rank = self._network.platforms["rank"][self._network.platform[place]]
        return int(self.routing["cost"][first + 2 * rank])

    def turn(self, start: Position, step: Step) -> tuple[int, Option]:
        """The position at which the kernel knows a turn, and its fields."""
        network, service = self._network, self._service
        platform, back = network.platform[step.place], service.call(step.leaves_as)
        if step.place.station == start.place.station:
            origin, before = network.platform[start.place], start.previous
            way = network.way(
                origin, platform, network.station[before.place.station] if before else NONE
            )
            return service.position[start], Option(kernel.TURN, False, origin, way, back)
        in_siding = step.lays_over and self._railway.sidings(step.place.station)
        platform = NONE if in_siding and step.place == step.arrives_as.place else platform
        return service.position[step.arrives_as], Option(
            kernel.TURN, True, platform, NONE, back, step.lays_over
        )

    @cached_property
    def _everywhere(self) -> list[tuple[int, Option]]:
        """Every turn that the layout allows, and every platform that two routes share."""
        turning, found = Turning(self._railway, self._patterns, []), []
        alike: dict[object, list[Option]] = {}
        for number, position in enumerate(self._service.position_list):
            before, pattern = position.previous, position.pattern
            if before is None or position.heading in (None, position.place.station):
                continue
            key = (
                before.place,
                position.place,
                position.heading,
                pattern.direction,
                pattern.route and pattern,
            )
            if key not in alike:
                turns = (
                    turning.through_siding(position),
                    turning.crossing_beyond(position),
                    turning.crossing_before(position),
                    turning.at_platform(position, crossing=True),
                )
                alike[key] = [self.turn(turn.start, turn.step)[1] for turn in turns if turn]
                alike[key] += self._route_changes(position) if pattern.route else []
            found += [(number, option) for option in alike[key]]
        return found

    def _route_changes(self, position: Position) -> Iterator[Option]:
        platform = self._network.platform[position.place]
        for other in self._patterns.leaving(position.place.station, position.heading):
            if other.place == position.place and other.pattern is not position.pattern:
                yield Option(kernel.CHANGE_ROUTE, False, platform, NONE, self._service.call(other))

    def _add_pattern(
        self, options: Options, pattern: Strategy, positions: Table[kernel.Position] | None
    ) -> None:
        """Without `positions`, its diversions are only allowed."""
        for start, diversions in pattern.diversions.items():
            for diversion in diversions:
                at, option = self._service.position[start], Option(kernel.CROSS, False)
                if diversion.is_turn:
                    at, option = self.turn(start, diversion.steps[0])
                fields = options[at].setdefault(option, {})
                fields["is_allowed"] = True
                if positions is not None:
                    _open(fields, diversion.begins, diversion.ends)
                    first = 0 if start.pattern.cyclic else start.number
                    own = self._service.position[start]
                    positions["turns_short"][own - first : own + 1] = True
        for shuttle in pattern.shuttles:
            self._add_shuttle(options, shuttle, positions is not None)

    def _add_shuttle(self, options: Options, shuttle: Shuttle, by_default: bool) -> None:
        service, out = self._service, shuttle.pattern.places[: shuttle.length + 1]
        stations = [place.station for place in out]
        backs = (
            p
            for p in self._patterns.leaving(stations[-1], stations[-2])
            if _follows(p, stations[::-1])
        )
        outward = [
            p
            for p in self._patterns.leaving(*stations[:2])
            if p.place == out[0] and _follows(p, stations)
        ]
        back = next(backs, None)
        if back is None or not outward:
            return
        near, far = (self._network.platform[out[n]] for n in (0, -1))
        end = Option(kernel.END_SHUTTLE, True, near, NONE, service.call(outward[0]))
        options[service.position[back.pattern.at(back.number + shuttle.length)]].setdefault(end, {})
        line = self._railway.line
        one_way = sum(line.running_time(out[n], out[n + 1]) for n in range(shuttle.length))
        for first in outward:
            last = service.position[first.pattern.at(first.number + shuttle.length)]
            is_end = bool(service.calls["lays_over"][service.timetabled + last])
            fields = options[last].setdefault(
                Option(kernel.START_SHUTTLE, is_end, far, NONE, service.call(back)), {}
            )
            fields["is_allowed"] = True
            if by_default:
                _open(fields, shuttle.begins, shuttle.ends)
                becomes = {"shuttle_from": service.call(first), "shuttle_calls": len(out)}
                for option, turn in options[service.position[first]].items():
                    if option.kind == kernel.TURN and "begins" in turn:
                        turn.update(becomes, shuttle_until=shuttle.ends - one_way)

    def _routing_table(self) -> Table[kernel.Routing]:
        rows, firsts = list[tuple[int, int]](), []
        for pattern in self._patterns.all:
            first = self._service.position[pattern.at(0)]
            usual = passing = ways_on(self._railway, pattern, [])
            if self._note_closed_track(pattern, first):
                passing = ways_on(self._railway, pattern, self._live)
            for planned, one, other in zip(pattern.places, usual, passing, strict=True):
                firsts.append(len(rows))
                for place in self._railway.platforms(planned.station):
                    rejoin = self._routing_row(place, one)
                    rows += [
                        rejoin,
                        rejoin
                        if place not in other or other is one
                        else self._routing_row(place, other),
                    ]
        self._positions["first_routing"] = firsts
        way, cost = np.array(rows, np.int64).reshape(-1, 2).T
        return kernel.Routing.table(len(rows), way=way, cost=cost)

    def _routing_row(self, place: Place, ways: WaysOn) -> tuple[int, int]:
        cost, target = ways.get(place, (FOREVER, None))
        platform = self._network.platform
        return NONE if target is None else self._network.way(
            platform[place], platform[target]
        ), cost

    def _note_closed_track(self, pattern: Pattern, first: int) -> bool:
        """Tell each position how far it is to the next closed way. Returns whether there is one."""
        if not self._live:
            return False
        instance, size = self._tables.instance, len(pattern.places)
        calls = instance.calls[self._service.timetabled + first :][:size]
        ways, dwells = calls["way"].tolist(), calls["dwell"].tolist()
        ahead, rows = (NONE, 0, 0), []
        for index in range(size * (1 + pattern.cyclic) - 1, -1, -1):
            way = ways[index % size]
            if way == NONE:
                ahead = (NONE, 0, 0)
            elif self._is_closed[way]:
                ahead = (way, 0, 0)
            elif ahead[0] != NONE:
                more = self._network.moves[way][2].run + dwells[(index + 1) % size]
                ahead = (ahead[0], ahead[1] + 1, ahead[2] + more)
            rows.append(ahead)
        own = self._positions[first : first + size]
        own["closed_way"], own["calls_to_closed"], own["time_to_closed"] = np.array(
            rows[::-1][:size]
        ).T
        return bool((own["closed_way"] != NONE).any())

    @cached_property
    def _is_closed(self) -> list[bool]:
        kinds, now = (kernel.CLOSED, kernel.CLOSING), self._tables.problem.now
        return list(restricted_ways(self._tables.instance, kinds, now).tolist())


def restricted_ways(instance: kernel.Instance, kinds: tuple[int, ...], now: int) -> Flags:
    """By way: whether it has a restriction of one of these kinds that has yet to end."""
    ways, restrictions = instance.ways, instance.restrictions
    is_live = np.isin(restrictions["kind"], kinds) & (restrictions["end"] > now)
    before = np.append(0, np.cumsum(is_live))
    return np.asarray(before[ways["end_restriction"]] > before[ways["first_restriction"]])


def _open(fields: dict[str, Any], begins: int, ends: int) -> None:
    fields["begins"] = min(begins, fields.get("begins", begins))
    fields["ends"] = max(ends, fields.get("ends", ends))


def _follows(position: Position | None, stations: list[str]) -> bool:
    for station in stations:
        if position is None or position.place.station != station:
            return False
        position = position.next
    return True

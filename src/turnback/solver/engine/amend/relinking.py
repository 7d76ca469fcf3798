"""Changes to which train works what: exchanges, reserves, short turns and cancellations."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

from turnback.solver.engine.amend.chart import Chart
from turnback.solver.engine.amend.decisions import Decisions, Duties
from turnback.solver.engine.amend.drafting import can_be_worked
from turnback.solver.engine.amend.fleet import Leg
from turnback.solver.engine.amend.proposals import Proposal, Scene
from turnback.solver.engine.amend.roster import Habits, Roster
from turnback.solver.model import Measures
from turnback.solver.rules import ALWAYS

NEIGHBOURS = 4
"""How many other trains, or later legs, are tried."""

_Changes = dict[int, tuple[Leg, ...]]


class Links:
    """A link is a train and a place in its duty: the layover before that leg."""

    def __init__(self, scene: Scene, chart: Chart, measures: Measures) -> None:
        self._scene, self._chart, self._measures = scene, chart, measures
        self._ledger, self._calls, self._legs = scene.ledger, scene.ledger.calls, scene.duties.legs
        self._units = scene.operation.units

    def exchanges(self) -> Iterator[Proposal]:
        """Give a late train's next leg, and all after it, to one that is there sooner."""
        for (train, position), flow in self._pressed.items():
            if position == len(self._legs[train]):
                continue
            leg, came = self._legs[train][position], self._free_at(train, position)
            others = [
                (abs(came - free) if self._units[other].state != "reserve" else 0, other, place)
                for free, other, place in self._layovers[self._calls[leg.first].station]
                if other != train
                and free < came + 900
                and self._leaves_at(other, place) > came - 1800
            ]
            for rank, (_, other, place) in enumerate(sorted(others)[:NEIGHBOURS], 1):
                mine, theirs = self._legs[train], self._legs[other]
                changes = {
                    train: mine[:position] + theirs[place:],
                    other: theirs[:place] + mine[position:],
                }
                shows = max(
                    [
                        came,
                        *(
                            self._scene.time(2 * each.first)
                            for each in (leg, *theirs[place : place + 1])
                        ),
                    ]
                )
                key = ("exchange", leg, theirs[place : place + 1], other)
                yield Proposal(key, flow / rank, partial(self._with, changes), shows)

    def shortenings(self) -> Iterator[Proposal]:
        """End a leg at another station, and go on from there with one of the next legs."""
        for (train, position), flow in self._pressed.items():
            legs = self._legs[train]
            if not position:
                yield from self._from_where_it_is(train, flow)
                continue
            ending = legs[position - 1]
            for last in self._ends(ending):
                for later in range(position, min(position + NEIGHBOURS, len(legs))):
                    for first in self._starts(legs[later], self._calls[last].station):
                        new = (Leg(ending.first, last), Leg(first, legs[later].last))
                        if new == legs[
                            position - 1 : later + 1
                        ] or not self._scene.operation.routes.joins(last, first):
                            continue
                        lost = max(ending.last - last, 0) + max(first - legs[later].first, 0)
                        lost += sum(leg.last - leg.first for leg in legs[position:later])
                        changes = {train: legs[: position - 1] + new + legs[later + 1 :]}
                        shows = self._scene.time(2 * max(first, legs[later].first) + 1)
                        yield Proposal(
                            ("turn", *new), flow / (1 + lost), partial(self._with, changes), shows
                        )
            station = self._calls[ending.last].station
            if 0 < len(legs) - position <= NEIGHBOURS and self._ends_at(legs, station):
                build = partial(self._with, {train: legs[:position]})
                yield Proposal(("stable", ending), flow / 50, build, None)

    def round_trips(self) -> Iterator[Proposal]:
        """Fill a long layover with cancelled work: out as far as can be, and back."""
        for station, layovers in (
            self._layovers.items() if self._scene.duties.cancelled.any() else ()
        ):
            for free, train, position in layovers:
                legs = self._legs[train]
                needed = self._leaves_at(train, position) if position < len(legs) else ALWAYS
                for out in self._cancelled_from(station, free, needed):
                    there = self._calls[out.last]
                    for back in self._cancelled_from(there.station, there.arrival or 0, needed):
                        home = self._calls[back.last]
                        if home.station == station and (home.arrival or 0) < needed:
                            changes = {train: (*legs[:position], out, back, *legs[position:])}
                            build = partial(self._with, changes)
                            yield Proposal(
                                ("run", train, out, back), out.last - out.first, build, None
                            )

    def _cancelled_from(self, station: str, since: int, until: int) -> Iterator[Leg]:
        """The first two departures that no train makes, to wherever they could end."""
        departures, cancelled = (
            self._chart.departures.get(station, []),
            self._scene.duties.cancelled,
        )
        window = departures[
            bisect_left(departures, (since, 0)) : bisect_left(departures, (until, 0))
        ]
        for call in [call for _, call in window if cancelled[call]][:2]:
            yield from (Leg(call, last) for last in self._ends(Leg(call, call + 1)))

    def rosters(self) -> Iterator[Proposal]:
        """Give out again all the legs that start from some time on."""
        problem, recovery = self._ledger.problem, self._scene.run.recovery
        turns = self._measures.short_turn and bool(self._chart.obstacles)
        if not self._chart.obstacles and len(self._scene.duties.takeovers) < 4 * NEIGHBOURS:
            return  # A few exchanges are better changed one by one.
        stride = max(600, (min(recovery, problem.reopened + 7200) - problem.now) // 6)
        for since in range(problem.now + stride, recovery, stride):
            for rank, patience in enumerate((120, 0, 300, 45)):
                for eager in (False, True) if since < problem.reopened else (False,):
                    habits = Habits(patience, 120 if turns else None, eager=eager)
                    build = partial(self._rostered, habits, since)
                    yield Proposal(("roster", since, habits), -since - rank * stride, build, None)

    def _from_where_it_is(self, train: int, flow: float) -> Iterator[Proposal]:
        unit, legs = self._units[train], self._legs[train]
        if unit.visit and 0 < len(legs) <= NEIGHBOURS and self._ends_at(legs, unit.place.station):
            yield Proposal(("stable", train), flow / 50, partial(self._with, {train: ()}), None)
        for later in (
            range(min(NEIGHBOURS, len(legs))) if unit.state in ("standing", "resting") else ()
        ):
            for first in self._starts(legs[later], unit.place.station):
                if first != legs[0].first:
                    changes = {train: (Leg(first, legs[later].last), *legs[later + 1 :])}
                    key = ("turn", train, first)
                    yield Proposal(
                        key,
                        flow / 10,
                        partial(self._with, changes),
                        self._scene.time(2 * first + 1),
                    )

    @cached_property
    def _pressed(self) -> dict[tuple[int, int], float]:
        """The links before and after the legs that bear cost, and those beside a cancellation."""
        scene, found = self._scene, defaultdict[tuple[int, int], float](float)
        for train, legs in enumerate(self._legs):
            for position, leg in enumerate(legs):
                if scene.time(2 * leg.first) > scene.run.recovery:
                    break
                leaving = scene.flow.get(2 * leg.first, 0.0)
                late = scene.time(2 * leg.first) > (self._calls[leg.first].departure or 0)
                cut = (
                    leg.first not in self._ledger.first_calls
                    and leg.first != self._units[train].call
                )
                if (leaving and late) or cut:
                    found[train, position] += leaving + 1e-9
                if arriving := scene.flow.get(2 * leg.last - 1, 0.0):
                    found[train, position + 1] += arriving / 10
                    found[train, position] += arriving / 100
        return found

    @cached_property
    def _layovers(self) -> dict[str, list[tuple[int, int, int]]]:
        found = defaultdict(list)
        for train, (unit, legs) in enumerate(zip(self._units, self._legs, strict=True)):
            if not (legs and legs[0].first == unit.call):
                found[unit.place.station].append((self._free_at(train, 0), train, 0))
            for position, leg in enumerate(legs, 1):
                if (free := self._free_at(train, position)) > self._scene.run.recovery + 1800:
                    break
                found[self._calls[leg.last].station].append((free, train, position))
        return found

    def _free_at(self, train: int, position: int) -> int:
        if position:
            return self._scene.time(2 * self._legs[train][position - 1].last - 1)
        visit, legs = self._units[train].visit, self._legs[train]
        return (
            visit.last.time if visit else self._scene.time(2 * legs[0].first) - 900 if legs else 0
        )

    def _leaves_at(self, train: int, position: int) -> int:
        legs = self._legs[train]
        if position < len(legs):
            return self._scene.time(2 * legs[position].first)
        return self._free_at(train, position) if position else ALWAYS

    def _ends_at(self, legs: tuple[Leg, ...], station: str) -> bool:
        """Stabling a train early where its duty ends keeps the depots in balance."""
        return self._calls[legs[-1].last].station == station

    def _ends(self, leg: Leg) -> list[int]:
        """Where a leg could end: short, as it does, or further on where nobody runs its trip."""
        cancelled, last = self._scene.duties.cancelled, leg.last
        while cancelled[last]:
            last += 1
        calls = range(leg.first + 1, last + 1) if self._measures.short_turn else [leg.last]
        return [n for n in calls if n in (leg.last, last) or self._chart.turns_at(n)]

    def _starts(self, leg: Leg, station: str) -> list[int]:
        cancelled, first = self._scene.duties.cancelled, leg.first
        while first and cancelled[first - 1]:
            first -= 1
        calls = range(first, leg.last) if self._measures.short_turn else [leg.first]
        return [n for n in calls if self._calls[n].station == station]

    def _with(self, changes: _Changes) -> Decisions | None:
        return self._deciding(self._scene.duties.changed(changes))

    def _rostered(self, habits: Habits, since: int) -> Decisions | None:
        duties = Roster(self._chart, habits).duties(self._scene.run, since)
        return self._deciding(duties) if duties and duties.legs != self._legs else None

    def _deciding(self, duties: Duties) -> Decisions | None:
        operation, decisions = self._scene.operation, self._scene.decisions
        if not (
            can_be_worked(operation, duties) and duties.keeps_to(self._measures, operation.planned)
        ):
            return None
        ends = {call for legs in duties.legs for leg in legs for call in leg}
        past = self._ledger.past.stops != self._ledger.planned.stops
        flipped = {
            trip: kept
            for trip, calls in decisions.flipped.items()
            if (
                kept := frozenset(
                    n for n in calls if past[n] or not (n in ends or duties.cancelled[n])
                )
            )
        }
        return replace(decisions, duties=duties, flipped=flipped)

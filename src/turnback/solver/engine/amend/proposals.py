"""Changes to the order, the platforms and the times, aimed at the waits that cost most."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from turnback.solver.engine.amend.blame import Blame
from turnback.solver.engine.amend.decisions import Decisions
from turnback.solver.engine.amend.pricing import Candidate
from turnback.solver.engine.amend.running import Operation
from turnback.solver.scoring.ledger import NONE

Value = TypeVar("Value")


class Proposal(NamedTuple):
    key: Hashable
    promise: float
    """Proposals of one kind are tried in descending order of this."""
    build: Callable[[], Decisions | None]
    shows_by: int | None
    """When its gain should be plain. None has it run to the end."""


class Wait(NamedTuple):
    """An event that another train's holds back, with the moves that bring the two there."""

    event: int
    move: int
    other: int
    flow: float


class Scene:
    """One run, as the proposals look at it."""

    def __init__(self, operation: Operation, candidate: Candidate, blame: Blame) -> None:
        self.candidate = candidate
        self.operation, self.blame, self.run = operation, blame, blame.run
        self.ledger, self.network = operation.ledger, operation.network
        self.decisions, self.record = self.run.decisions, self.run.record
        self.duties, self.flow = self.decisions.duties, blame.flow
        self.before = self.duties.before

    def time(self, event: int) -> int:
        return int(self.blame.times[event])

    def train(self, move: int) -> int:
        found = self.duties.find(move)
        return found[1] if found else NONE

    @cached_property
    def waits(self) -> list[Wait]:
        found = []
        for event, flow in self.flow.items():
            cause, move = self.record.causes[event], event // 2
            if cause < 0 or cause in (event - 1, event) or cause // 2 == self.before(move):
                continue
            other: int | None = cause // 2
            platform = self.record.targets[move]
            if cause % 2 == 0 and self.record.origins[cause // 2] != self.record.origins[move]:
                station = self.network.places[self.record.origins[cause // 2]].station
                if station == self.network.places[platform].station:
                    other = self.before(cause // 2) or other
            if other is not None:
                found.append(Wait(event, move, other, flow))
        return found

    def is_open(self, move: int | None) -> bool:
        """Whether a move has yet to start."""
        return move is not None and self.ledger.past.departure[move] == NONE


def orders(scene: Scene) -> Iterator[Proposal]:
    """Let the train that waits go first: from where the two meet, or from a loop on the way."""
    record, seen = scene.record, set()
    parted: dict[tuple[int, int], int] = defaultdict(int)
    for wait in scene.waits:
        pair = (scene.train(wait.move), scene.train(wait.other))
        parted[pair] = max(parted[pair], scene.time(wait.event), scene.time(2 * wait.move + 1))
    for wait in sorted(scene.waits, key=lambda wait: -wait.flow):
        move: int | None = wait.move
        other: int | None = wait.other
        shows = parted[scene.train(wait.move), scene.train(wait.other)]
        while move is not None and other is not None and (move, other) not in seen:
            seen.add((move, other))
            if record.origins[move] != record.origins[other]:
                build = partial(_first, scene, move, other)
                yield Proposal(("order", move, other), wait.flow, build, shows)
                break
            for loop in _loops(scene, move, other):
                build = partial(_first, scene, move, other, dict([loop]))
                yield Proposal(("loop", move, other, loop), wait.flow / 2, build, shows)
            move, other = scene.before(move), scene.before(other)


def _loops(scene: Scene, move: int, other: int) -> Iterator[tuple[int, int]]:
    """Other platforms for the moves that bring two trains to where one could pass the other."""
    can_wait = scene.run.performance.stops[other] or not scene.network.settings.full_dwell
    for mover in (scene.before(other), scene.before(move)) if can_wait else ():
        if mover is not None:
            yield from ((mover, platform) for platform in _other_platforms(scene, mover))


def platforms(scene: Scene) -> Iterator[Proposal]:
    for wait in scene.waits:
        if scene.record.targets[wait.move] == scene.record.targets[wait.other]:
            for move in (wait.move, wait.other):
                for platform in _other_platforms(scene, move):
                    chosen = {**scene.decisions.platforms, move: platform}
                    build = partial(replace, scene.decisions, platforms=chosen)
                    yield Proposal(
                        ("platform", move, platform), wait.flow, build, scene.time(wait.event)
                    )


def early_running(scene: Scene) -> Iterator[Proposal]:
    """Let a trip run ahead of its times where only they hold it, or stop one that is in the way."""
    most, early = scene.network.settings.max_early, scene.decisions.early
    roots: dict[int, tuple[float, int]] = {}
    for event, flow in scene.flow.items():
        if scene.record.causes[event] < 0 and scene.time(event) > scene.ledger.problem.now:
            trip = scene.network.trip_number[event // 2]
            total, latest = roots.get(trip, (0.0, 0))
            roots[trip] = (total + flow, max(latest, scene.time(event)))
    for trip, (flow, latest) in roots.items():
        for share, seconds in ((1.0, most), (0.7, early.get(trip, 0) + 60)):
            if early.get(trip, 0) < seconds <= most:
                build = partial(replace, scene.decisions, early={**early, trip: seconds})
                yield Proposal(("early", trip, seconds), share * flow, build, latest)
    for wait in scene.waits:
        trip = scene.network.trip_number[wait.other]
        if (
            scene.time(2 * wait.other + 1) < scene.ledger.planned.arrival[wait.other + 1]
            and trip in early
        ):
            build = partial(replace, scene.decisions, early=without(early, trip))
            yield Proposal(("early", trip, 0), wait.flow / 2, build, scene.time(wait.event))


def holds(scene: Scene) -> Iterator[Proposal]:
    """Split a long gap by holding the train before it, and perhaps those before that."""
    gaps = scene.blame.gaps
    for call in np.argsort(-gaps)[: min(np.count_nonzero(gaps), 60)].tolist():
        ahead = _trains_ahead(scene, call)
        for count, share in ((1, 1.0), (1, 0.5), (2, 1.0), (3, 1.0), (1, 0.25), (3, 0.5)):
            seconds = int(gaps[call] * share + 0.5)
            if seconds and count <= len(ahead):
                build = partial(_held, scene, ahead[:count], seconds)
                key = ("hold", call, count, share)
                yield Proposal(key, gaps[call] * share / count, build, scene.time(2 * call - 1))


def withdrawals(scene: Scene) -> Iterator[Proposal]:
    """Drop a decision that later ones may have made needless."""
    decisions = scene.decisions
    free_order = scene.network.settings.measures.reorder
    for name in ("early", "holds", "dwells", "platforms", "after")[: 4 + free_order]:
        chosen = getattr(decisions, name)
        for key in chosen if len(chosen) < 500 else ():
            build = partial(replace, decisions, **{name: without(chosen, key)})
            move = int(scene.ledger.lasts[key]) - 1 if name == "early" else key
            yield Proposal(("withdraw", name, key), -move, build, scene.time(2 * move + 1))
    for shift in (
        (-1800, 1800, -600, 600) if scene.network.settings.measures.change_platform else ()
    ):
        calm = max(decisions.calm, scene.ledger.problem.now) + shift
        yield Proposal(("calm", shift), 0, partial(replace, decisions, calm=calm), None)


def without(chosen: Mapping[int, Value], key: int) -> dict[int, Value]:
    return {other: value for other, value in chosen.items() if other != key}


def _first(
    scene: Scene, move: int, other: int, platforms: dict[int, int] | None = None
) -> Decisions | None:
    if scene.ledger.past.arrival[other + 1] != NONE:
        return None
    after = dict(scene.decisions.after)
    after[other] = (*after.get(other, ()), move)
    if rest := tuple(each for each in after.pop(move, ()) if each != other):
        after[move] = rest
    chosen = {**scene.decisions.platforms, **platforms} if platforms else scene.decisions.platforms
    return replace(scene.decisions, after=after, platforms=chosen)


def _other_platforms(scene: Scene, move: int) -> list[int]:
    found = scene.duties.find(move)
    if found is None or not scene.is_open(move):
        return []
    leg, train, position = found
    onward = scene.duties.legs[train][position + 1 : position + 2]
    steps = scene.operation.routes.steps(leg, onward[0] if onward else None, frozenset())
    hops = steps[move - leg.first][scene.record.origins[move]]
    return [hop.target for hop in hops if hop.target != scene.record.targets[move]][:3]


def _trains_ahead(scene: Scene, call: int) -> list[int]:
    """The moves that bring the last trains before this one to its stop, the latest first."""
    made, stations = scene.run.performance, scene.ledger.stations
    same = (stations == stations[call]) & (np.roll(stations, 1) == stations[call - 1])
    before = same & made.stops & scene.ledger.carries & (made.arrival != NONE)
    calls = np.flatnonzero(before & (made.arrival < made.arrival[call]))
    latest = calls[np.argsort(-made.arrival[calls])][:3].tolist()
    return [n - 1 for n in latest if scene.ledger.past.arrival[n] == NONE]


def _held(scene: Scene, moves: list[int], seconds: int) -> Decisions:
    held = dict(scene.decisions.holds)
    for rank, move in enumerate(moves):
        held[move] = (0, scene.time(2 * move + 1) + seconds * (len(moves) - rank) // len(moves))
    return replace(scene.decisions, holds=held)

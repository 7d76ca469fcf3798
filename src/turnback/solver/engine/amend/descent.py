"""Tries one proposal after another, and keeps each that pays."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from random import Random

from turnback.solver.engine.amend import boarding, proposals
from turnback.solver.engine.amend.blame import Blame
from turnback.solver.engine.amend.pricing import Candidate, merit
from turnback.solver.engine.amend.proposals import Proposal, Scene
from turnback.solver.engine.amend.relinking import Links
from turnback.solver.engine.amend.runner import Record
from turnback.solver.engine.amend.running import STRIDE
from turnback.solver.engine.amend.workshop import Workshop
from turnback.solver.errors import NoPlanError
from turnback.solver.model import Measures

REPAIRS = 15
"""How many tries in a row may come to nothing after a kick."""

_FADING = 0.99
"""How much of a kind's record counts after each further try."""


@dataclass
class Kind:
    """Proposals of one kind, and what they have lately gained for the work that they took."""

    propose: Callable[[Scene], Iterator[Proposal]]
    kicks: bool
    gain: float = 0.0
    work: float = 0.0
    queue: list[Proposal] | None = None
    tried: set[Hashable] = field(default_factory=set)

    def next(self, scene: Scene) -> Proposal | None:
        if self.queue is None:
            fresh = (each for each in self.propose(scene) if _mark(each) not in self.tried)
            self.queue = sorted(fresh, key=lambda proposal: proposal.promise)
        while self.queue:
            if (mark := _mark(proposal := self.queue.pop())) not in self.tried:
                self.tried.add(mark)
                return proposal
        return None


def _mark(proposal: Proposal) -> Hashable:
    """A proposal is worth another try once the times that it is aimed at have moved."""
    return proposal.key, (proposal.shows_by or 0) // 60


class Descent:
    """Work is counted in turns run, never in seconds, so the same search takes the same path."""

    def __init__(self, shop: Workshop, measures: Measures, start: Candidate) -> None:
        self._shop, self._pricer = shop, shop.pricer
        self._kinds = _kinds(shop, measures)
        self._upside: dict[Hashable, float] = {}
        """What proposals might gain if their losses could be repaired."""
        self._kicked: set[Hashable] = set()
        """The proposals that have served as kicks, and the objectives that they led to."""
        self._left: Candidate | None = None
        """What the last kick left, while the way back is barred."""
        self.best = start
        """By the objective alone, which a step that saves much fuss may worsen."""
        self.current: Candidate = start
        self._scene: Scene = Scene(shop.operation, start, Blame(start.run, self._pricer))

    def descend(self, fineness: float, spare: float = 0.0) -> None:
        """Take every step that gains this share of the objective, until `spare` time is left."""
        for kind in self._kinds:
            kind.tried, kind.queue = set(), None
        while self._shop.has_time(spare) and self._step(fineness) is not None:
            pass

    def kick(self, random: Random, fineness: float, spare: float) -> bool | None:
        """Take a step that does not pay, repair round it, and go back unless the whole pays.

        Returns whether it did, or None if there is no such step left.
        """
        home, scene = self.current, self._scene
        kinds = [replace(kind, tried=set(kind.tried)) for kind in self._kinds]
        if not self._stray(random):
            return None
        upside = dict(self._upside)
        failures = 0
        while failures < REPAIRS and self._shop.has_time(spare):
            before = self._shop.operation.work
            gain = self._step(fineness)
            if gain is None:
                break
            failures = 0 if gain else failures + (self._shop.operation.work > before)
        self._left = None
        gain = self._pricer.value(home) - self._pricer.value(self.current)
        if gain <= 0:
            self.current, self._scene, self._kinds, self._upside = home, scene, kinds, upside
        elif gain > fineness * abs(home.objective):
            return True
        return False

    def _stray(self, random: Random) -> bool:
        every = (each for kind in self._kinds if kind.kicks for each in kind.propose(self._scene))
        fresh = [each for each in every if each.key not in self._kicked]
        fresh.sort(key=lambda each: -self._upside.get(each.key, 0) * random.uniform(0.5, 1))
        for proposal in fresh[:REPAIRS]:
            self._kicked.add(proposal.key)
            decisions = proposal.build() if self._shop.has_time() else None
            other = decisions and self._shop.tried(decisions, self.current.run, self.current)
            if other and other.objective not in {self.current.objective, *self._kicked}:
                self._kicked.add(other.objective)
                self._left = self.current
                self._adopt(other)
                return True
        return False

    def _adopt(self, candidate: Candidate) -> None:
        self.current, self.best = candidate, min(self.best, candidate, key=merit)
        self._scene = Scene(self._shop.operation, candidate, Blame(candidate.run, self._pricer))
        for kind in self._kinds:
            kind.queue = None

    def _step(self, fineness: float) -> float | None:
        """Try one proposal of the kind that pays best. None if there are none left."""
        hope = sum(kind.gain for kind in self._kinds) / 10 + 1e-9
        for kind in sorted(self._kinds, key=lambda kind: -(kind.gain + hope) / (kind.work + 2000)):
            if proposal := kind.next(self._scene):
                before = self._shop.operation.work
                gain = self._try(proposal, fineness * abs(self.current.objective))
                for each in self._kinds:
                    each.gain, each.work = each.gain * _FADING, each.work * _FADING
                kind.gain += gain
                kind.work += self._shop.operation.work - before + 100
                return gain
        return None

    def _try(self, proposal: Proposal, least: float) -> float:
        current, pricer = self.current, self._pricer
        decisions = proposal.build()
        if decisions is None:
            return 0.0

        def is_promising(clock: int, record: Record) -> bool | None:
            if clock < (proposal.shows_by or 0) + STRIDE / 2:
                return None
            gains, losses = self._scene.blame.foresee(decisions, record)
            self._upside[proposal.key] = gains**2 / (gains + losses + 1e-9)
            return gains - losses > least - pricer.rate / 50

        if proposal.shows_by is None or current.overrun:
            candidate = self._shop.tried(decisions, current.run, current)
        else:
            try:
                run = self._shop.operation.run(decisions, current.run, is_promising)
            except NoPlanError:
                return 0.0
            candidate = pricer.price(run)
        if candidate is None or self._leads_back(candidate):
            return 0.0
        gain = pricer.value(current) - pricer.value(candidate)
        if gain <= 1e-9:
            return 0.0
        self._adopt(candidate)
        return gain

    def _leads_back(self, candidate: Candidate) -> bool:
        if self._left is None:
            return False
        home = self._left.objective
        return 0 <= candidate.objective - home <= 1e-3 * abs(home)


def _kinds(shop: Workshop, measures: Measures) -> list[Kind]:
    def of_links(
        propose: Callable[[Links], Iterator[Proposal]], scene: Scene
    ) -> Iterator[Proposal]:
        return propose(Links(scene, shop.chart, measures))

    may_run_early = measures.retime and shop.operation.problem.settings.max_early > 0
    kinds = (
        (measures.retime, Kind(lambda scene: boarding.longer_stops(scene.candidate), kicks=False)),
        (measures.reorder, Kind(proposals.orders, kicks=True)),
        (measures.swap_trains, Kind(partial(of_links, Links.exchanges), kicks=True)),
        (measures.cancel, Kind(partial(of_links, Links.shortenings), kicks=True)),
        (measures.skip_stops, Kind(shop.stops.skips, kicks=True)),
        (measures.skip_stops, Kind(shop.stops.reinstatements, kicks=True)),
        (measures.change_platform, Kind(proposals.platforms, kicks=False)),
        (may_run_early, Kind(proposals.early_running, kicks=False)),
        (measures.retime, Kind(proposals.holds, kicks=False)),
        (measures.cancel, Kind(partial(of_links, Links.rosters), kicks=False)),
        (measures.cancel, Kind(partial(of_links, Links.round_trips), kicks=False)),
        (measures.add_stops, Kind(shop.stops.additions, kicks=False)),
        (True, Kind(proposals.withdrawals, kicks=False)),
    )
    return [kind for allowed, kind in kinds if allowed]

"""Tries one proposal after another, and keeps each that pays."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from random import Random
from time import monotonic

from turnback.solver.engine.amend import proposals
from turnback.solver.engine.amend.blame import Blame
from turnback.solver.engine.amend.decisions import Decisions
from turnback.solver.engine.amend.pricing import Candidate, Pricer, merit
from turnback.solver.engine.amend.proposals import Proposal, Scene
from turnback.solver.engine.amend.relinking import Links
from turnback.solver.engine.amend.roster import Chart
from turnback.solver.engine.amend.runner import Record
from turnback.solver.engine.amend.running import STRIDE, Operation
from turnback.solver.engine.amend.stopping import Stops
from turnback.solver.errors import NoPlanError
from turnback.solver.model import Measures

_MEMORY = 0.97
"""How much of a kind's record counts after each further try."""


@dataclass
class Kind:
    """Proposals of one kind, and what they have lately gained for the work that they took."""

    propose: Callable[[Scene], Iterator[Proposal]]
    gain: float = 0.0
    work: float = 0.0
    queue: list[Proposal] | None = None
    tried: set[Hashable] = field(default_factory=set)

    def next(self, scene: Scene) -> Proposal | None:
        if self.queue is None:
            fresh = (each for each in self.propose(scene) if each.key not in self.tried)
            self.queue = sorted(fresh, key=lambda proposal: proposal.promise)
        while self.queue:
            if (proposal := self.queue.pop()).key not in self.tried:
                self.tried.add(proposal.key)
                return proposal
        return None


class Workshop:
    """What every descent on one snapshot shares."""

    def __init__(self, operation: Operation, pricer: Pricer, deadline: float) -> None:
        self.operation, self.pricer, self.deadline = operation, pricer, deadline

    @cached_property
    def chart(self) -> Chart:
        return Chart(self.operation)

    @cached_property
    def stops(self) -> Stops:
        return Stops(self.operation, self.pricer)

    @property
    def has_time(self) -> bool:
        return monotonic() < self.deadline

    def tried(self, decisions: Decisions, like: Candidate | None = None) -> Candidate | None:
        try:
            return self.pricer.price(self.operation.run(decisions, like.run if like else None))
        except NoPlanError:
            return None


class Descent:
    """Work is counted in moves run, never in seconds, so the same search takes the same path."""

    def __init__(self, shop: Workshop, measures: Measures, start: Candidate) -> None:
        self._shop, self._pricer, self._measures = shop, shop.pricer, measures
        self._kinds = [Kind(propose) for propose in self._proposers()]
        self.best = start
        """By the objective alone, which a step that saves much fuss may worsen."""
        self._adopt(start)

    def descend(self) -> Candidate:
        """Until a whole round of proposals brings next to nothing."""
        while self._shop.has_time:
            before = self._pricer.value(self.current)
            while self._shop.has_time and self._step():
                pass
            for kind in self._kinds:
                kind.tried.clear()
                kind.queue = None
            if before - self._pricer.value(self.current) <= 1e-3 * abs(before):
                break
        return self.current

    def kick(self, random: Random) -> bool:
        """Take some proposal although it does not pay, and bar the way straight back."""
        for kind in random.sample(self._kinds, len(self._kinds)):
            ranked = sorted(kind.propose(self._scene), key=lambda proposal: -proposal.promise)[:12]
            for proposal in random.sample(ranked, min(len(ranked), 3)):
                decisions = proposal.build()
                other = self._shop.tried(decisions, self.current) if decisions else None
                if other and other.objective != self.current.objective:
                    self._adopt(other)
                    return True
        return False

    def _proposers(self) -> Iterator[Callable[[Scene], Iterator[Proposal]]]:
        measures, shop = self._measures, self._shop

        def links(name: str, scene: Scene) -> Iterator[Proposal]:
            found: Iterator[Proposal] = getattr(Links(scene, shop.chart, measures), name)()
            return found

        wanted = (
            (measures.reorder, proposals.orders),
            (measures.change_platform, proposals.platforms),
            (
                measures.retime and shop.operation.problem.settings.max_early,
                proposals.early_running,
            ),
            (measures.retime, proposals.holds),
            (measures.swap_trains, partial(links, "exchanges")),
            (measures.cancel, partial(links, "shortenings")),
            (measures.cancel, partial(links, "rosters")),
            (measures.skip_stops, shop.stops.skips),
            (measures.skip_stops, shop.stops.reinstatements),
            (measures.add_stops, shop.stops.additions),
            (True, proposals.withdrawals),
        )
        return (propose for allowed, propose in wanted if allowed)

    def _adopt(self, candidate: Candidate) -> None:
        self.current, self.best = candidate, min(self.best, candidate, key=merit)
        self._scene = Scene(self._shop.operation, Blame(candidate.run, self._pricer))
        for kind in self._kinds:
            kind.queue = None

    def _step(self) -> bool:
        """Try one proposal of the kind that pays best. False if there are none left."""
        hope = sum(kind.gain for kind in self._kinds) / 20 + 1e-9
        for kind in sorted(self._kinds, key=lambda kind: -(kind.gain + hope) / (kind.work + 1000)):
            if proposal := kind.next(self._scene):
                before = self._shop.operation.work
                gain = self._try(proposal)
                for each in self._kinds:
                    each.gain, each.work = each.gain * 0.995, each.work * 0.995
                kind.gain = _MEMORY * kind.gain + gain
                kind.work += self._shop.operation.work - before + 100
                return True
        return False

    def _try(self, proposal: Proposal) -> float:
        decisions, current = proposal.build(), self.current
        if decisions is None:
            return 0.0

        def is_promising(clock: int, record: Record) -> bool | None:
            if (
                proposal.shows_by is None
                or clock < proposal.shows_by + STRIDE / 2
                or current.overrun
            ):
                return None
            return self._scene.blame.foresee(decisions, record) > self._pricer.rate / 50

        try:
            run = self._shop.operation.run(decisions, current.run, is_promising)
        except NoPlanError:
            return 0.0
        candidate = self._pricer.price(run)
        gain = self._pricer.value(current) - self._pricer.value(candidate)
        if gain <= 1e-9:
            return 0.0
        self._adopt(candidate)
        return gain

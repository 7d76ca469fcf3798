"""Starts, descents and kicks, for as long as time lasts and something may be left to gain."""

from collections.abc import Iterator, Sequence
from random import Random

from turnback.solver.engine.amend import starts
from turnback.solver.engine.amend.decisions import Decisions
from turnback.solver.engine.amend.descent import Descent
from turnback.solver.engine.amend.pricing import Candidate, merit
from turnback.solver.engine.amend.workshop import Workshop
from turnback.solver.model import Measures

KICKS = 40
"""How many kicks in a row may come to nothing."""

COARSE, FINE = 1e-3, 1e-4
"""The least gain that a step must promise, as a share of the objective."""

POLISHING = 0.15
"""The share of the time that is kept for small gains."""


class Search:
    """A search with more measures also makes those with fewer, so given time it is never worse."""

    def __init__(self, shop: Workshop, incumbents: Sequence[Decisions] = ()) -> None:
        self._shop, self._incumbents = shop, incumbents
        self._best: dict[Measures, Candidate | None] = {}
        self._found: list[Candidate] = []

    def results(self) -> list[Candidate]:
        """The best first."""
        return sorted(self._found, key=merit)

    def run(self, measures: Measures) -> Candidate | None:
        if measures in self._best:
            return self._best[measures]
        shop, best = self._shop, self._start(measures)
        if best and shop.has_time():
            best, rate = self._improve(measures, best), shop.pricer.rate
            for fewer in _narrower(measures):
                other = self.run(fewer) if shop.has_time() and best.fuss else None
                shop.pricer.rate = rate
                if other and merit(other) < merit(best):
                    best = self._improve(measures, other)
        self._best[measures] = best
        return best

    def _start(self, measures: Measures) -> Candidate | None:
        shop, best = self._shop, None
        given, self._incumbents = self._incumbents, ()
        shop.pricer.rate = 0.0
        for decisions in given:
            best = self._better(decisions, best)
        for decisions in starts.workings(shop, measures):
            best = self._better(decisions, best)
            if best and not shop.has_time(POLISHING):
                return best
        # The planned order has no deadlock of its own making.
        best = best or self._better(starts.as_planned(shop.operation, keep_order=True), None)
        for vary in starts.VARIATIONS:
            for decisions in vary(shop, measures, best) if best else ():
                best = self._better(decisions, best) if shop.has_time(POLISHING) else best
        return best

    def _better(self, decisions: Decisions, best: Candidate | None) -> Candidate | None:
        pricer, other = self._shop.pricer, self._shop.tried(decisions, rival=best)
        if other is None or (best and pricer.value(best) <= pricer.value(other)):
            return best
        self._keep(other)
        pricer.calibrate(other)
        return other

    def _improve(self, measures: Measures, start: Candidate) -> Candidate:
        descent, random, failures = Descent(self._shop, measures, start), Random(0), 0
        descent.descend(COARSE, POLISHING)
        while failures < KICKS and descent.current.objective and self._shop.has_time(POLISHING):
            paid = descent.kick(random, COARSE, POLISHING)
            failures = KICKS if paid is None else 0 if paid else failures + 1
        for fineness in (FINE, 0.0):
            descent.descend(fineness)
        self._keep(descent.best)
        return descent.best

    def _keep(self, candidate: Candidate) -> None:
        """The first and a few of the best are kept, in case the checker objects to some."""
        if candidate not in self._found:
            self._found.append(candidate)
            self._found[1:] = sorted(self._found[1:], key=merit)[:3]


def _narrower(measures: Measures) -> Iterator[Measures]:
    if measures.skip_stops or measures.add_stops:
        yield measures.model_copy(update={"skip_stops": False, "add_stops": False})
    if measures.short_turn:
        yield measures.model_copy(update={"short_turn": False})
    elif measures.cancel and not (measures.skip_stops or measures.add_stops):
        yield measures.model_copy(update={"cancel": False})

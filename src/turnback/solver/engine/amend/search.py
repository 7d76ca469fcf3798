"""Starts, descents and kicks, for as long as time lasts and something may be left to gain."""

from collections.abc import Iterator, Sequence
from random import Random

from turnback.solver.engine.amend import starts
from turnback.solver.engine.amend.decisions import Decisions
from turnback.solver.engine.amend.descent import Descent, Workshop
from turnback.solver.engine.amend.pricing import Candidate, merit
from turnback.solver.model import Measures

KICKS = 8
"""How many kicks in a row may come to nothing."""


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
        if best and shop.has_time:
            best, rate = self._descend(measures, best), shop.pricer.rate
            for fewer in _narrower(measures):
                other = self.run(fewer) if shop.has_time else None
                shop.pricer.rate = rate
                if other and merit(other) < merit(best):
                    best = self._descend(measures, other)
            best = self._kick(measures, best)
        self._best[measures] = best
        return best

    def _start(self, measures: Measures) -> Candidate | None:
        shop, found = self._shop, list[Candidate]()
        given = self._incumbents if not self._best and not self._found else ()
        for decisions in (*given, None):
            if decisions and (candidate := shop.tried(decisions)):
                found.append(candidate)
        for decisions in starts.workings(shop, measures):
            if candidate := shop.tried(decisions):
                found.append(candidate)
                self._keep(candidate)
            if found and not shop.has_time:
                break
        # The planned order has no deadlock of its own making.
        last_resort = None if found else shop.tried(starts.as_planned(shop.operation, True))
        found += [last_resort] if last_resort else []
        if not found:
            return None
        best = [min(found, key=merit)]
        shop.pricer.calibrate(best[0])
        best[0] = min(found, key=shop.pricer.value)
        for decisions in starts.variations(shop, measures, best) if shop.has_time else ():
            candidate = shop.tried(decisions)
            if candidate and shop.pricer.value(candidate) < shop.pricer.value(best[0]):
                best[0] = candidate
            if not shop.has_time:
                break
        shop.pricer.calibrate(best[0])
        for candidate in (*found[: len(given)], best[0]):
            self._keep(candidate)
        return best[0]

    def _descend(self, measures: Measures, start: Candidate) -> Candidate:
        descent = Descent(self._shop, measures, start)
        descent.descend()
        self._keep(descent.best)
        return descent.current

    def _kick(self, measures: Measures, best: Candidate) -> Candidate:
        random, value, failures = Random(0), self._shop.pricer.value, 0
        while failures < KICKS and self._shop.has_time and best.objective:
            descent = Descent(self._shop, measures, best)
            if not descent.kick(random):
                break
            found = descent.descend()
            self._keep(descent.best)
            failures = 0 if value(found) < value(best) - 1e-3 * abs(value(best)) else failures + 1
            best = min(best, found, key=value)
        return best

    def _keep(self, candidate: Candidate) -> None:
        """A few are kept, in case the checker objects to the best."""
        if candidate not in self._found:
            self._found.append(candidate)
            self._found[1:] = sorted(self._found[1:], key=merit)[:4]


def _narrower(measures: Measures) -> Iterator[Measures]:
    if measures.skip_stops or measures.add_stops:
        yield measures.model_copy(update={"skip_stops": False, "add_stops": False})
    if measures.short_turn:
        yield measures.model_copy(update={"short_turn": False})

"""The steps of a search, in the order that pays: annealing, then the large steps, and again."""

import itertools
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from turnback.solver.exact.retime import Pass
from turnback.solver.search import large_steps
from turnback.solver.search.budget import Budget, Effort
from turnback.solver.search.chain import Chain, Found, Rates
from turnback.solver.search.starts import Begun, Starts
from turnback.solver.search.tidying import tidied

SLICE = 400_000
"""Work between two looks at the clock, and at whether the best run has been beaten."""

COOLING, REHEATING = 0.05, 0.8
"""A cycle's last temperature, and a later cycle's first, as shares of the first."""

ROUTES_HEAT = 5
"""Changes of route come in larger steps than holds, so annealing them needs more heat."""

ORDER_HEAT, MOST_HEAT = 1.0, 0.025
"""On a timetable most changes add an order before another is saved, so the first temperature is at
least the price of so many orders, up to that share of the objective."""

PASSES = (Pass(1800, spill=3), Pass(600, pull=30))
"""The first finds which departures belong beyond the horizon, and the second is exact."""

NEAR = 0.35
"""A start that is worse than the best by more than this share is not worth a search of its own."""

REORDERING = 0.01
"""CP-SAT only approximates the objective, so its first good orders are as useful as its best."""

PATIENCE, GROWTH = 4, 1.4
"""With time to spare: the cycles in a row that may gain nothing, and how much longer each is."""

SIMPLICITY_ON_ROUTES, SIMPLICITY_ON_TIMETABLE = 0.002, 0.03
"""The share of a good plan's objective that all its changes are worth. More gives plans that are
simpler and sooner back to normal, with a higher objective."""


def search(starts: Starts, begun: Sequence[Begun], effort: Effort, budget: Budget) -> list[Found]:
    """From the best of the runs that have been begun. Returns those worth finishing.

    First comes the best of each chain, and then the others. Both are in order of merit.
    """
    rates, searches = _rates(begun[0].found), []
    near = begun[0].found.price.objective + NEAR * abs(begun[0].found.price.objective)
    best = [begun[0], *(each for each in begun[1:] if each.found.price.objective <= near)]
    for number in range(effort.chains):
        chain, found, pattern = best[min(number, len(best) - 1)]
        others = [b.found for b in begun if b.pattern is pattern and b.found is not found]
        chain = starts.chain(pattern) if number else chain
        chain.rates = rates
        chain.seed(effort.chains * budget.seed + number)
        valued = [each._replace(value=rates.value(each.price)) for each in (found, *others)]
        searches.append(_Search(chain, valued, budget))
    budget.keep_back()
    with ThreadPoolExecutor(len(searches)) as threads:
        list(threads.map(lambda each: each.run(effort), searches))
    bests, others = [s.kept[0] for s in searches], [each for s in searches for each in s.kept[1:]]
    return [each for runs in (bests, others) for each in sorted(runs, key=lambda run: run.value)]


def _rates(found: Found) -> Rates:
    """A minute beyond a limit weighs more than the whole objective."""
    scale = max(abs(found.price.objective), 1e-3)
    share = SIMPLICITY_ON_TIMETABLE if len(found.instance.trips) else SIMPLICITY_ON_ROUTES
    return Rates(share * scale / max(found.price.changes, 30), 10 * max(scale, 10))


def _heat(chain: Chain, effort: Effort, objective: float) -> float:
    heat = effort.heat * (ROUTES_HEAT if chain.leaves_holds else 1) * objective
    order = chain.scorer.term_weights.get("orders", 0) if chain.scorer.looks_to_the_end else 0
    return max(heat, min(ORDER_HEAT * order, MOST_HEAT * objective))


class _Search:
    """Every step is judged by the kernel."""

    def __init__(self, chain: Chain, starts: list[Found], budget: Budget) -> None:
        """It goes on to the next of the `starts` whenever a cycle has gained nothing."""
        self._chain, self._budget, self._starts = chain, budget, itertools.cycle(starts)
        start = next(self._starts)
        self.kept = [start]
        """The best run, and the two before it in case it cannot be finished."""
        self._decided = start
        """The run from which the large steps made the best. The next cycle goes on from it."""

    def run(self, effort: Effort) -> None:
        budget, idle = self._budget, 0
        for cycle in itertools.count():
            before, is_extra = self.kept[0].value, cycle >= effort.cycles
            if is_extra and (budget.seconds is None or idle >= PATIENCE or budget.left <= 0):
                return
            if is_extra:
                budget = budget.for_extra_work()
                effort = effort._replace(trials=int(effort.trials * GROWTH))
            annealed = self._anneal(effort, budget, REHEATING if cycle else 1)
            if budget.is_over():
                self._offer(annealed)
                return
            if self._chain.scorer.counts_losses:
                annealed = tidied(self._chain, annealed)
            self._take_large_steps(annealed, budget, reorders=cycle == 0 or is_extra)
            idle = 0 if self.kept[0].value < before - 1e-4 * abs(before) else idle + 1
            if idle:
                self._decided = next(self._starts)

    def _anneal(self, effort: Effort, budget: Budget, warmth: float) -> Found:
        """Returns the best run that it passes."""
        chain = self._chain
        chain.set(self._decided.run.policy, self._decided.run.decisions)
        if chain.leaves_holds:
            chain.release_holds()
        work = budget.affordable(effort.work(self._decided.run.progress.visits))
        heat = warmth * _heat(chain, effort, max(abs(self._decided.price.objective), 1e-3))
        slices, best = max(work // SLICE, 1), None
        for number in range(slices):
            if budget.is_over():
                break
            first, last = (heat * COOLING ** (each / slices) for each in (number, number + 1))
            chain.anneal(work // slices, first, last)
            if best is None or chain.value < best.value:
                best = chain.found()
        return best or self._decided

    def _take_large_steps(self, annealed: Found, budget: Budget, reorders: bool) -> None:
        chain = self._chain
        found = chain.completed(annealed)
        if reorders and (other := large_steps.reordered(chain, found, REORDERING, budget)):
            found = min(found, other, key=lambda each: each.value)
        best = min(found, annealed, key=lambda each: each.value)
        for step in PASSES if chain.scorer.counts_service else PASSES[-1:]:
            if budget.is_over():
                break
            step = step._replace(samples=chain.samples)
            found = large_steps.retimed(chain, found, step, budget) or found
            best = min(best, found, key=lambda each: each.value)
        if best.value <= self.kept[0].value or (
            annealed.value < self._decided.value and not chain.leaves_holds
        ):
            self._decided = annealed
        self._offer(best)

    def _offer(self, found: Found) -> None:
        if found.value < self.kept[0].value:
            self.kept = [found, *self.kept[:2]]

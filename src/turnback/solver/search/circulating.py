"""Runs in which trains work the trips that a least-cost flow gives them.

Annealing moves one train at a time, and seldom finds the many changes that only together bring a
timetable back soon. The flow's prices are rough, so the search here is for the prices that lead to
the best run.
"""

from collections.abc import Callable

import numpy as np

from turnback.solver.circulation.costs import Prices
from turnback.solver.circulation.flow import Circulation
from turnback.solver.circulation.riders import Riders
from turnback.solver.kernel.records import changed
from turnback.solver.kernel.state import Run
from turnback.solver.search.budget import Budget
from turnback.solver.search.chain import Chain, Found

LONGEST_HOLDS = (900, 1500, 600, 1200, 300)
"""For closed track, of a train that could be turned. The likeliest to be best come first."""

FIRST_FLOWS = 4
"""For each longest hold, at the prices that passengers give. The best then has the rest."""

HASTES = (0.15, 0.03)
"""For `Prices.haste` in those, in turn."""

ORDER_FACTOR = 3
"""The flow overrates what each change gains, so it is made to pay more for an order."""

SPREAD, KEPT = 0.3, 0.7
"""Later prices vary at random by about this share, and keep so much of the best run's gains."""


def can_circulate(chain: Chain) -> bool:
    limits = chain.instance.limits
    is_free = limits.amends and limits.cancels and limits.swaps_trains
    return bool(chain.scorer.counts_losses and is_free)


def circulated(
    chain: Chain, start: Run, flows: int, budget: Budget, begin: Callable[[Run], Run] = lambda r: r
) -> Found:
    """The best of so many. `begin` is given each run, with its decisions, before it is priced."""
    left = max(chain.instance.rules.reopened - start.progress.earliest, 0)
    holds = list(dict.fromkeys(min(hold, left) for hold in LONGEST_HOLDS))
    start, searches = start._replace(policy=changed(start.policy, steps_up=False)), list[_Search]()
    for hold in holds[: max(flows // (2 * FIRST_FLOWS), 1)]:
        if not (searches and budget.is_over()):
            searches.append(_Search(chain, start, hold, begin, budget.seed))
            searches[-1].go_on(min(FIRST_FLOWS, flows) - 1, budget)
    best = min(searches, key=lambda each: each.found.value)
    best.go_on(flows - FIRST_FLOWS * len(searches), budget)
    return best.found


class _Search:
    """It has made its first run when it has been set up."""

    def __init__(
        self, chain: Chain, start: Run, longest_hold: int, begin: Callable[[Run], Run], seed: int
    ) -> None:
        self._chain, self._start, self._begin, self._tried = chain, start, begin, 0
        self._flow = Circulation(chain.instance, start, chain.scoring.demand.queues, longest_hold)
        self._random = np.random.default_rng(seed)
        self._learn(stops=0)
        self._prices = self._plain_prices()
        self.found = self._run(self._prices)

    def go_on(self, flows: int, budget: Budget) -> None:
        for _ in range(flows):
            if budget.is_over():
                return
            prices = self._plain_prices() if self._tried < FIRST_FLOWS else self._varied_prices()
            if (found := self._run(prices)).value < self.found.value:
                self.found, self._prices = found, prices

    def _plain_prices(self) -> Prices:
        weights, haste = self._chain.scorer.term_weights, HASTES[self._tried % len(HASTES)]
        order, change = ORDER_FACTOR * weights.get("orders", 0), weights.get("transfers", 0)
        return Prices(self._flow.values.gains.copy(), order, change, haste)

    def _varied_prices(self) -> Prices:
        best, trips = self._prices, self._flow.trips

        def factors(count: int) -> np.ndarray:
            return self._random.lognormal(0, SPREAD, count)

        gains = KEPT * best.gains + (1 - KEPT) * self._flow.values.gains
        gains *= factors(trips.max(initial=0) + 2)[trips] * np.sqrt(factors(len(gains)))
        order, haste = factors(2)
        return Prices(gains, best.order * order, best.change, best.haste * haste**2)

    def _run(self, prices: Prices) -> Found:
        chain = self._chain
        run = self._begin(self._start._replace(decisions=self._flow.decisions(prices)))
        chain.set(run.policy, run.decisions)
        chain.price(run)
        self._tried += 1
        self._learn(chain.scoring.stops.counts[0])
        return chain.found()

    def _learn(self, stops: int) -> None:
        """From so many of the last run's stops, and the good day's after them."""
        scoring = self._chain.scoring
        usual = scoring.counting.usual[: scoring.counting.rows_a_sample]
        riders = Riders(usual, scoring.stops.stops[:stops], scoring.demand.capacity)
        self._flow.values.learn(riders)

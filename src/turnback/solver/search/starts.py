"""The runs from which a search may set out: the rule's under each pattern, and given plans."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from turnback.solver.instance.decisions import decisions_of
from turnback.solver.instance.scorer import Scorer
from turnback.solver.instance.start import Start
from turnback.solver.instance.visits import tabulate
from turnback.solver.kernel.pricing import Price
from turnback.solver.kernel.records import Table, changed
from turnback.solver.kernel.state import Decision, Policy
from turnback.solver.model import AMEND, MIXED
from turnback.solver.railway.journeys import Journeys
from turnback.solver.search import skipping
from turnback.solver.search.budget import Budget, leaves_holds
from turnback.solver.search.chain import Chain, Found
from turnback.solver.search.circulating import can_circulate, circulated
from turnback.solver.search.large_steps import reordered
from turnback.solver.search.limits import limits_of, rule_policy, starting_policies
from turnback.solver.search.short_turning import short_turned
from turnback.solver.strategy.strategy import Strategy

EXACT_DEPARTURES = 600
"""A search tells so many departures times samples apart, and otherwise averages the samples."""

THOROUGH = 2.0
"""CP-SAT's own count of its work, where it has to find an order that can be run at all."""

LEADING = 4
"""So many of the best policies are tried with fewer stops too. More cost a run for each pattern."""

_Merit = tuple[float, float, float]


class Begun(NamedTuple):
    chain: Chain
    found: Found
    pattern: Strategy


class Starts:
    def __init__(self, scorer: Scorer, start: Start, strategy: Strategy) -> None:
        self._scorer, self._start, self._strategy = scorer, start, strategy
        departures = int(scorer.levels["departures"].sum()) + 1
        self._samples = max(EXACT_DEPARTURES // departures, 1)
        self.leaves_holds = leaves_holds(scorer)
        self._limits = limits_of(scorer.problem, strategy.name)
        self._chains: dict[int, Chain] = {}

    @property
    def patterns(self) -> list[Strategy]:
        own = [] if self._strategy.name == MIXED else [self._strategy]
        return [*own, *self._strategy.starts]

    def chain(self, pattern: Strategy) -> Chain:
        """A new one, in which trains keep to `pattern` unless they are told otherwise."""
        others = self._strategy.starts if self._strategy.name == MIXED else ()
        instance, run = self._start.run(self._strategy.name, pattern, others, self._limits)
        return Chain(self._scorer, instance, run, self._samples, self.leaves_holds)

    def by_rule(self) -> Begun:
        pattern = self.patterns[0]
        return next(self._best(pattern, [rule_policy(self._scorer.problem, self._limits)], 1))

    def by_policies(self, patterns: Sequence[Strategy], each: int = 1) -> Iterator[Begun]:
        """The best of each pattern, or the few best."""
        for pattern in patterns:
            yield from self._best(
                pattern, list(starting_policies(self._scorer.problem, self._limits, pattern)), each
            )

    def by_circulation(self, flows: int, budget: Budget) -> Iterator[Begun]:
        """The best of so many flows, if the strategy may give any trip to any train."""
        pattern = self.patterns[0]
        if can_circulate(chain := self._shared(pattern)):
            start = chain.start._replace(policy=rule_policy(self._scorer.problem, self._limits))
            yield Begun(chain, circulated(chain, start, flows, budget), pattern)

    def by_short_turning(self, budget: Budget) -> Iterator[Begun]:
        """For `amend` while track is closed: patterns that have a circulation as their way back."""
        problem, patterns = self._scorer.problem, self._strategy.starts[:2]
        applies = self._strategy.name == AMEND and patterns and problem.now < problem.reopened
        if applies and can_circulate(self._shared(patterns[0])):
            chains, rule = list(map(self._shared, patterns)), rule_policy(problem, self._limits)
            for chain, found in short_turned(chains, rule, budget):
                yield Begun(chain, found, patterns[chains.index(chain)])

    def from_plan(self, journeys: Journeys, until: int, pattern: Strategy, times: bool) -> Begun:
        """Its routes, and with `times` its holds too."""
        problem, tables, chain = self._scorer.problem, self._scorer.tables, self._shared(pattern)
        visits = tabulate(tables, journeys).visits
        is_amended = self._strategy.name == AMEND or self._scorer.looks_to_the_end
        until = until if is_amended else min(until, problem.horizon)
        policy = rule_policy(problem, self._limits)
        if problem.line.routes and times:
            policy = changed(policy, regulate_from=problem.even_out_from)
        chain.set(policy, decisions_of(tables, chain.instance, chain.start, visits, until, times))
        chain.learn_holds() if times else chain.price()
        return Begun(chain, chain.found(), pattern)

    def made_workable(self, begun: list[Begun]) -> list[Begun]:
        """Best first. The rule ignores a hard limit on dwell, which another order may keep."""
        if self._scorer.problem.settings.hard_max_dwell:
            chain, found, pattern = best_first(begun)[0]
            chain.set(found.run.policy, found.run.decisions)
            unsettled = found._replace(run=chain.unsettled())
            if other := reordered(chain, unsettled, THOROUGH, Budget(None)):
                begun = [*begun, Begun(chain, other, pattern)]
        return best_first(begun)

    def _shared(self, pattern: Strategy) -> Chain:
        if id(pattern) not in self._chains:
            self._chains[id(pattern)] = self.chain(pattern)
        return self._chains[id(pattern)]

    def _best(self, pattern: Strategy, policies: list[Policy], count: int) -> Iterator[Begun]:
        chain, tried = self._shared(pattern), dict[_Merit, tuple[Policy, Table[Decision] | None]]()

        def try_out(policies: list[Policy], variations: Iterable[Table[Decision] | None]) -> None:
            for decisions, policy in product(variations, policies):
                chain.set(policy, decisions)
                tried.setdefault(_merit(chain.price()), (policy, decisions))

        try_out(policies, [None])
        if len(policies) > 1:
            leading = [tried[merit][0] for merit in sorted(tried)[:LEADING]]
            try_out(leading, skipping.with_fewer_stops(chain.instance, self._scorer))
        distinct = {merit[:2]: merit for merit in sorted(tried, reverse=True)}
        for best in sorted(distinct.values())[:count]:
            if len(policies) > 1:
                chain.set(*tried[best])
                chain.price()
            yield Begun(chain, chain.found(), pattern)


def best_first(begun: Iterable[Begun]) -> list[Begun]:
    return sorted(begun, key=lambda each: _merit(each.found.price))


def _merit(price: Price) -> _Merit:
    """For ranking runs before it is known what a change should be worth."""
    return price.overrun, round(price.objective + price.slow_return, 6), price.changes

"""Runs in which trains turn short by a pattern, and a circulation brings them back afterwards.

A flow knows little of trains that queue, so it plans a long closure badly. The rule runs a pattern
well, and finds a poor way back. Here each does its own part, before and after the reopening.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from turnback.solver.instance.copying import copied, copy_of
from turnback.solver.instance.decisions import no_decisions
from turnback.solver.kernel.pricing import MISPLACED_TRAIN
from turnback.solver.kernel.records import NONE, Table, changed
from turnback.solver.kernel.state import REFUSED, Decision, Policy, Run
from turnback.solver.search.budget import Budget
from turnback.solver.search.chain import Chain, Found, call_all, run_until
from turnback.solver.search.circulating import circulated

MARGINS = (450, 120, 900, 300)
"""How long before its end a pattern stops turning trains. The likeliest to be best come first."""

MARGIN_IF_THROUGH = 300
"""The same where some trains run through."""

THROUGH = ((3, 0), (3, 1), (4, 2), (2, 0), (3, 2), (6, 2))
"""Of the trains whose own track is open, (3, 1) lets every third run through, beginning with the
second. Each serves the stations beside the closure, and leaves one train more on the far side."""

KEPT = 2
"""So many of the best choices become starts."""

FLOWS_FOR_EACH, FLOWS_IF_KEPT = 2, 4
"""Circulations that are tried as a choice's way back."""

RETURN_SHARE, MISPLACED_SHARE = 0.4, 0.1
"""A search can often mend a slow way back or a misplaced train. So in choosing, only this share of
the first counts, and the second adds this share to the whole."""


class Choice(NamedTuple):
    """Which trains turn: those of the chain's pattern, less any that the other two leave out."""

    chain: Chain
    policy: Policy
    decisions: Table[Decision]


def short_turned(
    chains: Sequence[Chain], rule: Policy, budget: Budget
) -> Iterator[tuple[Chain, Found]]:
    """There is a chain for each pattern. The first is the one that turns trains on both sides."""
    tried = dict[float, tuple[Choice, Found]]()
    for choice in _choices(chains, changed(rule, steps_up=False)):
        if budget.is_over():
            break
        found = _with_way_back(choice, FLOWS_FOR_EACH, budget)
        tried.setdefault(_rough_value(found), (choice, found))
    for choice, found in (tried[value] for value in sorted(tried)[:KEPT]):
        again = found if budget.is_over() else _with_way_back(choice, FLOWS_IF_KEPT, budget)
        yield choice.chain, min(found, again, key=lambda each: each.value)


def _choices(chains: Sequence[Chain], rule: Policy) -> Iterator[Choice]:
    instance = chains[0].instance
    undecided, left = no_decisions(instance), instance.rules.reopened - instance.rules.now
    for margin in (each for each in MARGINS if each < left):
        yield from (Choice(chain, changed(rule, margin=margin), undecided) for chain in chains)
    every_train = Choice(chains[0], changed(rule, margin=MARGIN_IF_THROUGH), undecided)
    slots = _turns_on_open_track(every_train)
    for through in dict.fromkeys(tuple(slots[first::one_in]) for one_in, first in THROUGH):
        if through:
            decisions = copied(undecided)
            decisions["turn"][list(through)] = REFUSED
            yield every_train._replace(decisions=decisions)


def _turns_on_open_track(choice: Choice) -> list[int]:
    """The slots, in order of time, of the trains that turn though nothing is in their way."""
    instance, run = choice.chain.instance, _until_reopening(choice)
    visits = run.visits[: run.progress.visits]
    turned = visits[(visits["diversion"] != NONE) & ~visits["is_over"] & (visits["trip"] != NONE)]
    positions = instance.positions[instance.calls["position"][turned["call"]]]
    turned = turned[positions["closed_way"] == NONE]
    return list(turned["slot"][np.argsort(turned["arrival"], kind="stable")].tolist())


def _until_reopening(choice: Choice) -> Run:
    instance, start = choice.chain.instance, choice.chain.start
    run = copy_of(start._replace(policy=choice.policy, decisions=choice.decisions))
    run_until(instance, run, instance.rules.reopened)
    run.progress.earliest = instance.rules.reopened
    call_all(run)
    return run


def _with_way_back(choice: Choice, flows: int, budget: Budget) -> Found:
    """The run is made again from the start, so that a search can change any part of it."""
    run = _until_reopening(choice)
    visits = run.visits[: run.progress.visits]
    made = visits["slot"][visits["next"] != NONE]

    def from_the_start(later: Run) -> Run:
        later.decisions[made] = choice.decisions[made]
        return choice.chain.start._replace(policy=later.policy, decisions=later.decisions)

    return circulated(choice.chain, run, flows, budget, from_the_start)


def _rough_value(found: Found) -> float:
    price = found.price
    misplaced = MISPLACED_SHARE * price.overrun / MISPLACED_TRAIN
    return float((price.objective + RETURN_SHARE * price.slow_return) * (1 + misplaced))

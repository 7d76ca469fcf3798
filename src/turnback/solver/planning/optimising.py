"""From a strategy to its best checked plan: by the rule, by the search, or by the MILP."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from turnback.solver.errors import NoPlanError
from turnback.solver.exact.graph import EventGraph
from turnback.solver.exact.hybrid import Backend, solve_hybrid
from turnback.solver.instance import ending
from turnback.solver.instance.copying import copy_of
from turnback.solver.instance.ending import Draft
from turnback.solver.instance.scorer import Scorer
from turnback.solver.model import AMEND, MIXED, Option, Plan
from turnback.solver.planning.planner import Checked, Planner
from turnback.solver.railway.journeys import join
from turnback.solver.search.budget import Budget, Effort, effort_for
from turnback.solver.search.chain import Found
from turnback.solver.search.large_steps import stepped
from turnback.solver.search.search import search
from turnback.solver.search.starts import Begun, Starts, best_first
from turnback.solver.strategy.strategy import Strategy


class Solved(NamedTuple):
    checked: Checked
    notes: tuple[str, ...] = ()
    bound: float | None = None


def by_rule(planner: Planner, strategy: Strategy, incumbent: Plan | None = None) -> Solved:
    """With no search. An incumbent's routes are kept if that is better, but never its waits."""
    journeys = join(planner.snapshot, incumbent) if incumbent else None
    starts = Starts(planner.scorer, planner.start(journeys), strategy)
    firsts = list(starts.by_policies(starts.patterns)) if strategy.starts else [starts.by_rule()]
    if incumbent and journeys and incumbent.strategy == strategy.name:
        pattern = best_first(firsts)[0].pattern
        firsts.insert(0, starts.from_plan(journeys, incumbent.until, pattern, times=False))

    def in_turn() -> Iterator[Found]:
        yield from (each.found for each in best_first(firsts) if not each.found.price.overrun)
        others = starts.made_workable([*firsts, *starts.by_policies(starts.patterns)])
        yield from (each.found for each in others)

    return _first_checked(planner, planner.scorer, strategy.name, in_turn())


def by_search(
    planner: Planner,
    strategy: Strategy,
    budget: Budget,
    incumbent: Plan | None,
    given: Sequence[Option],
) -> Solved:
    """`given` are other strategies' plans, best first, which `mixed` goes on from."""
    problem = planner.problem
    # The horizon moves on with the clock, so a search in every round would put off the way back.
    is_over = problem.now >= problem.even_out_from
    if incumbent and is_over and not planner.scorer.compares_timetable:
        return by_rule(planner, strategy, incumbent)
    with suppress(NoPlanError):
        scorer, found = _searched(planner, strategy, budget, incumbent, given)
        return _first_checked(planner, scorer, strategy.name, found)
    return by_rule(planner, strategy, incumbent)


def alternatives(
    planner: Planner, strategy: Strategy, budget: Budget, given: Sequence[Option]
) -> list[Solved]:
    """What `by_search` finds with no incumbent, and then what its other chains have come to."""
    with suppress(NoPlanError):
        scorer, found = _searched(planner, strategy, budget, None, given)
        solved = [_first_checked(planner, scorer, strategy.name, found)]
        for other in found[1 : effort_for(strategy.name, scorer, is_round=False).chains]:
            is_sound = other.price.overrun <= found[0].price.overrun
            if is_sound and other.value != found[0].value and not budget.is_over():
                with suppress(NoPlanError):
                    solved.append(Solved(planner.finished(other, scorer, strategy.name)))
        return [s for s in solved if s.checked.draft.recovers >= solved[0].checked.draft.recovers]
    return [by_rule(planner, strategy)]


def draft_until(
    planner: Planner,
    strategy: Strategy,
    budget: Budget,
    incumbent: Plan | None,
    given: Sequence[Option],
    time: int,
) -> Draft:
    """The beginning of what `by_search` would find. It is not checked."""
    scorer, (found, *_) = _searched(planner, strategy, budget, incumbent, given)
    return ending.up_to(scorer, found.instance, copy_of(found.run), time)


def _searched(
    planner: Planner,
    strategy: Strategy,
    budget: Budget,
    incumbent: Plan | None,
    given: Sequence[Option],
) -> tuple[Scorer, list[Found]]:
    """The runs, best first, with the scorer of the state from which they were made."""
    problem = planner.problem
    followed, searched = planner.followed(incumbent) if incumbent else None, planner
    if followed and problem.settings.freeze:
        # What the trains will do while this runs is left as the incumbent has it.
        searched = planner.after(followed[0].journeys, problem.now + problem.settings.freeze)
    starts = Starts(searched.scorer, searched.start(followed and followed[0].journeys), strategy)
    is_own = incumbent is not None and strategy.name in (incumbent.strategy, MIXED)
    effort = effort_for(strategy.name, planner.scorer, is_round=incumbent is not None)
    begun = _begun(searched, starts, strategy, followed[0] if followed and is_own else None, given)
    begun += starts.by_circulation(effort.flows, budget)
    turned = [] if incumbent else list(starts.by_short_turning(budget))
    if budget.seconds is None:
        # A start says little of where its search will end, so these take the place of no other.
        effort = effort._replace(chains=effort.chains + len(turned))
    return searched.scorer, search(starts, best_first([*begun, *turned]), effort, budget)


def from_then_on(
    planner: Planner, strategy: Strategy, draft: Draft, time: int, effort: Effort, budget: Budget
) -> Checked:
    """The draft until `time`, and the best that is found from there."""
    later = planner.after(draft.journeys, time)
    if time >= planner.problem.reopened:
        strategy = replace(strategy, starts=strategy.starts[:1])  # No pattern diverts any more.
    starts = Starts(later.scorer, later.start(draft.journeys), strategy)
    begun = [*_begun(later, starts, strategy, draft), *starts.by_circulation(effort.flows, budget)]
    found = search(starts, best_first(begun), effort, budget)
    return _first_checked(planner, later.scorer, strategy.name, found).checked


def by_hybrid(
    planner: Planner, strategy: Strategy, budget: Budget, backend: Backend | None
) -> Solved:
    """The MILP works on the default engine's routes, and its bound holds for those alone.

    It is told nothing of that engine's times.
    """
    if planner.scorer.counts_losses:
        return _by_hybrid_on_crowding(planner, strategy, budget, backend)
    bounds = []

    def by_milp(graph: EventGraph) -> bool:
        bounds.append(solve_hybrid(graph, planner.scorer, budget.left, backend))
        return True

    if budget.left > 0:
        starts = Starts(planner.scorer, planner.start(), strategy)
        begun, effort = _begun(planner, starts, strategy), effort_for("", planner.scorer, False)
        routed = search(starts, begun, effort, Budget(None, budget.seed))[0]
        routed = begun[0].chain.completed(routed)
        budget.keep_back()
        if found := stepped(begun[0].chain, routed, by_milp, relinks=True):
            with suppress(NoPlanError):
                checked = planner.finished(found, planner.scorer, strategy.name)
                return Solved(checked, bound=bounds[0])
    note = "The MILP found no plan in the time, so this is the dispatching rule's."
    return by_rule(planner, strategy)._replace(notes=(note,))


def _by_hybrid_on_crowding(
    planner: Planner, strategy: Strategy, budget: Budget, backend: Backend | None
) -> Solved:
    """The MILP is the paper's, and cannot follow passengers to the end of a recovery."""
    settings = planner.problem.settings.model_copy(update={"objective": "crowding", "weights": {}})
    line = planner.problem.line.replace(settings=settings)
    other = Planner.of(planner.snapshot.model_copy(update={"line": line}))
    solved = by_hybrid(other, other.strategy(strategy.name), budget, backend)
    note = "The MILP minimises crowding, not this objective. Set objective=crowding for its bound."
    return Solved(planner.checked(solved.checked.draft, strategy.name), (*solved.notes, note))


def _begun(
    planner: Planner,
    starts: Starts,
    strategy: Strategy,
    followed: Draft | None = None,
    given: Sequence[Option] = (),
) -> list[Begun]:
    """The runs that a search can set out from, best first."""
    named = {each.name: each for each in strategy.starts}
    patterns = [named[each.strategy] for each in given if each.strategy in named][:2]
    begun = list(
        starts.by_policies(patterns or starts.patterns, 2 if strategy.name == AMEND else 1)
    )
    best = best_first(begun)[0].pattern
    if followed:
        begun.append(
            starts.from_plan(followed.journeys, followed.until, best, times=not starts.leaves_holds)
        )
    for option in given[:2]:
        if journeys := join(planner.snapshot, option):
            pattern = named.get(option.strategy, best)
            begun.append(
                starts.from_plan(journeys, option.until, pattern, times=not starts.leaves_holds)
            )
    return starts.made_workable(begun)


def _first_checked(planner: Planner, scorer: Scorer, name: str, runs: Iterable[Found]) -> Solved:
    failures = []
    for found in runs:
        try:
            return Solved(planner.finished(found, scorer, name))
        except NoPlanError as error:
            failures.append(error)
    raise failures[0]

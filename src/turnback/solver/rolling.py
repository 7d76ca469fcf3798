"""Task 2: keeps a plan abreast of events, and decides by the γ rule when to replace it."""

from contextlib import suppress

import numpy as np

from turnback.solver.errors import NoPlanError
from turnback.solver.hedging.futures import Futures
from turnback.solver.hedging.hedge import FLOWS, LEAST_GAIN_IN_LOSSES, Hedge, is_uncertain
from turnback.solver.instance import ending
from turnback.solver.instance.decisions import no_decisions
from turnback.solver.instance.visits import tabulate
from turnback.solver.kernel import rules
from turnback.solver.kernel.records import NONE
from turnback.solver.model import Plan, Snapshot, Verdict, clock_time
from turnback.solver.model.base import objective_text
from turnback.solver.planning import optimising
from turnback.solver.planning.planner import Checked, Planner
from turnback.solver.railway.journeys import Journeys, join
from turnback.solver.search.limits import limits_of, rule_policy
from turnback.solver.search.starts import Starts
from turnback.solver.strategy.strategy import Strategy

FORECAST = 1800
"""How far past the horizon a forecast reaches."""


def follow(snapshot: Snapshot, plan: Plan) -> Plan | None:
    """The plan, shifted as little as the facts force. None if the trains have left its routes."""
    planner = Planner.of(snapshot, plan)
    shifted = planner.followed(plan)
    return planner.plan(shifted[0], plan.strategy) if shifted else None


def forecast(snapshot: Snapshot) -> Plan:
    """What the trains will do if nobody intervenes. It is for displays, and is not checked."""
    planner = Planner.of(snapshot)
    limits = limits_of(planner.problem, "hold")
    instance, run = planner.start().run("hold", Strategy("hold"), (), limits)
    run = run._replace(
        policy=rule_policy(planner.problem, limits), decisions=no_decisions(instance)
    )
    rough = ending.up_to(planner.scorer, instance, run, snapshot.horizon + FORECAST)
    with suppress(NoPlanError):
        planner.settled(rough)
    return planner.plan(rough, "hold")


def judge(
    snapshot: Snapshot, new: Plan, incumbent: Plan | None, gamma: float | None = None
) -> Verdict:
    """Fit a new plan to the latest snapshot, check it, and compare it with the incumbent.

    Where the end is uncertain, both are valued by their mean over the same endings.
    `gamma` replaces the line's own.
    """
    planner, gamma = Planner.of(snapshot, new, incumbent), gamma or snapshot.line.settings.gamma
    futures = Futures(planner) if is_uncertain(snapshot) else None

    def cost(checked: Checked) -> float:
        if futures:
            return Hedge(planner, futures, checked, FLOWS).mean
        return planner.score(checked).objective

    running, held, unrunnable = None, None, "there is no incumbent"
    if incumbent:
        try:
            held = cost(running := _still_running(planner, incumbent))
        except NoPlanError as error:
            unrunnable = f"the incumbent can no longer run: {error}"
    try:
        fitted = _fitted(planner, new)
    except NoPlanError as error:
        reason = f"the new plan cannot run: {error}"
        return Verdict(publish=False, reason=reason, objective=None, incumbent=held, plan=None)

    value = cost(fitted)
    is_rash = futures and running and futures.anticipating(running.visits)
    if futures and is_rash and not futures.anticipating(fitted.visits):
        held, unrunnable = None, "the incumbent moves trains up for a reopening that may not come"
    ours, theirs = objective_text(value), f"the incumbent's {objective_text(held or 0)}"
    if held is None:
        publish, reason = True, unrunnable
    elif value >= held:
        publish, reason = False, f"{ours} is no better than {theirs}"
    elif futures and running and _is_by_chance(planner, fitted, running, value / (held or 1)):
        publish, reason = False, f"worse at the stated end, and {ours} is near {theirs}"
    else:
        publish = value <= gamma * held
        relation = "is at most" if publish else "is better, but above"
        reason = f"{ours} {relation} {gamma:g} × {theirs}"
    if futures and held is not None:
        reason += ", on average over the likely ends"
    plan = fitted.plan if publish else None
    return Verdict(publish=publish, reason=reason, objective=value, incumbent=held, plan=plan)


def _is_by_chance(planner: Planner, new: Checked, running: Checked, share: float) -> bool:
    """On a timetable, means differ so much by chance that a small gain is no reason for a loss."""
    if not planner.scorer.looks_to_the_end or share <= 1 - LEAST_GAIN_IN_LOSSES:
        return False
    return planner.score(new).objective > planner.score(running).objective


def _fitted(planner: Planner, plan: Plan) -> Checked:
    """If events have overtaken the plan, the dispatching rule stands in for it."""
    try:
        return _shifted(planner, plan)
    except NoPlanError:
        return optimising.by_rule(
            planner, planner.strategy(plan.strategy, running=True), plan
        ).checked


def _still_running(planner: Planner, incumbent: Plan) -> Checked:
    journeys = join(planner.snapshot, incumbent)
    if journeys and (clash := _on_closed_track(planner, journeys)):
        raise NoPlanError(clash)
    if incumbent.until <= planner.snapshot.now:
        raise NoPlanError(f"it ended at {clock_time(incumbent.until)}")
    return _shifted(planner, incumbent)


def _shifted(planner: Planner, plan: Plan) -> Checked:
    """The plan on this snapshot, checked, and carried on by the rule if it ends too soon."""
    shifted = planner.followed(plan)
    if shifted is None:
        raise NoPlanError("the trains have left its routes or its order")
    draft = shifted[0]
    if draft.until >= planner.problem.horizon:
        try:
            return planner.passed(draft, shifted[1], plan.strategy)
        except NoPlanError:
            # A delay can spill over into the trips that an amended timetable leaves as planned.
            if not planner.problem.line.trips:
                raise
    later = planner.after(draft.journeys, max(plan.until, planner.snapshot.now))
    starts = Starts(
        later.scorer, later.start(draft.journeys), planner.strategy(plan.strategy, running=True)
    )
    return planner.finished(starts.by_rule().found, later.scorer, plan.strategy)


def _on_closed_track(planner: Planner, journeys: Journeys) -> str | None:
    tables, instance = planner.tables, planner.tables.instance
    visits, ways = tabulate(tables, journeys).visits, instance.ways
    moves = np.flatnonzero((visits["way"] != NONE) & ~visits["has_set_out"])
    moves = moves[(ways["first_restriction"] != ways["end_restriction"])[visits["way"][moves]]]
    for row in moves[np.argsort(visits["left"][moves], kind="stable")].tolist():
        visit = visits[row]
        way = ways[visit.way]
        if rules.when_open(instance, way, visit.left, way.run) > max(
            visit.left, planner.problem.now
        ):
            station = planner.problem.line.stations[visits[visit.previous].station].name
            train, time = tables.train_ids[visit.train], clock_time(visit.left)
            return f"{train} would leave {station} at {time} onto closed track"
    return None

"""Task 2: keeps a plan abreast of events, and decides by the γ rule when to replace it."""

from contextlib import suppress
from itertools import pairwise

from turnback.solver import rules
from turnback.solver.engine.construct.drafts import Draft, draft
from turnback.solver.engine.construct.policy import Policy
from turnback.solver.errors import NoPlanError
from turnback.solver.journeys import Journeys, join
from turnback.solver.model import Plan, Snapshot, Verdict, clock_time
from turnback.solver.planner import Planner
from turnback.solver.problem import Problem

FORECAST = 1800
"""How far past the horizon a forecast reaches."""


def follow(snapshot: Snapshot, plan: Plan) -> Plan | None:
    """The plan, shifted as little as the facts force. None if the trains have left its routes."""
    planner = Planner(snapshot, plan)
    shifted = planner.followed(plan)
    return planner.plan(shifted, plan.strategy) if shifted else None


def forecast(snapshot: Snapshot) -> Plan:
    """What the trains will do if nobody intervenes. It is for displays, and is not checked."""
    planner = Planner(snapshot)
    if planner.keeps_timetable("hold"):
        return planner.plan(planner.amender.as_they_come(), "hold")
    until = snapshot.horizon + FORECAST
    rough = draft(planner.problem, planner.strategy("hold"), Policy(), until, whole_trips=True)
    with suppress(NoPlanError):
        planner.settled(rough)
    return planner.plan(rough, "hold")


def judge(snapshot: Snapshot, new: Plan, incumbent: Plan | None) -> Verdict:
    """Fit a new plan to the latest snapshot, check it, and compare it with the incumbent."""
    planner, gamma = Planner(snapshot, new, incumbent), snapshot.line.settings.gamma
    held, unrunnable = None, "there is no incumbent"
    if incumbent:
        try:
            held = planner.scorer.score(*_still_running(planner, incumbent)[:2]).objective
        except NoPlanError as error:
            unrunnable = f"the incumbent can no longer run: {error}"
    try:
        fitted = _fitted(planner, new)
    except NoPlanError as error:
        reason = f"the new plan cannot run: {error}"
        return Verdict(publish=False, reason=reason, objective=None, incumbent=held, plan=None)

    value = planner.scorer.score(fitted.journeys, fitted.until).objective
    if held is None:
        publish, reason = True, unrunnable
    elif value >= held:
        publish, reason = False, f"{value:.2f} is no better than the incumbent's {held:.2f}"
    else:
        publish = value <= gamma * held
        relation = "is at most" if publish else "is better, but above"
        reason = f"{value:.2f} {relation} {gamma:g} × the incumbent's {held:.2f}"
    plan = planner.plan(fitted, new.strategy) if publish else None
    return Verdict(publish=publish, reason=reason, objective=value, incumbent=held, plan=plan)


def _fitted(planner: Planner, plan: Plan) -> Draft:
    """If events have overtaken the plan, the dispatching rule stands in for it."""
    try:
        return _shifted(planner, plan)
    except NoPlanError:
        return planner.by_rule(planner.strategy(plan.strategy, running=True))


def _still_running(planner: Planner, incumbent: Plan) -> Draft:
    journeys = join(planner.snapshot, incumbent)
    if journeys and (clash := _on_closed_track(planner.problem, journeys)):
        raise NoPlanError(clash)
    if incumbent.until <= planner.snapshot.now:
        raise NoPlanError(f"it ended at {clock_time(incumbent.until)}")
    return _shifted(planner, incumbent)


def _shifted(planner: Planner, plan: Plan) -> Draft:
    """The plan on this snapshot, checked, and carried on by the rule if it ends too soon."""
    shifted = planner.followed(plan)
    if shifted is None:
        raise NoPlanError("the trains have left its routes or its order")
    if shifted.until >= planner.problem.horizon:
        return planner.passed(shifted, plan.strategy)
    cut = max(plan.until, planner.snapshot.now)
    return planner.completed(
        shifted, planner.strategy(plan.strategy, running=True), cut, to_normal=False
    )


def _on_closed_track(problem: Problem, journeys: Journeys) -> str | None:
    clashes = []
    for train, visits in journeys.items():
        for origin, target in pairwise(visit for visit in visits if not visit.over):
            way, leaves = problem.railway.way(origin.place, target.place), origin.last.time
            if (
                way
                and origin.departure
                and rules.when_open(way, leaves, way.run) > max(leaves, problem.now)
            ):
                clashes.append((leaves, train, problem.line.station[origin.place.station].name))
    if not clashes:
        return None
    time, train, station = min(clashes)
    return f"{train} would leave {station} at {clock_time(time)} onto closed track"

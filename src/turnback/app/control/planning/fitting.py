"""Making the timetable fit the facts, at once and without a search."""

import logging
import time
from collections.abc import Iterator
from typing import NamedTuple

from turnback import solver
from turnback.app.control.planning.decisions import Attempt, Decision, RoundKind
from turnback.app.solving.requests import Request
from turnback.solver.model import Call, ForbidCrossover, HoldTrain, Plan, Snapshot, Verdict

HOLD = "hold"
"""The strategy that only holds trains, and so needs nobody's approval."""

log = logging.getLogger(__name__)


class Fit(NamedTuple):
    decision: Decision
    given_up: str | None
    """Why the plan is not of the strategy that was chosen."""


class _Candidate(NamedTuple):
    plan: Plan | None
    objective: float | None
    reason: str
    request: Request | None = None


def fit(
    snapshot: Snapshot,
    choice: str | None,
    published: Plan | None,
    *,
    same_routes: bool,
    eased: bool,
    kind: RoundKind,
    why: str,
) -> Fit:
    """The first of these that passes the checker: the chosen strategy, then holding alone.

    With `same_routes` the chosen strategy may only delay what has been published. Where the facts
    have `eased`, the published plan would keep trains waiting for nothing, so it comes last.
    """
    began, given_up, found = time.monotonic(), None, None
    if choice and choice != HOLD:
        given_up = _forbidden(snapshot, choice)
        for each in () if given_up else _of_choice(snapshot, choice, published, eased):
            if each.plan and (not same_routes or _keeps_routes(each.plan, published)):
                given_up, found = None, each
                break
            given_up = given_up or each.reason or "it would need routes that nobody has approved"
    if found is None:
        for found in _of_holding(snapshot, published):
            if found.plan:
                break
    assert found is not None
    plan, objective, reason, request = found
    strategy = plan.strategy if plan else HOLD
    attempt = Attempt(kind, strategy, plan, why, request, time.monotonic() - began)
    verdict = Verdict(
        publish=plan is not None, reason=reason, objective=objective, incumbent=None, plan=plan
    )
    return Fit(Decision(attempt, verdict, snapshot, None), given_up if strategy != choice else None)


def has_eased(before: Snapshot, after: Snapshot) -> bool:
    """Whether a disruption or a hold now ends sooner than it did."""
    ends = {each.model_copy(update={"end": 0}): each.end for each in after.disruptions}
    holds = {each.train: each.until for each in after.overrules if isinstance(each, HoldTrain)}
    return any(
        ends.get(each.model_copy(update={"end": 0}), after.now) < each.end
        for each in before.disruptions
    ) or any(
        holds.get(each.train, after.now) < each.until
        for each in before.overrules
        if isinstance(each, HoldTrain)
    )


def _of_choice(
    snapshot: Snapshot, choice: str, published: Plan | None, eased: bool
) -> Iterator[_Candidate]:
    yield _by_rule(snapshot, choice, published)
    if published and published.strategy == choice and not eased:
        yield _shifted(snapshot, published)


def _of_holding(snapshot: Snapshot, published: Plan | None) -> Iterator[_Candidate]:
    own = published if published and published.strategy == HOLD else None
    first = _by_rule(snapshot, HOLD, own)
    yield first
    if published:
        yield _by_rule(snapshot, HOLD, None if own else published)
        yield _shifted(snapshot, published)
        yield first


def _by_rule(snapshot: Snapshot, strategy: str, incumbent: Plan | None) -> _Candidate:
    request = Request(snapshot, strategy, 0.0, incumbent)
    answer = request.solve_safely()
    option = answer.option
    return _Candidate(option, option.objective if option else None, answer.reason or "", request)


def _shifted(snapshot: Snapshot, published: Plan) -> _Candidate:
    try:
        verdict = solver.judge(snapshot, published, None)
    except Exception as error:
        log.exception("the published plan could not be shifted", extra={"line": snapshot.line.id})
        return _Candidate(None, None, f"the solver failed ({type(error).__name__}: {error})")
    return _Candidate(verdict.plan, verdict.objective, "" if verdict.plan else verdict.reason)


def _forbidden(snapshot: Snapshot, choice: str) -> str | None:
    crossovers = choice.partition(":")[2].split("+")
    for each in snapshot.overrules:
        if isinstance(each, ForbidCrossover) and each.crossover in crossovers:
            return f"crossover {each.crossover} is forbidden"
    return None


def _keeps_routes(plan: Plan, published: Plan | None) -> bool:
    """Whether every train makes the calls that were published, as far as both plans go."""
    before = {train.id: train.calls for train in published.trains} if published else {}
    for train in plan.trains:
        new, old = _ahead(train.calls, plan.start), _ahead(before.get(train.id, ()), plan.start)
        # A train that runs late or early is a call or two from where it was published.
        late = _ahead(before.get(train.id, ()), plan.start - 900)
        starts = range(len(late) - len(old) + 3)
        if old and not any(_agree(new, late[start:]) for start in starts if start < len(late)):
            return False
    return published is not None


def _agree(one: list[tuple[object, ...]], other: list[tuple[object, ...]]) -> bool:
    return all(a == b for a, b in zip(one, other, strict=False))


def _ahead(calls: tuple[Call, ...], now: int) -> list[tuple[object, ...]]:
    return [
        (call.place, call.trip, call.stops)
        for call in calls
        if max(call.arrival or 0, call.departure or 0) >= now
    ]

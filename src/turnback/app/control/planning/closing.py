"""When a recovery is over."""

from collections.abc import Iterable
from math import inf

from turnback import solver
from turnback.app.control.planning.controlled import ControlledLine
from turnback.solver.model import OUTLOOK, HoldTrain, Option, Order, Plan, Snapshot

_ROUTINE = ("release", "take-trip", "stable", "cancel")
"""Orders that a normal day has too. Trains that have swapped duties stay swapped."""

_FORESEEN = 1800
"""How far ahead an unpublished plan's orders count. Those beyond come of the timetable's own
conflicts, and would keep a recovery open for as long as it has any."""


def is_normal(line: ControlledLine, snapshot: Snapshot, latest: Option) -> bool:
    """Nothing is in force, the service is as planned, and no driver has anything to be told.

    `latest` is the newest plan for the facts in force. A timetable is never kept to the second,
    so there it is enough that the published plan's way back has been run.
    """
    recovery = line.facts.recovery
    assert recovery is not None
    if not line.facts.all_cleared or _holds_a_train(snapshot):
        return False
    as_planned = latest.normal_at is not None and latest.normal_at <= line.now
    played_out = (
        line.following and recovery.normal_at is not None and recovery.normal_at <= line.unix
    )
    if not (as_planned or (played_out and not snapshot.line.routes)):
        return False
    followed = line.published and solver.follow(snapshot, line.published)
    return not (followed and _has_orders(solver.orders(snapshot, followed))) and (
        as_planned or not _has_orders(latest.orders, before=line.now + _FORESEEN)
    )


def way_back_ends(line: ControlledLine, plan: Plan | None, promised: int | None) -> int | None:
    """In Unix time. A plan with nothing to order does not put off what the last one `promised`.

    Where trains are late every day, their lateness would otherwise keep a recovery open.
    """
    if not isinstance(plan, Option) or plan.normal_at is None:
        return None
    own = line.day.origin + plan.normal_at
    is_everyday = line.facts.all_cleared and line.day.line.trips and not _has_orders(plan.orders)
    return min(own, promised) if is_everyday and promised else own


def is_abandoned(line: ControlledLine, snapshot: Snapshot) -> bool:
    """Hours after its last disruption, whatever is still out of the ordinary has another cause."""
    facts = line.facts
    assert facts.recovery is not None
    since = max([facts.recovery.opened, *(row.cleared or line.unix for row in facts.disruptions)])
    return line.unix > since + OUTLOOK and not _holds_a_train(snapshot)


def _holds_a_train(snapshot: Snapshot) -> bool:
    return any(isinstance(each, HoldTrain) for each in snapshot.overrules)


def _has_orders(orders: Iterable[Order], before: float = inf) -> bool:
    return any(each.time < before and each.kind not in _ROUTINE for each in orders)

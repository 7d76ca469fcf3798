"""Tests a Plan against the operating rules of docs/rules.md.

It shares the data model with the engine and nothing else, so a fault in one shows in the other.
"""

from collections.abc import Callable, Iterable

from turnback.solver.checker import (
    amendments,
    delays,
    form,
    restrictions,
    spacing,
    timing,
    withdrawal,
    working,
)
from turnback.solver.checker.resumption import resumed
from turnback.solver.checker.traffic import Breach, Traffic
from turnback.solver.model import AMEND, Conflict, Plan, Snapshot

__all__ = ["RULES", "check"]

RULES: tuple[Callable[[Traffic], Iterable[Breach]], ...] = (
    form.well_formed,
    form.past_is_fixed,
    timing.running_time,
    timing.wait_at_platforms,
    timing.dwell,
    spacing.one_train_per_platform,
    spacing.headway,
    spacing.pattern_headway,
    spacing.one_direction_at_a_time,
    spacing.one_train_per_crossover,
    restrictions.closed_track,
    restrictions.one_train_beside_power_failure,
    withdrawal.no_stop,
    withdrawal.failed_train,
    delays.slow_section,
    delays.station_dwell,
    delays.train_dwell,
    delays.late_departure,
    spacing.siding_capacity,
    timing.not_early,
    working.trips_run_once,
    working.stock,
    amendments.platform_directions,
    amendments.turning_places,
    amendments.measures,
    restrictions.overrules,
)


def check(snapshot: Snapshot, plan: Plan) -> list[Conflict]:
    """Every breach of an operating rule, earliest first. A valid plan has none."""
    if plan.strategy != AMEND:
        return _conflicts(Traffic(snapshot, plan))
    longer, unworked = resumed(snapshot, plan)
    found = [each for each in _conflicts(Traffic(snapshot, longer)) if each.time < longer.until]
    return sorted(found + unworked, key=lambda conflict: conflict.time)


def _conflicts(traffic: Traffic) -> list[Conflict]:
    # A move over a crossover uses two tracks, and can commit the same breach on each.
    found = dict.fromkeys((rule.__name__, breach) for rule in RULES for breach in rule(traffic))
    conflicts = [Conflict(rule=rule, **breach._asdict()) for rule, breach in found]
    return sorted(conflicts, key=lambda conflict: conflict.time)

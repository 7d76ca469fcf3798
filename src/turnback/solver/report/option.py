"""A checked plan with everything that a dispatcher is told about it."""

from collections.abc import Iterator

import numpy as np

from turnback.solver.instance.ending import Draft
from turnback.solver.instance.recovery import last_deviation, normal_at, what_is_lacking
from turnback.solver.instance.scorer import Scorer
from turnback.solver.kernel import entries
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE, Table
from turnback.solver.kernel.state import Visit
from turnback.solver.kernel.tables import Limits
from turnback.solver.model import AMEND, Option, clock_time
from turnback.solver.planning.optimising import Solved
from turnback.solver.planning.planner import Planner
from turnback.solver.report.changes import changes
from turnback.solver.report.description import circuits, diverts, trapped
from turnback.solver.report.figures import figures
from turnback.solver.report.orders import OrderList
from turnback.solver.report.overflows import overflows
from turnback.solver.report.overload import overload
from turnback.solver.report.withdrawals import keeps_failed_train, withdrawal_notes
from turnback.solver.search.limits import limits_of
from turnback.solver.strategy.strategy import Strategy


def option_of(planner: Planner, strategy: Strategy, solved: Solved) -> Option:
    problem, scorer, (plan, draft, visits) = planner.problem, planner.scorer, solved.checked
    if keeps_failed_train(planner.tables, draft.journeys):
        draft = draft._replace(recovers=False)
    notes = [*solved.notes, *_notes(scorer, strategy, draft)]
    notes += withdrawal_notes(planner.tables, draft.journeys)
    if strategy.name == AMEND:
        notes += _limits_exceeded(scorer, limits_of(problem, AMEND), visits, plan.until)
    orders = OrderList(scorer, visits, plan.until)
    entries.last_deviation(planner.tables.instance, scorer.baseline, visits, plan.until, 0)
    if not draft.recovers and not draft.stranded and problem.line.trips:
        notes += what_is_lacking(scorer, plan.until, _misplaced(scorer, visits))
    return Option(
        **dict(plan),
        **dict(planner.score(solved.checked)),
        changes=changes(planner.tables, draft.journeys, scorer.baseline.made, orders),
        orders=orders.orders,
        figures=figures(scorer, visits, plan.until),
        normal_at=normal_at(scorer, visits, plan.until) if draft.recovers else None,
        overload=overload(scorer),
        overflows=overflows(scorer, visits, plan.until),
        pattern=circuits(problem, strategy),
        trapped=trapped(problem, draft.journeys),
        stranded=draft.stranded,
        notes=(*orders.warnings(), *notes),
        bound=solved.bound,
        seconds=0.0,
    )


def _notes(scorer: Scorer, strategy: Strategy, draft: Draft) -> Iterator[str]:
    problem = scorer.problem
    if draft.stranded:
        yield (
            f"{', '.join(draft.stranded)} cannot be moved: they block each other, or wait behind "
            "trains that do. They are held where they are until somebody frees them."
        )
    if (
        strategy.diversions
        and problem.reopened > problem.now
        and not diverts(problem, draft.journeys)
    ):
        yield "No train is diverted: waiting for the reopening is better."
    if not draft.recovers:
        yield "The planned service is not back by the end of this plan."


def _limits_exceeded(
    scorer: Scorer, limits: Limits, visits: Table[Visit], until: int
) -> Iterator[str]:
    tables, instance = scorer.tables, scorer.tables.instance
    if (back := last_deviation(scorer, visits, until, delay=0)) > limits.recovery_deadline:
        yield (
            "No way was found to be back on the timetable by "
            f"{clock_time(limits.recovery_deadline)}, "
            f"so the recovery time is extended to {clock_time(back)}."
        )
    timed = visits[(visits["trip"] != NONE) & (visits["arrival"] != NO_TIME)]
    over = timed["arrival"] - instance.calls["arrival"][timed["call"]] - limits.max_delay
    is_late = (over > 0) & (
        scorer.baseline.past["departure"][instance.trips["first"][timed["trip"]]] == NO_TIME
    )
    if limits.max_delay != FOREVER and is_late.any():
        trips = [
            tables.service.trip_list[number].id for number in np.unique(timed["trip"][is_late])
        ]
        more = f" and {len(trips) - 3} more" if len(trips) > 3 else ""
        yield (
            f"No way was found to keep {', '.join(trips[:3])}{more} within the limit on delay. "
            f"It is exceeded by up to {over[is_late].max()} s."
        )
    for station, trains in enumerate(_misplaced(scorer, visits).tolist()):
        if trains > 0:
            name = tables.problem.line.stations[station].name
            yield f"The day ends with more trains at {name} than planned: {trains} too many."


def _misplaced(scorer: Scorer, visits: Table[Visit]) -> np.ndarray:
    """By station: the trains that the plan leaves there, less those that the timetable does."""
    instance = scorer.tables.instance
    size, duties = len(instance.stations), instance.duties
    lasts = visits[(visits["next"] == NONE) & ~visits["is_over"]]
    goes_on = ~lasts["stabled"] & (lasts["trip"] != NONE)
    kept = instance.trips["duty"][lasts["trip"][goes_on]]
    is_listed = np.isin(
        np.arange(len(duties)), instance.trips["duty"][visits["trip"][visits["trip"] != NONE]]
    )
    ended = duties["last_station"][
        duties["is_open"]
        & (is_listed | (duties["last_start"] < visits["departure"].max(initial=0)))
        & ~np.isin(np.arange(len(duties)), kept)
    ]
    drawn = visits["station"][
        (visits["previous"] == NONE) & instance.units["is_in_depot"][visits["train"]]
    ]
    left = lasts["station"][lasts["stabled"]]
    return np.bincount(left, minlength=size) - np.bincount(
        np.concatenate([ended, drawn]), minlength=size
    )

"""The reports of `plan --html` and `simulate --html`."""

from collections.abc import Sequence
from pathlib import Path

from turnback.app.api.routes.lines import Layout
from turnback.app.api.schemas.plans import Basis, Comparison, Paths, Plan, ranked, timed, why_first
from turnback.app.console.report import Incident, Report, Round
from turnback.app.console.standalone import page
from turnback.app.control.calendar.days import ServiceDay
from turnback.app.simulator.outcome import Outcome
from turnback.app.solving import compare
from turnback.app.text.disruptions import describe
from turnback.solver.errors import InputError
from turnback.solver.model import HISTORY, Disruption, Snapshot, Train
from turnback.solver.railway.planned import planned_trains


def of_plan(
    day: ServiceDay, snapshot: Snapshot, result: compare.Comparison, overrides: Sequence[str]
) -> Report:
    line, demand = snapshot.line, snapshot.demand
    basis = Basis(demand=demand.source, synthetic=demand.synthetic, assumptions=line.assumptions)
    options = ranked(day, result.options)
    until = max([snapshot.horizon, *(option.until for option in result.options)])
    return Report(
        kind="Plan",
        layout=Layout.of(line, basis),
        start=day.moment(snapshot.now),
        disruptions=[_incident(day, each, each.end) for each in snapshot.disruptions],
        remarks=[f"Settings changed: {', '.join(overrides)}."] if overrides else [],
        comparison=Comparison(
            options=options,
            pending=[],
            rejected=result.rejected,
            why_first=why_first(day, options),
            basis=basis,
        ),
        plans={option.strategy: Plan.of(day, option) for option in result.options},
        paths=_paths(day, snapshot, snapshot.now, until, ()),
        realised_is="Before the plan",
    )


def of_simulation(
    plan: Report,
    day: ServiceDay,
    snapshot: Snapshot,
    outcome: Outcome,
    ends: Sequence[int],
    seed: int,
) -> Report:
    """The report of the first comparison, with what then came of it."""
    ran, real = outcome.ran, zip(snapshot.disruptions, ends, strict=True)
    remarks = [f"Simulated: dwells and passengers were drawn with seed {seed}."]
    remarks += [f"Conflict ({each.rule}): {each.message}" for each in outcome.conflicts]
    until = max(
        [ran.until, *(option.until.timestamp() - day.origin for option in plan.plans.values())]
    )
    changes = {
        "kind": "Simulation",
        "disruptions": [_incident(day, disruption, end) for disruption, end in real],
        "remarks": plan.remarks + remarks,
        "paths": _paths(day, snapshot, ran.until, int(until), ran.trains),
        "realised_is": "Simulated",
        "strategy": ran.strategy,
        "results": _results(day, outcome),
        "rounds": [
            _adoption(plan),
            *(Round(**dict(each) | {"time": day.moment(each.time)}) for each in outcome.rounds),
        ],
    }
    return plan.model_copy(update=changes)


def save(report: Report, file: Path) -> None:
    try:
        file.write_text(page(report), encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}. Give another --html.") from None


def _adoption(plan: Report) -> Round:
    best = plan.comparison.options[0]
    return Round(
        time=best.start,
        task=1,
        strategy=best.strategy,
        objective=best.objective,
        incumbent=None,
        published=True,
        reason="the best of the strategies compared",
    )


def _incident(day: ServiceDay, disruption: Disruption, end: int) -> Incident:
    estimate = f"First expected to end at {day.moment(disruption.end):%H:%M}."
    return Incident(
        what=disruption.model_dump(mode="json", exclude={"start", "end"}),
        description=describe(day.line, disruption),
        start=day.moment(disruption.start),
        planned_end=day.moment(end),
        note="" if end == disruption.end else estimate,
    )


def _paths(
    day: ServiceDay, snapshot: Snapshot, now: int, until: int, ran: Sequence[Train]
) -> Paths:
    """What ran repeats each train's latest calls, so only the earlier ones are put before it."""
    courses = {train.id: train.calls for train in snapshot.trains}
    for train in ran:
        first, before = train.calls[0], courses.get(train.id, ())
        repeated = [
            index
            for index, call in enumerate(before)
            if (call.place, call.arrival) == (first.place, first.arrival)
            and call.departure in (None, first.departure)
        ]
        courses[train.id] = before[: repeated[-1] if repeated else None] + train.calls
    return Paths(
        now=day.moment(now),
        version=0,
        planned=timed(day, planned_trains(snapshot.line, snapshot.now - HISTORY, until)),
        realised=timed(day, (Train(id=name, calls=calls) for name, calls in courses.items())),
        published=[],
    )


def _results(day: ServiceDay, outcome: Outcome) -> dict[str, str]:
    figures, normal = outcome.figures, outcome.normal_at
    return {
        "Objective": f"{outcome.objective:,.2f}",
        "Left behind": f"{round(figures.left_behind):,}",
        "Passenger min. lost": f"{round(figures.passenger_minutes):,}",
        "Forced transfers": f"{round(figures.transfers):,}",
        "Longest gap": f"{figures.longest_gap // 60}:{figures.longest_gap % 60:02}",
        "Normal again": "Not reached" if normal is None else f"{day.moment(normal):%H:%M}",
        "Timetables published": str(outcome.published),
        "Conflicts": str(len(outcome.conflicts)),
    }

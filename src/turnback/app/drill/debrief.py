"""What the trainee achieved, beside Turnback's own advice and holding, on the same day."""

from collections.abc import Sequence

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.drill.board import Debrief
from turnback.app.drill.incident import HiddenIncident
from turnback.app.review.results import Results, in_minutes, results
from turnback.app.simulator.client import Json, unix
from turnback.app.simulator.closed_loop import ClosedLoop
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.policy import Optimiser
from turnback.app.simulator.railway import Railway
from turnback.app.simulator.revision import Revision
from turnback.app.simulator.unattended import run_unattended
from turnback.app.solving.requests import InlineSolves
from turnback.solver.model import Demand, Plan, Snapshot

AFTERMATH = 3600
"""All three are measured until at least this long after the real end, to count the way back."""


def debrief(
    day: ServiceDay,
    incident: HiddenIncident,
    start: Snapshot,
    expected: Demand,
    railway: Railway,
    reports: Sequence[Json],
    optimiser: Optimiser,
    noise: Noise,
) -> Debrief:
    """`start` is the railway as the incident began, with the passengers who really came."""
    truth = start.model_copy(update={"disruptions": incident.truth})
    ended, until = railway.now, max(railway.now, max(incident.ends) + AFTERMATH)
    railway.disrupt(incident.truth)
    run_unattended(railway, truth, until)
    yours = results(
        day, truth, Plan(strategy="hold", start=truth.now, until=until, trains=railway.course)
    )

    known = start.model_copy(update={"disruptions": tuple(incident.estimates), "demand": expected})
    revisions = [Revision(end, told=end) for end in incident.ends]
    columns, remarks = {"You": yours}, _remarks(day, incident, reports)
    for name, policy in (("Turnback's advice", optimiser), ("Holding", optimiser.named("hold"))):
        loop = ClosedLoop(known, policy, noise, revisions, start.demand, InlineSolves())
        if options := loop.compare().options:
            columns[name] = results(day, truth, loop.run(options[0], until=until).ran)
            remarks += [f"Turnback would have chosen {options[0].strategy}."] * (
                policy is optimiser
            )
        else:
            remarks.append(f"{name} gave no plan.")
    if ended < max(incident.ends):
        remarks.append(
            f"You stopped at {day.moment(ended):%H:%M}, and the trains ran on by themselves."
        )
    span = f"{day.moment(truth.now):%H:%M} to {day.moment(until):%H:%M}"
    remarks.append(f"All is simulated, {span}, with the same passengers and the same calls.")
    remarks.append(f"Demand: {expected.source}.")
    rows = {name: each.rows() for name, each in columns.items()}
    table = [
        ["", *columns],
        *([figure, *(each[figure] for each in rows.values())] for figure in rows["You"]),
    ]
    return Debrief(
        summary=_summary(columns),
        remarks=remarks,
        table=table,
        disruption=reports[0]["id"] if reports else None,
    )


def _summary(columns: dict[str, Results]) -> str:
    lost = {name: f"{round(each.passenger_minutes):,}" for name, each in columns.items()}
    yours = f"Your passengers lost {lost.pop('You')} minutes"
    others = [
        f"{figure} with {name.replace('Holding', 'holding')}" for name, figure in lost.items()
    ]
    return f"{yours}, against {' and '.join(others)}." if others else f"{yours}."


def _remarks(day: ServiceDay, incident: HiddenIncident, reports: Sequence[Json]) -> list[str]:
    start, end = day.origin + incident.start, day.origin + max(incident.ends)
    first = day.moment(max(each.end for each in incident.estimates))
    remarks = [
        f"It ended at {day.moment(end - day.origin):%H:%M}, and the estimate was {first:%H:%M}."
    ]
    if not reports:
        return [*remarks, "You reported nothing, so trains waited and passengers were not told."]
    remarks.append(
        f"You reported it after {in_minutes(max(0, unix(reports[0]['start']) - start))}."
    )
    chosen = {
        (unix(choice["time"]), choice["strategy"])
        for report in reports
        for choice in report["choices"]
        if choice["by"] and choice["outcome"] != "refused"
    }
    remarks += [
        f"You chose {name} after {in_minutes(max(0, time - start))}."
        for time, name in sorted(chosen)
    ] or ["You chose no strategy."]
    if not all(report["cleared_at"] for report in reports):
        return [*remarks, "You did not clear it."]
    late = max(unix(report["cleared_at"]) for report in reports) - end
    when = "after" if late >= 0 else "BEFORE"
    return [*remarks, f"You cleared it {in_minutes(abs(late))} {when} the site handed back."]

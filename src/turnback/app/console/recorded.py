"""The report of a disruption that the service has handled."""

from turnback.app.api.routes.disruptions import preview_option
from turnback.app.api.routes.lines import read_layout
from turnback.app.api.routes.record import read_past_paths
from turnback.app.api.schemas.disruptions import Disruption, Summary
from turnback.app.api.schemas.plans import Comparison
from turnback.app.console.report import Incident, Report, Round
from turnback.app.control.dispatcher import disruption_acts
from turnback.app.control.line.served_line import ServedLine
from turnback.app.review.results import in_minutes
from turnback.app.review.reviewing import Review, review
from turnback.solver.model import Line
from turnback.state.sql import recoveries


def of_disruption(served: ServedLine, name: str) -> Report:
    """It covers every disruption that was planned together with this one."""
    with served.database.read() as session:
        row = disruption_acts.find(session, served.id, name)
        disruption = Disruption.read(served, session, row)
        rows = recoveries.disruptions(session, row.recovery)
        together = [Summary.of(served, session, each) for each in rows]
    found = review(served, row.recovery)
    closed, rounds = disruption.closed_at, disruption.rounds
    ran = [each for each in disruption.choices if each.outcome in ("adopted", "given-up")]
    in_force = ran and ran[-1].strategy == disruption.published_strategy
    chosen_by = (ran[-1].by or "Best objective") if in_force else "Nobody"
    drill = ["This was a drill or a demonstration: the trains and passengers were simulated."]
    remarks = (drill if found.simulated else []) + _remarks(found)
    remarks = remarks + (
        [] if closed else ["The service was not yet back to normal when this was saved."]
    )
    return Report(
        kind="Disruption report",
        layout=read_layout(served),
        start=min(each.start for each in together),
        disruptions=[Incident(**dict(each) | {"note": _note(each)}) for each in together],
        remarks=remarks,
        comparison=Comparison(**dict(disruption)),
        plans={o.strategy: preview_option(served, name, o.strategy) for o in disruption.options},
        paths=read_past_paths(served, name),
        realised_is=_how_known(found),
        strategy=disruption.published_strategy,
        results={
            "Strategy": disruption.published_strategy or "None",
            "Chosen by": chosen_by,
            "Normal again": f"{closed:%H:%M}" if closed else "Not yet",
            "Rounds": str(len(rounds)),
            "Timetables published": str(sum(each.published for each in rounds)),
        }
        | (found.results.rows() if found.results else {}),
        tables=_tables(found, served.days.files.layout),
        rounds=[Round(**dict(each)) for each in rounds],
    )


def _how_known(found: Review) -> str:
    """What to call the running in the graph: only a feed can say what really ran."""
    if found.simulated:
        return "Simulated"
    if not found.calls:
        return "Assumed, or tracked before the report"
    if not found.calls_reported:
        return "Assumed, as no feed reported"
    assumed = found.calls - found.calls_reported
    return (
        f"As reported, with {assumed:,} of {found.calls:,} calls assumed"
        if assumed
        else "As reported"
    )


def _remarks(found: Review) -> list[str]:
    if not (found.results and found.start and found.until):
        return found.gaps
    running = (
        "running that was assumed, as no feed reported" if not found.calls_reported else "what ran"
    )
    span = f"{found.start:%H:%M} to {found.until:%H:%M}"
    return [
        f"Figures are for {span}, from {running}. Those about passengers are estimates.",
        *found.gaps,
    ]


def _tables(found: Review, line: Line) -> dict[str, list[list[str]]]:
    def name(station: str) -> str:
        return line.station[station].name if station in line.station else station

    tables = {}
    if found.results and found.holding:
        holding = found.holding.rows()
        rows = [[figure, value, holding[figure]] for figure, value in found.results.rows().items()]
        tables["What ran, and what holding would have cost"] = [
            ["", "What ran", "Holding (simulated)"],
            *rows,
        ]
    if found.results and found.results.termini:
        tables["Lateness at the termini"] = [["Terminus", "Arrivals", "Mean", "Worst"]] + [
            [
                name(t.station),
                str(t.arrivals),
                in_minutes(t.mean_lateness),
                in_minutes(t.worst_lateness),
            ]
            for t in found.results.termini
        ]
    if found.calls_reported:
        tables["Where trains did not follow the advice"] = [["Time", "Train", "What it did"]] + [
            [f"{each.time:%H:%M:%S}", each.train, each.text] for each in found.not_followed
        ]
    tables["Timeline"] = [["Time", "What", "Who", "Detail"]] + [
        [f"{each.time:%H:%M:%S}", each.kind.capitalize(), each.by or "", each.text]
        for each in found.timeline
    ]
    return tables


def _note(disruption: Summary) -> str:
    return (
        f"Reported by {disruption.reported_by}{': ' if disruption.note else '.'}{disruption.note}"
    )

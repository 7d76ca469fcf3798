"""The report of a disruption that the service has handled."""

from turnback.app.api.routes.disruptions import preview_option
from turnback.app.api.routes.lines import read_layout
from turnback.app.api.routes.record import read_past_paths
from turnback.app.api.schemas.disruptions import Disruption, Summary
from turnback.app.api.schemas.plans import Comparison
from turnback.app.console.report import Incident, Report, Round
from turnback.app.control import desk
from turnback.app.control.served import ServedLine
from turnback.state.sql import recoveries


def of_disruption(served: ServedLine, name: str) -> Report:
    """It covers every disruption that was planned together with this one."""
    with served.database.read() as session:
        row = desk.find(session, served.id, name)
        disruption = Disruption.read(served, session, row)
        rows = recoveries.disruptions(session, row.recovery)
        together = [Summary.of(served, session, each) for each in rows]
    closed, rounds = disruption.closed_at, disruption.rounds
    return Report(
        kind="Disruption report",
        layout=read_layout(served),
        start=min(each.start for each in together),
        disruptions=[Incident(**dict(each) | {"note": _note(each)}) for each in together],
        remarks=[] if closed else ["The service was not yet back to normal when this was saved."],
        comparison=Comparison(**dict(disruption)),
        plans={o.strategy: preview_option(served, name, o.strategy) for o in disruption.options},
        paths=read_past_paths(served, name),
        realised_is="As the service saw it",
        strategy=disruption.published_strategy,
        results={
            "Strategy": disruption.published_strategy or "None",
            "Chosen by": disruption.chosen_by or "Best objective",
            "Normal again": f"{closed:%H:%M}" if closed else "Not yet",
            "Rounds": str(len(rounds)),
            "Timetables published": str(sum(each.published for each in rounds)),
        },
        rounds=[Round(**dict(each)) for each in rounds],
    )


def _note(disruption: Summary) -> str:
    return (
        f"Reported by {disruption.reported_by}{': ' if disruption.note else '.'}{disruption.note}"
    )

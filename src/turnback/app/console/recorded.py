"""The report of a disruption that the service has handled."""

from collections import Counter

from sqlalchemy.orm import Session

from turnback.app.api.routes.disruptions import preview_option
from turnback.app.api.routes.lines import read_layout
from turnback.app.api.routes.record import read_past_paths
from turnback.app.api.schemas.disruptions import Choice, Disruption, Summary
from turnback.app.api.schemas.plans import Comparison
from turnback.app.console.report import Incident, Report, Round
from turnback.app.control import desk, history
from turnback.app.control.served import ServedLine
from turnback.state.sql import recoveries
from turnback.state.sql.tables import RecoveryRow


def of_disruption(served: ServedLine, name: str) -> Report:
    """It covers every disruption that was planned together with this one."""
    with served.database.read() as session:
        row = desk.find(session, served.id, name)
        disruption = Disruption.read(served, session, row)
        rows = recoveries.disruptions(session, row.recovery)
        together = [Summary.of(served, session, each) for each in rows]
        realised_is = _how_known(session, served, session.get_one(RecoveryRow, row.recovery))
    closed, rounds = disruption.closed_at, disruption.rounds
    ran = [each for each in disruption.choices if each.outcome in ("adopted", "given-up")]
    in_force = ran and ran[-1].strategy == disruption.published_strategy
    chosen_by = (ran[-1].by or "Best objective") if in_force else "Nobody"
    remarks = [_in_words(each) for each in disruption.choices]
    remarks += [] if closed else ["The service was not yet back to normal when this was saved."]
    return Report(
        kind="Disruption report",
        layout=read_layout(served),
        start=min(each.start for each in together),
        disruptions=[Incident(**dict(each) | {"note": _note(each)}) for each in together],
        remarks=remarks,
        comparison=Comparison(**dict(disruption)),
        plans={o.strategy: preview_option(served, name, o.strategy) for o in disruption.options},
        paths=read_past_paths(served, name),
        realised_is=realised_is,
        strategy=disruption.published_strategy,
        results={
            "Strategy": disruption.published_strategy or "None",
            "Chosen by": chosen_by,
            "Normal again": f"{closed:%H:%M}" if closed else "Not yet",
            "Rounds": str(len(rounds)),
            "Timetables published": str(sum(each.published for each in rounds)),
        },
        rounds=[Round(**dict(each)) for each in rounds],
    )


def _in_words(choice: Choice) -> str:
    made = (
        f"{choice.by} chose {choice.strategy}"
        if choice.by
        else f"{choice.strategy} was adopted as the best option"
    )
    outcome = {
        "adopted": "",
        "pending": " It had not yet taken effect.",
        "refused": f" It was refused: {choice.reason}.",
        "given-up": f" It was later given up: {choice.reason}.",
    }
    return f"At {choice.time:%H:%M}, {made}.{outcome[choice.outcome]}"


def _how_known(session: Session, served: ServedLine, recovery: RecoveryRow) -> str:
    """What to call the running in the graph: only a feed can say what really ran."""
    last = history.last_round(session, served.days, recovery)
    counts: Counter[str] = Counter()
    if last:
        now = last.snapshot.now
        trains = history.joined(last.snapshot.trains, (), now)
        since = recovery.opened - last.day.origin
        # With no running after the report, that before it is all that the graph shows.
        shown = history.since(trains, since if since < now else since - history.LEAD_IN)
        counts.update(status for *_, status in history.with_status(session, last.day, shown, now))
    reported, assumed = counts["reported"], counts["assumed"]
    if not reported:
        return "Assumed, as no feed reported"
    return (
        f"As reported, with {assumed:,} of {reported + assumed:,} calls assumed"
        if assumed
        else "As reported"
    )


def _note(disruption: Summary) -> str:
    return (
        f"Reported by {disruption.reported_by}{': ' if disruption.note else '.'}{disruption.note}"
    )

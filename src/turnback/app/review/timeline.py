"""One timeline of a disruption: alarms, reports, notes, estimates, choices and orders."""

from collections.abc import Callable
from datetime import datetime
from typing import Literal

from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session

from turnback.app.control.calendar.days import Days
from turnback.app.control.record import history
from turnback.app.review.advice import orders_given
from turnback.app.review.course import Course
from turnback.state.sql import recoveries
from turnback.state.sql.tables import ChoiceRow, Document, EntryRow, RecoveryRow

Kind = Literal[
    "alarm",
    "report",
    "note",
    "estimate",
    "stage",
    "choice",
    "overrule",
    "order",
    "clearing",
    "service",
]


class Moment(BaseModel):
    time: datetime
    kind: Kind
    by: str | None
    text: str


def timeline(
    session: Session, days: Days, recovery: RecoveryRow, course: Course | None
) -> list[Moment]:
    query = select(EntryRow).where(
        EntryRow.line == recovery.line,
        EntryRow.time >= recovery.opened - history.LEAD_IN,
        EntryRow.action.in_(_WORDING),
    )
    query = query.where(EntryRow.time <= recovery.closed) if recovery.closed else query
    own = {recovery.id, *(row.id for row in recoveries.disruptions(session, recovery.id))}
    found: list[tuple[int, Kind, str | None, str]] = []
    for entry in session.scalars(query.order_by(EntryRow.number)):
        about = entry.detail.get("disruption") or entry.detail.get("recovery")
        if about is None or about in own:
            kind, sentence = _WORDING[entry.action]
            by = None if entry.actor == "controller" else entry.actor
            found.append((entry.time, kind, by, sentence(entry.detail)))
    found += [
        (row.time, "choice", row.chosen_by, _choice(row))
        for row in recoveries.choices(session, recovery.id)
    ]
    if course:
        origin = course.day.origin
        found += [
            (origin + time, "order", None, f"{train}: {text}")
            for time, train, text in orders_given(course)
        ]
    return [
        Moment(time=days.moment(time), kind=kind, by=by, text=text)
        for time, kind, by, text in sorted(found, key=lambda each: each[0])
    ]


def _choice(row: ChoiceRow) -> str:
    made = (
        f"Chose {row.strategy}."
        if row.chosen_by
        else f"{row.strategy} was adopted as the best option."
    )
    if row.outcome == "pending":
        return f"{made} It had not yet taken effect."
    return f"{made} It was refused: {row.reason}." if row.outcome == "refused" else made


def _reported(detail: Document) -> str:
    end = f"Expected to end at {_clock(detail['expected_end'])}."
    end = end if detail.get("end_stated", True) else "No end was given."
    return f"{detail['description']}. {end} {detail.get('note', '')}".strip()


def _overruled(detail: Document) -> str:
    if "train" in detail:
        until = _clock(detail["until"]) if "until" in detail else "further notice"
        return f"Held {detail['train']} until {until}."
    return f"Forbade crossover {detail['crossover']}."


def _withdrawn(detail: Document) -> str:
    if "train" in detail:
        return f"Released {detail['train']}."
    return f"Allowed crossover {detail['crossover']} again."


def _degraded(detail: Document) -> str:
    reason = detail["reason"]
    return f"Advice was degraded: {reason}." if reason else "Advice was no longer degraded."


def _clock(time: str) -> str:
    return f"{datetime.fromisoformat(time):%H:%M}"


_WORDING: dict[str, tuple[Kind, Callable[[Document], str]]] = {
    "alarm": ("alarm", lambda detail: detail["text"]),
    "reported": ("report", _reported),
    "noted": ("note", lambda detail: detail["note"]),
    "end-moved": ("estimate", lambda d: f"Now expected to end at {_clock(d['expected_end'])}."),
    "stage": ("stage", lambda detail: f"Now: {detail['description']}."),
    "cleared": ("clearing", lambda _: "Cleared the disruption."),
    "overruled": ("overrule", _overruled),
    "withdrawn": ("overrule", _withdrawn),
    "order-given": ("order", lambda d: f"Told {d['train']}: {d['text']}"),
    "order-unmarked": ("order", lambda d: f"Had not told {d['train']} after all: {d['text']}"),
    "choice-given-up": ("choice", lambda d: f"{d['strategy']} was given up: {d['reason']}."),
    "approval": ("service", lambda d: f"Turned approval mode {'on' if d['required'] else 'off'}."),
    "degraded": ("service", _degraded),
    "closed": ("service", lambda _: "The service was back to normal."),
}

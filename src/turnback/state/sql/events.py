"""The journal of events."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from turnback.state.sql.database import insert
from turnback.state.sql.journal import Writing
from turnback.state.sql.tables import Document, EventRow, FeedRow


class Recorded(NamedTuple):
    """An event that has passed intake."""

    id: str
    type: str
    time: int
    station: str
    """Empty for an event that names none."""
    train: str | None = None
    track: str | None = None
    trip: str | None = None
    towards: str | None = None
    to_track: str | None = None
    people: float | None = None
    seconds: int | None = None
    details: Document | None = None


def append(writing: Writing, events: Sequence[Recorded]) -> set[str]:
    """Add the events whose ids are new, and return those ids."""
    if not events:
        return set()
    shared = {"line": writing.line.id, "revision": writing.line.revision, "source": writing.actor}
    statement = insert(writing.session, EventRow).on_conflict_do_nothing().returning(EventRow.id)
    rows = [event._asdict() | shared for event in events]
    return set(writing.session.connection().execute(statement, rows).scalars())


def between(session: Session, line: str, after: int, upto: int, since: int) -> Iterator[Recorded]:
    """The events of a range of revisions that happened at `since` or later, in order of time."""
    query = (
        select(*(getattr(EventRow, field) for field in Recorded._fields))
        .where(EventRow.line == line, EventRow.revision > after, EventRow.revision <= upto)
        .where(EventRow.time >= since)
        # A train that passes a station arrives and departs in the same second.
        .order_by(EventRow.time, EventRow.type, EventRow.revision)
    )
    return map(Recorded._make, session.connection().execute(query))


def feed(writing: Writing, name: str) -> FeedRow:
    """The totals of one feed, to be added to."""
    row = writing.session.get(FeedRow, (writing.line.id, name))
    if row is None:
        row = FeedRow(line=writing.line.id, name=name, accepted=0, duplicate=0, rejected=0)
        writing.session.add(row)
    return row


def feeds(session: Session, line: str) -> dict[str, FeedRow]:
    return {row.name: row for row in session.scalars(select(FeedRow).where(FeedRow.line == line))}

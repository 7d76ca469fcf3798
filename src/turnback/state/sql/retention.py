"""Dropping what is older than the retention period."""

from sqlalchemy import delete, func, or_, select

from turnback.state.sql.journal import Writing
from turnback.state.sql.tables import (
    ChoiceRow,
    DisruptionRow,
    EntryRow,
    EventRow,
    GivenOrderRow,
    OptionRow,
    OverruleRow,
    PartRow,
    RecoveryRow,
    RoundRow,
    TimetableRow,
)

BATCH = 5000
"""Events dropped at a time, so that writers never wait long for the line's lock."""


def prune(writing: Writing, before: int) -> bool:
    """Drop a batch, and say whether more is left. Open work and the last version always stay."""
    session, line = writing.session, writing.line.id
    oldest = select(EventRow.id, EventRow.time).where(EventRow.line == line)
    rows = session.execute(oldest.order_by(EventRow.revision).limit(BATCH))
    expired = [event for event, time in rows if time < before]
    session.execute(delete(EventRow).where(EventRow.line == line, EventRow.id.in_(expired)))

    over = select(RecoveryRow.id).where(RecoveryRow.line == line, RecoveryRow.closed < before)
    for table in (RoundRow, OptionRow, ChoiceRow, GivenOrderRow, DisruptionRow):
        session.execute(delete(table).where(table.recovery.in_(over)))
    session.execute(delete(RecoveryRow).where(RecoveryRow.id.in_(over)))
    session.execute(delete(EntryRow).where(EntryRow.line == line, EntryRow.time < before))
    session.execute(
        delete(TimetableRow).where(
            TimetableRow.line == line,
            TimetableRow.version < writing.line.version,
            TimetableRow.recovery.not_in(select(RecoveryRow.id)),
        )
    )
    lapsed = or_(OverruleRow.withdrawn < before, OverruleRow.until < before)
    session.execute(delete(OverruleRow).where(OverruleRow.line == line, lapsed))

    first_kept = session.scalar(select(func.min(RecoveryRow.opened)))
    session.execute(delete(PartRow).where(PartRow.used < min(before, first_kept or before)))
    return len(expired) > BATCH // 2

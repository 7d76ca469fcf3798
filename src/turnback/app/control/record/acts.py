"""What each act does to the record, once it is known to be in order."""

import secrets

from sqlalchemy import delete, update

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.control.record.in_force import stretched, unknown_end, without_times
from turnback.app.text.disruptions import describe
from turnback.solver.ends import DEFAULT_END_MODEL, EndModel
from turnback.solver.model import Disruption
from turnback.state.sql import recoveries
from turnback.state.sql.journal import Writing
from turnback.state.sql.tables import DisruptionRow, OptionRow, RecoveryRow


def new_id() -> str:
    return secrets.token_hex(6)


def report(
    writing: Writing,
    day: ServiceDay,
    disruption: Disruption,
    note: str = "",
    key: str | None = None,
    *,
    cause: str | None = None,
    end_stated: bool = True,
    ends: EndModel = DEFAULT_END_MODEL,
) -> DisruptionRow:
    recovery = recoveries.current(writing.session, writing.line.id)
    if recovery and not recoveries.disruptions(writing.session, recovery.id):
        # It was for overrules alone, and its rounds are no part of this disruption's story.
        recovery.closed = writing.now
        writing.enter("closed", recovery=recovery.id)
    recovery = current_recovery(writing)
    row = DisruptionRow(
        id=new_id(),
        line=writing.line.id,
        recovery=recovery.id,
        revision=writing.line.revision,
        what=without_times(disruption),
        start=day.origin + disruption.start,
        expected_end=day.origin + disruption.end,
        cause=cause,
        note=note,
        key=key,
        reported_by=writing.actor,
        reported_at=writing.now,
    )
    _note_ending(writing, row, ends, row.expected_end if end_stated else None)
    writing.session.add(row)
    recovery.undecided = True
    facts_changed(writing, recovery)
    writing.enter(
        "reported",
        disruption=row.id,
        recovery=recovery.id,
        description=describe(day.line, disruption),
        expected_end=day.moment(disruption.end).isoformat(),
        end_stated=end_stated,
        note=note,
    )
    return row


def move_end(
    writing: Writing,
    day: ServiceDay,
    row: DisruptionRow,
    end: int,
    ends: EndModel = DEFAULT_END_MODEL,
) -> None:
    moment = day.moment(end - day.origin)
    row.what = stretched(row.what, end - row.expected_end)
    row.expected_end, row.moved_by, row.moved_at = end, writing.actor, writing.now
    _note_ending(writing, row, ends, end)
    note_change(writing, row, f"moved the end to {moment:%H:%M}")
    facts_changed(writing, writing.session.get_one(RecoveryRow, row.recovery))
    writing.enter("end-moved", disruption=row.id, expected_end=moment.isoformat())


def reopen_in_part(writing: Writing, day: ServiceDay, row: DisruptionRow, left: Disruption) -> None:
    """Other strategies apply to what is `left`, so one is adopted or chosen afresh."""
    was, row.what, description = row.what, without_times(left), describe(day.line, left)
    note_change(writing, row, f"changed it to “{description}”", was=was, stage=description)
    recovery = writing.session.get_one(RecoveryRow, row.recovery)
    recovery.undecided |= not recovery.chosen_by or writing.line.approval
    facts_changed(writing, recovery)
    writing.enter("stage", disruption=row.id, description=description)


def add_note(writing: Writing, row: DisruptionRow, note: str) -> None:
    row.note = "\n".join(filter(None, (row.note, f"{writing.actor}: {note}")))
    note_change(writing, row, "added a note", note=note)
    writing.enter("noted", disruption=row.id, note=note)


def _note_ending(writing: Writing, row: DisruptionRow, ends: EndModel, stated: int | None) -> None:
    """It is kept with the row, so that every process plans for the same end."""
    row.ending = unknown_end(ends, row.what, row.cause, row.start, stated, writing.now).model_dump()


def clear(writing: Writing, row: DisruptionRow, at: int) -> None:
    row.cleared = at
    note_change(writing, row, "cleared it")
    facts_changed(writing, writing.session.get_one(RecoveryRow, row.recovery))
    writing.enter("cleared", disruption=row.id)


def current_recovery(writing: Writing) -> RecoveryRow:
    """The one in progress, or a new one."""
    recovery = recoveries.current(writing.session, writing.line.id)
    if recovery is None:
        recovery = RecoveryRow(
            id=new_id(), line=writing.line.id, opened=writing.now, wanted=0, asked=0
        )
        writing.session.add(recovery)
    return recovery


def facts_changed(writing: Writing, recovery: RecoveryRow) -> None:
    """The timetable has to be made to fit, and the options were solved for other facts."""
    recovery.asked = writing.line.revision
    compare_again(writing, recovery)


def compare_again(writing: Writing, recovery: RecoveryRow) -> bool:
    """Withdraw the options, unless all is cleared: then they stay, as what was offered."""
    if all(row.cleared is not None for row in recoveries.disruptions(writing.session, recovery.id)):
        return False
    recovery.wanted = writing.line.revision
    own, unsolved = OptionRow.recovery == recovery.id, {"summary": None, "plan": None}
    writing.session.execute(delete(OptionRow).where(own, OptionRow.status == "rejected"))
    writing.session.execute(update(OptionRow).where(own).values(status="queued", **unsolved))
    return True


def note_change(writing: Writing, row: DisruptionRow, text: str, **more: object) -> None:
    """Raise the disruption's ETag, and keep why, for whoever then sends the old one."""
    row.revision = writing.line.revision
    change = {"time": writing.now, "by": writing.actor, "revision": row.revision, "text": text}
    row.changes = [*(row.changes or ()), change | more]

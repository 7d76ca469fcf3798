"""What a dispatcher can do. Each act is one transaction, which the control loop then answers."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches

from sqlalchemy import select
from sqlalchemy.orm import Session

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.control.line.served_line import ServedLine
from turnback.app.control.planning import choices
from turnback.app.control.record import acts
from turnback.app.control.record.in_force import (
    DISRUPTION,
    TRAIN_DELAYS,
    first_reported,
    has_stated_end,
    log_of,
    unknown_end,
    without_times,
)
from turnback.app.control.record.stages import next_stage
from turnback.solver.ends import DEFAULT_END_MODEL, EndModel
from turnback.solver.errors import InputError
from turnback.solver.model import (
    HISTORY,
    Demand,
    Disruption,
    LateDeparture,
    Snapshot,
    TrainDwell,
    TrainState,
    natural_end,
    resolve,
)
from turnback.solver.model.disruption import LONGEST_DISRUPTION, FailedTrain
from turnback.solver.railway.failures import require_at_station
from turnback.state.sql import recoveries
from turnback.state.sql.journal import Writing
from turnback.state.sql.tables import DisruptionRow, Document, RecoveryRow

MOST_AT_ONCE = 8

LONGEST_NOTES = 50_000
"""Characters, for all the notes on one disruption."""

UNAWARES = 120
"""For this many seconds, another dispatcher's decision is changed only by one who has seen it."""


class NotFoundError(InputError):
    """What was named does not exist."""


class ConflictError(InputError):
    """The act does not fit the present state."""


class ChangedError(InputError):
    """The dispatcher acted on a version that somebody has since changed."""


def find(session: Session, line: str, disruption: str) -> DisruptionRow:
    row = session.get(DisruptionRow, disruption)
    if row is None or row.line != line:
        raise NotFoundError(f'No disruption "{disruption}" on {line}. See /disruptions.')
    return row


def checked(
    day: ServiceDay,
    what: Document,
    start: int,
    end: int | None,
    now: int,
    cause: str | None = None,
    ends: EndModel = DEFAULT_END_MODEL,
) -> Disruption:
    """The disruption in seconds of the day, with ids for names, if it can be true."""
    if abs(start - now) > HISTORY:
        raise InputError(
            f"The start is more than {HISTORY // 60} minutes from now, "
            f"{day.moment(now - day.origin).isoformat()}. Check its offset, or leave it out."
        )
    if end is None and what["type"] in TRAIN_DELAYS:
        end = _natural_end(day, what, start, now)
    elif end is None:
        end = unknown_end(ends, what, cause, start, None, now).planned(now)
        end = min(end, start + LONGEST_DISRUPTION)
    disruption = _resolved(day, what, start, end)
    _require_future(day, end, now)
    return disruption


def report(
    line: ServedLine,
    actor: str,
    what: Document,
    start: int | None,
    end: int | None,
    note: str,
    key: str | None,
    worked: ServiceDay | None = None,
    cause: str | None = None,
    trains: tuple[TrainState, ...] = (),
) -> tuple[str, bool]:
    """The disruption's id, and whether it is new rather than a repeat.

    A train is looked for in `worked`, the day as it is being worked, or else in the timetable.
    One that has failed must be among the `trains` on the line.
    """
    with line.writing(actor) as writing:
        session, now = writing.session, writing.now
        keyed = select(DisruptionRow).where(DisruptionRow.line == line.id, DisruptionRow.key == key)
        earlier = session.scalars(keyed).first() if key else None
        day, start = worked or line.days.at(now), now if start is None else start
        if earlier:
            again = _resolved(
                worked or line.days.at(earlier.reported_at), what, earlier.start, earlier.start + 1
            )
            if _place(without_times(again)) != _place(first_reported(earlier)):
                raise ConflictError(
                    "That Idempotency-Key was used for another report. Use a new one."
                )
            return earlier.id, False
        ends = line.days.files.end_model
        disruption = checked(day, what, start, end, now, cause, ends)
        recovery = recoveries.current(session, line.id)
        others = recoveries.disruptions(session, recovery.id) if recovery else ()
        in_force = [other for other in others if other.cleared is None]
        for other in in_force:
            if _place(other.what) == _place(without_times(disruption)):
                return other.id, False
        if isinstance(disruption, FailedTrain):
            _require_failure(day, disruption, now, trains, others)
        if len(in_force) >= MOST_AT_ONCE:
            raise ConflictError(f"{line.id} has {MOST_AT_ONCE} open disruptions. Clear one first.")
        stated = end is not None or what["type"] in TRAIN_DELAYS
        row = acts.report(
            writing, day, disruption, note, key, cause=cause, end_stated=stated, ends=ends
        )
        return row.id, True


def amend(
    line: ServedLine,
    actor: str,
    disruption: str,
    seen: str | None,
    *,
    end: int | None = None,
    stage: Document | None = None,
    note: str = "",
    worked: ServiceDay | None = None,
) -> None:
    """Move the end, reopen in part, and add a note: all that is given, or nothing."""
    with _amending(line, actor, disruption, seen) as (writing, row, recovery):
        if row.cleared is not None and (end is not None or stage):
            raise ConflictError("The disruption has been cleared. Report a new one.")
        if recovery.closed is not None:
            raise ConflictError("The service is back to normal, and the log has been closed.")
        day = worked or line.days.at(writing.now)
        if stage:
            what = next_stage(day.line, row.what, stage)
            left = _resolved(day, what, writing.now, writing.now + 1)
            if without_times(left) != row.what:
                acts.reopen_in_part(writing, day, row, left)
        if end is not None:
            _move_end(line, writing, day, row, end, seen)
        if note.strip() and not _is_sent_again(writing, row, note):
            if len(row.note) + len(note) > LONGEST_NOTES:
                raise ConflictError("The disruption's notes are full. Send the rest without one.")
            acts.add_note(writing, row, note)


def _move_end(
    line: ServedLine,
    writing: Writing,
    day: ServiceDay,
    row: DisruptionRow,
    end: int,
    seen: str | None,
) -> None:
    # Measured from now, so that a disruption can go on for longer than anybody can foresee.
    since = max(row.start, min(writing.now, end - 1))
    _resolved(day, row.what, since, end)
    _require_future(day, end, writing.now)
    if end != row.expected_end or not has_stated_end(row):
        done = f"moved the end to {line.days.moment(row.expected_end):%H:%M}"
        _require_awareness(writing, row.moved_by, row.moved_at, seen, done)
        acts.move_end(writing, day, row, end, line.days.files.end_model)


def _is_sent_again(writing: Writing, row: DisruptionRow, note: str) -> bool:
    """The same words may well be logged twice, but not by one dispatcher within a minute."""
    return any(
        (each.by, each.text) == (writing.actor, note) and writing.now - each.time < 60
        for each in log_of(row)[-1:]
    )


def clear(line: ServedLine, actor: str, disruption: str, seen: str | None) -> None:
    with _amending(line, actor, disruption, seen) as (writing, row, _):
        if row.cleared is None:
            acts.clear(writing, row, at=writing.now)


def choose(
    line: ServedLine, actor: str, disruption: str, strategy: str, seen: str | None
) -> tuple[str, int]:
    """The key of the choice, which the control loop then adopts or refuses."""
    with _amending(line, actor, disruption, seen) as (writing, _, recovery):
        if recovery.closed is not None:
            raise ConflictError("The service is back to normal, so there is nothing to choose.")
        _require_option(writing.session, recovery, strategy)
        made = recoveries.choices(writing.session, recovery.id)
        last = next((each for each in reversed(made) if each.outcome != "refused"), None)
        if last and last.outcome != "given-up":
            settled = last.outcome == "pending" or not recovery.undecided
            if (last.strategy, last.chosen_by) == (strategy, actor) and settled:
                return recovery.id, last.number
            if last.strategy != strategy:
                _require_awareness(
                    writing, last.chosen_by, last.time, seen, f"chose {last.strategy}"
                )
        return recovery.id, choices.propose(writing, recovery, strategy, actor).number


def compare_again(line: ServedLine, actor: str, disruption: str) -> None:
    with _amending(line, actor, disruption, None) as (writing, row, recovery):
        if not acts.compare_again(writing, recovery):
            raise ConflictError("Everything has been cleared, so there is nothing to compare.")
        writing.enter("compare-asked", disruption=row.id, recovery=recovery.id)


def set_approval(line: ServedLine, actor: str, required: bool) -> None:
    with line.writing(actor) as writing:
        if writing.line.approval == required:
            return
        writing.line.approval = required
        writing.enter("approval", required=required)
        recovery = recoveries.current(writing.session, line.id)
        # What waited for approval is now decided by a comparison, and none under way may decide.
        if recovery and recovery.undecided:
            acts.compare_again(writing, recovery)


def suggestion(text: str, names: list[str], kind: str) -> str:
    close = get_close_matches(text, names, n=1, cutoff=0.75)
    if close:
        return f"Did you mean {close[0]}?"
    return f"The {kind} are {', '.join(names[:40])}." if names else f"There are no {kind}."


@contextmanager
def _amending(
    line: ServedLine, actor: str, disruption: str, seen: str | None
) -> Iterator[tuple[Writing, DisruptionRow, RecoveryRow]]:
    """`seen` is the If-Match header."""
    with line.writing(actor) as writing:
        row = find(writing.session, line.id, disruption)
        tags = [tag.strip().removeprefix("W/").strip('"') for tag in (seen or "*").split(",")]
        if not {"*", str(row.revision)}.intersection(tags):
            raise ChangedError(
                f"{_changes_since(line, row, tags)} Read the disruption again, "
                "and repeat your change with its new ETag if it still stands."
            )
        yield writing, row, writing.session.get_one(RecoveryRow, row.recovery)


def _changes_since(line: ServedLine, row: DisruptionRow, tags: list[str]) -> str:
    seen = max(
        (int(tag) for tag in tags if tag.isascii() and tag.isdigit() and len(tag) < 19), default=0
    )
    told = [
        f"{each['by']} {each['text']} at {line.days.moment(each['time']):%H:%M}."
        for each in row.changes or ()
        if each["revision"] > seen
    ]
    return " ".join(told[-3:]) or "It has been changed since you read it."


def _require_awareness(
    writing: Writing, by: str | None, at: int | None, seen: str | None, done: str
) -> None:
    if not seen and by not in (None, writing.actor) and writing.now - (at or 0) < UNAWARES:
        raise ConflictError(
            f"{by} has just {done}. To change that, read the disruption "
            "and send its ETag in an If-Match header."
        )


def _require_option(session: Session, recovery: RecoveryRow, strategy: str) -> None:
    options = {row.strategy: row for row in recoveries.options(session, recovery.id)}
    usable = [name for name, row in options.items() if row.status != "rejected"]
    if not options:
        raise ConflictError("The strategies are not known yet. Try again in a moment.")
    if strategy not in options:
        raise InputError(f'No strategy "{strategy}". {suggestion(strategy, usable, "options")}')
    if strategy not in usable:
        raise InputError(f"{strategy} cannot be used: {options[strategy].reason}. Choose another.")


def _require_failure(
    day: ServiceDay,
    failure: FailedTrain,
    now: int,
    trains: tuple[TrainState, ...],
    others: Sequence[DisruptionRow],
) -> None:
    for other in others:
        if (other.what["type"], other.what.get("train")) == (failure.type, failure.train):
            raise ConflictError(
                f"{failure.train} has been reported as failed already, at "
                f"{day.line.station[other.what['station']].name}. If it has stopped again, hold it."
            )
    if day.origin + failure.start > now + 60:
        raise InputError("A train cannot be known to fail later on. Leave out the start.")
    nobody = Demand(source="none", synthetic=True)
    snapshot = Snapshot(line=day.line, now=now - day.origin, trains=trains, demand=nobody)
    require_at_station(snapshot, failure)


def _require_future(day: ServiceDay, end: int, now: int) -> None:
    if end <= now:
        raise InputError(
            f"The expected end has passed: it is now {day.moment(now - day.origin).isoformat()}. "
            "Give a later end, or clear the disruption if the track is open."
        )


def _natural_end(day: ServiceDay, what: Document, start: int, now: int) -> int:
    delay = _resolved(day, what, start, start + 1)
    assert isinstance(delay, TrainDwell | LateDeparture)
    end = day.origin + natural_end(day.line, delay)
    if isinstance(delay, TrainDwell):
        return max(end, start + delay.dwell)  # the train may be late already
    if end <= max(now, start + 1):
        raise InputError(
            f"Even {delay.delay} s late, {delay.train} would have left by now. Give a longer delay."
        )
    return end


def _resolved(day: ServiceDay, what: Document, start: int, end: int) -> Disruption:
    times = {"start": start - day.origin, "end": end - day.origin}
    return resolve(day.line, DISRUPTION.validate_python(what | times), day.trains)


def _place(what: Document) -> Document:
    """What makes two reports the same one."""
    details = ("power_failure", "slowdown", *(["run"] if what["type"] == "blockage" else []))
    place = {name: value for name, value in what.items() if name not in details}
    if place.get("both"):
        place["stations"] = min(place["stations"], place["stations"][::-1])
    return place

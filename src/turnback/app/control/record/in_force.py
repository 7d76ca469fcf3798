"""What the record says of a line at one revision, and how the solver should read it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

from pydantic import TypeAdapter
from sqlalchemy.orm import Session

from turnback.solver.ends import DEFAULT_END_MODEL, EndModel, UnknownEnd
from turnback.solver.model import Disruption, Overrule
from turnback.solver.model.disruption import LONGEST_DISRUPTION
from turnback.state.sql import events, recoveries
from turnback.state.sql.tables import (
    ChoiceRow,
    DisruptionRow,
    Document,
    FeedRow,
    LineRow,
    OverruleRow,
    RecoveryRow,
)

TRAIN_DELAYS = {"train-dwell": "dwell", "late-departure": "delay"}
"""The kinds that lapse at their expected end, each with the field that says how long it is."""

DISRUPTION: TypeAdapter[Disruption] = TypeAdapter(Disruption)
OVERRULE: TypeAdapter[Overrule] = TypeAdapter(Overrule)


@dataclass(frozen=True)
class Facts:
    line: LineRow
    recovery: RecoveryRow | None
    disruptions: Sequence[DisruptionRow]
    overrules: Sequence[OverruleRow]
    feeds: dict[str, FeedRow]
    choices: Sequence[ChoiceRow]

    @classmethod
    def read(cls, session: Session, line: LineRow, now: int) -> Self:
        recovery = recoveries.current(session, line.id)
        return cls(
            line,
            recovery,
            recoveries.disruptions(session, recovery.id) if recovery else (),
            recoveries.overrules(session, line.id, now),
            events.feeds(session, line.id),
            recoveries.choices(session, recovery.id) if recovery else (),
        )

    @property
    def all_cleared(self) -> bool:
        return all(row.cleared is not None for row in self.disruptions)

    def planned_ends(self, now: int) -> list[int]:
        """Of the disruptions and holds. One that passes before anybody ends it is put back."""
        holds = (held_until(row, now) for row in self.overrules)
        return [*(planned_end(row, now) for row in self.disruptions), *filter(None, holds)]

    @property
    def degraded(self) -> str | None:
        return degraded(self.recovery) if self.recovery else None


def awaits_approval(facts: Facts) -> bool:
    """Until a dispatcher chooses, trains may be held and nothing more."""
    undecided = facts.recovery is not None and facts.recovery.undecided
    return facts.line.approval and undecided and not facts.all_cleared


def degraded(recovery: RecoveryRow) -> str | None:
    """Why the advice is worse than it should be, in a sentence."""
    if recovery.fit_fault:
        return f"No timetable fits the facts, so do not rely on the orders: {recovery.fit_fault}."
    if recovery.solver_fault:
        return f"Plans come from the dispatching rule, without a search: {recovery.solver_fault}."
    return None


def unknown_end(
    ends: EndModel, what: Document, cause: str | None, start: int, stated: int | None, now: int
) -> UnknownEnd:
    """Where no cause is given, the kind of disruption may name one."""
    return ends.end(start, cause or what["type"], stated, estimated_at=now)


def ending(row: DisruptionRow) -> UnknownEnd:
    """When it will really end, in Unix seconds. Rows of the first release have no such record."""
    if row.ending:
        return UnknownEnd.model_validate(row.ending)
    stated_at = row.moved_at or row.reported_at
    return unknown_end(DEFAULT_END_MODEL, row.what, None, row.start, row.expected_end, stated_at)


def has_stated_end(row: DisruptionRow) -> bool:
    return ending(row).estimate is not None


def is_overdue(row: DisruptionRow, now: int) -> bool:
    return _outlasts(row, now) and has_stated_end(row)


def _outlasts(row: DisruptionRow, now: int) -> bool:
    return _is_past(row, now) and row.what["type"] not in TRAIN_DELAYS


def has_lapsed(row: DisruptionRow, now: int) -> bool:
    return _is_past(row, now) and row.what["type"] in TRAIN_DELAYS


def _is_past(row: DisruptionRow, now: int) -> bool:
    return row.cleared is None and row.expected_end <= now


def planned_end(row: DisruptionRow, now: int) -> int:
    """A track is not open until somebody says so, however long ago it was expected to be."""
    if _outlasts(row, now):
        return ending(row).planned(now)
    return row.expected_end if row.cleared is None else row.cleared


def stretched(what: Document, seconds: int) -> Document:
    """When the end of a train's delay moves, the delay changes by as much."""
    if length := TRAIN_DELAYS.get(what["type"]):
        return what | {length: min(max(1, what[length] + seconds), LONGEST_DISRUPTION)}
    return what


def without_times(disruption: Disruption) -> Document:
    return disruption.model_dump(mode="json", exclude={"start", "end"})


def disruption_of(row: DisruptionRow, now: int, origin: int) -> Disruption:
    """A train's delay binds whatever its end, so one that is cleared early is cut to nothing."""
    disruption, length = as_reported(row, now, origin), TRAIN_DELAYS.get(row.what["type"])
    if length and row.cleared is not None and row.cleared < row.expected_end:
        return disruption.model_copy(update={length: 1})
    return disruption


def as_reported(row: DisruptionRow, now: int, origin: int) -> Disruption:
    end = planned_end(row, now) - origin
    return DISRUPTION.validate_python(
        row.what | {"start": min(row.start - origin, end - 1), "end": end}
    )


def first_reported(row: DisruptionRow) -> Document:
    """Its `what` before any stage of the reopening."""
    return next((each["was"] for each in row.changes or () if "was" in each), row.what)


class LogEntry(NamedTuple):
    time: int
    by: str
    kind: Literal["note", "stage"]
    text: str


def log_of(row: DisruptionRow) -> list[LogEntry]:
    """Oldest first. Notes that the first release added have no time, and stay with the report's."""
    kinds: tuple[Literal["note", "stage"], ...] = ("note", "stage")
    later = [
        LogEntry(each["time"], each["by"], kind, each[kind])
        for each in row.changes or ()
        for kind in kinds
        if kind in each
    ]
    added = "".join(f"\n{each.by}: {each.text}" for each in later if each.kind == "note")
    first = row.note[: max(len(row.note) - len(added), 0)]
    return [LogEntry(row.reported_at, row.reported_by, "note", first), *later] if first else later


def held_until(row: OverruleRow, now: int) -> int | None:
    """For a hold that was given no end, the one that a timetable is made for."""
    return UnknownEnd.model_validate(row.ending).planned(now) if row.ending else row.until


def overrule_of(row: OverruleRow, now: int, origin: int) -> Overrule:
    until = held_until(row, now)
    return OVERRULE.validate_python(row.what | ({"until": until - origin} if until else {}))

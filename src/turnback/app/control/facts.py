"""What the record says of a line at one revision, and how the solver should read it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from pydantic import TypeAdapter
from sqlalchemy.orm import Session

from turnback.solver.model import Disruption, Overrule
from turnback.state.sql import events, recoveries
from turnback.state.sql.tables import DisruptionRow, FeedRow, LineRow, OverruleRow, RecoveryRow

OVERRUN = 180
"""A track is not open until somebody says so. Past its expected end, a disruption is planned
to last this much longer, again and again."""

DISRUPTION: TypeAdapter[Disruption] = TypeAdapter(Disruption)
OVERRULE: TypeAdapter[Overrule] = TypeAdapter(Overrule)


@dataclass(frozen=True)
class Facts:
    line: LineRow
    recovery: RecoveryRow | None
    disruptions: Sequence[DisruptionRow]
    overrules: Sequence[OverruleRow]
    feeds: dict[str, FeedRow]

    @classmethod
    def read(cls, session: Session, line: LineRow, now: int) -> Self:
        recovery = recoveries.current(session, line.id)
        return cls(
            line,
            recovery,
            recoveries.disruptions(session, recovery.id) if recovery else (),
            recoveries.overrules(session, line.id, now),
            events.feeds(session, line.id),
        )

    @property
    def all_cleared(self) -> bool:
        return all(row.cleared is not None for row in self.disruptions)


def planned_end(row: DisruptionRow, now: int) -> int:
    if row.cleared is not None:
        return row.cleared
    overdue = now - row.expected_end
    return (
        row.expected_end if overdue < 0 else row.expected_end + (overdue // OVERRUN + 1) * OVERRUN
    )


def disruption_of(row: DisruptionRow, now: int, origin: int) -> Disruption:
    end = planned_end(row, now) - origin
    return DISRUPTION.validate_python(
        row.what | {"start": min(row.start - origin, end - 1), "end": end}
    )


def overrule_of(row: OverruleRow, origin: int) -> Overrule:
    until: dict[str, Any] = {} if row.until is None else {"until": row.until - origin}
    return OVERRULE.validate_python(row.what | until)

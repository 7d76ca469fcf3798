"""What each round was decided on, kept so that the decision can be made again offline."""

from collections.abc import Iterable
from typing import Generic, Literal, TypeVar

from sqlalchemy import update
from sqlalchemy.orm import Session

from turnback.solver.model import Demand, Frozen, Line, Plan, Snapshot
from turnback.state.packing import LeanSnapshot, Part, unpack
from turnback.state.sql.database import insert
from turnback.state.sql.tables import PartRow

Kind = TypeVar("Kind", Snapshot, LeanSnapshot)


class Evidence(Frozen, Generic[Kind]):
    format: Literal[1] = 1
    strategy: str
    time_limit: float | None
    """None is a budget of work."""
    seed: int = 0
    gamma: float | None = None
    """What the plan was judged by, where that is not the line's own setting."""
    solved_on: Kind | None
    """What the solver was given; None where a dispatcher chose a plan solved earlier."""
    judged_on: Kind
    """The line as it was when the solver had finished."""
    plan: Plan | None
    """What the solver returned, if anything."""
    incumbent: Plan | None
    """What that plan had to beat, if anything."""
    started_from: Plan | None = None
    """The plan that the solver was given to begin with, where that is not the incumbent."""
    afresh: bool = False
    """The solver was given no plan to begin with, as in Task 1."""


def keep_parts(session: Session, parts: Iterable[Part], now: int) -> None:
    for digest, data in sorted(set(parts)):
        touch = update(PartRow).where(PartRow.digest == digest).values(used=now)
        if session.scalar(touch.returning(PartRow.digest)) is None:
            row = insert(session, PartRow).values(digest=digest, used=now, data=data)
            session.execute(row.on_conflict_do_nothing())


def restore(session: Session, data: bytes) -> Evidence[Snapshot]:
    def whole(lean: LeanSnapshot) -> Snapshot:
        return lean.whole(
            lambda digest: unpack(Line, session.get_one(PartRow, digest).data),
            lambda digest: unpack(Demand, session.get_one(PartRow, digest).data),
        )

    kept = unpack(Evidence[LeanSnapshot], data)
    snapshots = {
        "solved_on": kept.solved_on and whole(kept.solved_on),
        "judged_on": whole(kept.judged_on),
    }
    return Evidence[Snapshot](**dict(kept) | snapshots)

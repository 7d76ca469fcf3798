"""Writing to a line: one transaction at a time, each with the next revision."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from turnback.state.errors import DeposedError
from turnback.state.sql.database import Database, insert
from turnback.state.sql.tables import EntryRow, LineRow


@dataclass(frozen=True)
class Writing:
    """An open transaction that holds the line's lock."""

    session: Session
    line: LineRow
    actor: str
    now: int

    def enter(self, action: str, **detail: Any) -> None:
        """Put on record what the actor has done."""
        self.line.entries += 1
        self.session.add(
            EntryRow(
                line=self.line.id,
                number=self.line.entries,
                time=self.now,
                actor=self.actor,
                action=action,
                detail=detail,
            )
        )


def register(database: Database, line: str) -> None:
    with database.write() as session:
        session.execute(insert(session, LineRow).values(id=line).on_conflict_do_nothing())


@contextmanager
def writing(
    database: Database, line: str, actor: str, now: int, fence: int | None = None
) -> Iterator[Writing]:
    """Lock the line. A controller gives its `fence`, and is refused if that is out of date."""
    with database.write() as session:
        row = session.scalars(
            update(LineRow)
            .where(LineRow.id == line)
            .values(revision=LineRow.revision + 1)
            .returning(LineRow)
        ).one()
        if fence is not None and row.fence != fence:
            raise DeposedError(f"{line} has passed from fence {fence} to {row.fence}")
        yield Writing(session, row, actor, now)


def entries_after(session: Session, line: str, number: int, limit: int) -> Sequence[EntryRow]:
    query = select(EntryRow).where(EntryRow.line == line, EntryRow.number > number)
    return session.scalars(query.order_by(EntryRow.number).limit(limit)).all()

"""Reading a line's recoveries, with their disruptions, options and rounds."""

from collections.abc import Sequence

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from turnback.state.sql.tables import (
    ChoiceRow,
    DisruptionRow,
    OptionRow,
    OverruleRow,
    RecoveryRow,
    RoundRow,
)


def current(session: Session, line: str) -> RecoveryRow | None:
    query = select(RecoveryRow).where(RecoveryRow.line == line, RecoveryRow.closed.is_(None))
    return session.scalars(query).one_or_none()


def disruptions(session: Session, recovery: str) -> Sequence[DisruptionRow]:
    query = select(DisruptionRow).where(DisruptionRow.recovery == recovery)
    return session.scalars(query.order_by(DisruptionRow.reported_at, DisruptionRow.id)).all()


def latest_disruptions(session: Session, line: str, limit: int) -> Sequence[DisruptionRow]:
    query = select(DisruptionRow).where(DisruptionRow.line == line)
    newest = DisruptionRow.reported_at.desc(), DisruptionRow.revision.desc()
    return session.scalars(query.order_by(*newest).limit(limit)).all()


def options(session: Session, recovery: str) -> Sequence[OptionRow]:
    query = select(OptionRow).where(OptionRow.recovery == recovery)
    return session.scalars(query.order_by(OptionRow.strategy)).all()


def choices(session: Session, recovery: str) -> Sequence[ChoiceRow]:
    query = select(ChoiceRow).where(ChoiceRow.recovery == recovery)
    return session.scalars(query.order_by(ChoiceRow.number)).all()


def rounds(session: Session, recovery: str) -> Sequence[RoundRow]:
    query = select(RoundRow).where(RoundRow.recovery == recovery)
    return session.scalars(query.order_by(RoundRow.number)).all()


def overrules(session: Session, line: str, now: int) -> Sequence[OverruleRow]:
    """Those in force."""
    query = select(OverruleRow).where(
        OverruleRow.line == line,
        OverruleRow.withdrawn.is_(None),
        or_(OverruleRow.until.is_(None), OverruleRow.until > now),
    )
    return session.scalars(query.order_by(OverruleRow.made_at, OverruleRow.id)).all()

"""Reading the orders that dispatchers have given."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from turnback.state.sql.tables import GivenOrderRow


def given(session: Session, recovery: str, day: date) -> Sequence[GivenOrderRow]:
    """Those that have not been taken back, though they may have been carried out."""
    query = select(GivenOrderRow).where(
        GivenOrderRow.recovery == recovery,
        GivenOrderRow.day == day,
        GivenOrderRow.withdrawn.is_(None),
    )
    return session.scalars(query.order_by(GivenOrderRow.given_at, GivenOrderRow.id)).all()

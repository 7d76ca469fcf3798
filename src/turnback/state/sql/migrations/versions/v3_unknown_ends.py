"""A disruption's cause, and the distribution of its end."""

import sqlalchemy as sa
from alembic import op

revision = "3"
down_revision = "2"


def upgrade() -> None:
    op.add_column("disruptions", sa.Column("cause", sa.Text(), nullable=True))
    op.add_column("disruptions", sa.Column("ending", sa.JSON(none_as_null=True), nullable=True))

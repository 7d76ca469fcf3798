"""The distribution of the end of a hold that is given none."""

import sqlalchemy as sa
from alembic import op

revision = "5"
down_revision = "4"


def upgrade() -> None:
    op.add_column("overrules", sa.Column("ending", sa.JSON(none_as_null=True), nullable=True))

"""Every choice with its author, who changed a disruption, and the facts that a timetable fits."""

from collections import Counter

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    op.add_column("events", sa.Column("details", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("disruptions", sa.Column("changes", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("rounds", sa.Column("kind", sa.Text(), nullable=False, server_default="search"))
    for name in ("fitted", "fitted_at", "choices"):
        counter = sa.Column(name, sa.BigInteger(), nullable=False, server_default="0")
        op.add_column("recoveries", counter)
    op.add_column(
        "recoveries",
        sa.Column("undecided", sa.Boolean(), nullable=False, server_default=sa.false()),
    )
    for name in ("fit_fault", "solver_fault"):
        op.add_column("recoveries", sa.Column(name, sa.Text(), nullable=True))
    choices = op.create_table(
        "choices",
        sa.Column("recovery", sa.Text(), nullable=False),
        sa.Column("number", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.Column("strategy", sa.Text(), nullable=False),
        sa.Column("chosen_by", sa.Text(), nullable=True),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("recovery", "number"),
    )
    op.bulk_insert(choices, _past_choices())
    op.execute("UPDATE rounds SET kind = 'adoption' WHERE task = 1")
    op.execute(
        "UPDATE recoveries SET undecided = (choice IS NULL), "
        "choices = (SELECT count(*) FROM choices WHERE choices.recovery = recoveries.id)"
    )


def _past_choices() -> list[dict[str, object]]:
    """The entries say who chose what, and the rounds which of it took effect."""
    connection = op.get_bind()
    entries = sa.Table("entries", sa.MetaData(), autoload_with=connection)
    query = sa.select(entries).where(entries.c.action.in_(("chosen", "round")))
    published = "SELECT recovery, strategy, max(time) FROM rounds WHERE version > 0 "
    published += "AND (published OR incumbent IS NOT NULL) GROUP BY recovery, strategy"
    in_force = {(row[0], row[1]): row[2] for row in connection.execute(sa.text(published))}
    known = set(connection.scalars(sa.text("SELECT id FROM recoveries")))
    numbers: Counter[str] = Counter()
    rows: list[dict[str, object]] = []
    for entry in connection.execute(query.order_by(entries.c.number)):
        recovery, strategy = entry.detail["recovery"], entry.detail["strategy"]
        automatic = entry.detail.get("reason", "").startswith("the best ")
        if recovery not in known or not (automatic or entry.action == "chosen"):
            continue
        numbers[recovery] += 1
        ran = in_force.get((recovery, strategy), -1) >= entry.time
        rows.append(
            {
                "recovery": recovery,
                "number": numbers[recovery],
                "time": entry.time,
                "strategy": strategy,
                "chosen_by": None if automatic else entry.actor,
                "outcome": "adopted" if ran else "refused",
                "reason": None if ran else "no plan of it was published",
            }
        )
    return rows

"""Runs migrations on the connection, and in the transaction, that `Database.migrate` opened."""

from alembic import context

from turnback.state.sql.tables import Base

if __name__ == "env_py":  # the name under which Alembic loads this file
    context.configure(
        connection=context.config.attributes["connection"],
        target_metadata=Base.metadata,
        render_as_batch=True,
    )
    context.run_migrations()

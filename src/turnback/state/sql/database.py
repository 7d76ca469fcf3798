"""Connections to SQLite or PostgreSQL that fail quickly rather than hang."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Engine, create_engine, event, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from sqlalchemy.orm import Session

from turnback.solver.errors import InputError
from turnback.state.sql.tables import Base

PATIENCE = 3
"""Seconds that a statement waits for a connection or a lock."""

_MIGRATION_LOCK = 0x7475726E


class Database:
    def __init__(self, url: str) -> None:
        self.engine = _engine(url)
        self._sqlite = self.engine.dialect.name == "sqlite"
        self._writer = threading.Lock()

    def read(self) -> Session:
        return Session(self.engine, expire_on_commit=False)

    @contextmanager
    def write(self) -> Iterator[Session]:
        """A transaction that is on disk when the block ends."""
        # SQLite's own wait for its one writer polls, and starves under a steady stream of writes.
        if self._sqlite and not self._writer.acquire(timeout=PATIENCE):
            raise PoolTimeoutError("SQLite is busy")
        try:
            with self.read() as session, session.begin():
                yield session
        finally:
            if self._sqlite:
                self._writer.release()

    def ping(self) -> None:
        with self.engine.connect() as connection:
            connection.exec_driver_sql("SELECT 1 FROM lines LIMIT 1")

    def migrate(self) -> None:
        """Bring the schema up to date. Processes that start together take turns."""
        config = Config()
        config.set_main_option("script_location", "turnback.state.sql:migrations")
        where = self.engine.url.render_as_string(hide_password=True)
        try:
            with self.engine.begin() as connection:
                if self._sqlite:
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                else:
                    connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
                    connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
                    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
                config.attributes["connection"] = connection
                command.upgrade(config, "head")
        except DBAPIError as error:
            cause = str(error.orig).strip().splitlines()[0]
            raise InputError(
                f"Cannot open the database at {where}: {cause}. Check --database and --data."
            ) from error
        except CommandError as error:
            raise InputError(
                f"The database at {where} was written by a later release. Upgrade Turnback."
            ) from error

    def close(self) -> None:
        self.engine.dispose()


def sqlite_url(folder: Path) -> str:
    return URL.create("sqlite", database=str(folder.resolve() / "turnback.db")).render_as_string()


def insert(session: Session, table: type[Base]) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that can say what to do on a conflict."""
    dialect = sqlite if session.get_bind().dialect.name == "sqlite" else postgresql
    return dialect.insert(table)  # type: ignore[no-any-return]


def _engine(text: str) -> Engine:
    remedy = "Give --database postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE."
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise InputError(f"The database URL cannot be read. {remedy}") from None
    pool: dict[str, Any] = {"pool_size": 8, "max_overflow": 24, "pool_timeout": PATIENCE}
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        engine = create_engine(url, connect_args={"timeout": PATIENCE}, **pool)
        event.listen(engine, "connect", _make_durable)
        return engine
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise InputError(f"The record cannot be kept at {url}. {remedy}")
    # A frozen controller must not keep the line's row locked against its successor.
    options = f"-c lock_timeout={PATIENCE}s -c idle_in_transaction_session_timeout=5s"
    return create_engine(
        url.set(drivername="postgresql+psycopg"),
        connect_args={
            "connect_timeout": 2,
            "tcp_user_timeout": PATIENCE * 1000,
            "options": f"{options} {url.query.get('options', '')}",
        },
        pool_pre_ping=True,
        **pool,
    )


def _make_durable(connection: Any, _record: Any) -> None:
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")

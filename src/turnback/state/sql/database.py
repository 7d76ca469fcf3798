"""Connections to SQLite or PostgreSQL that fail quickly rather than hang."""

import os
import shutil
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import (
    URL,
    Connection,
    Engine,
    create_engine,
    delete,
    event,
    false,
    make_url,
    update,
)
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import ArgumentError, DBAPIError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from sqlalchemy.orm import Session

from turnback.solver.errors import InputError
from turnback.state import errors
from turnback.state.sql.tables import Base, LineRow, PartRow

PATIENCE = 3
"""Seconds that a statement waits for a connection or a lock."""

_MIGRATION_LOCK = 0x7475726E

_TIMEOUTS = {"lock_timeout": f"{PATIENCE}s", "idle_in_transaction_session_timeout": "5s"}
"""A frozen controller must not keep the line's row locked against its successor."""

_ROOM = 1_000_000
"""Bytes that a disk must have room for to count as working: about a large line's round."""


class Database:
    def __init__(self, url: str) -> None:
        self.engine = _engine(url)
        self._sqlite = self.engine.dialect.name == "sqlite"
        self._writer = threading.Lock()
        self._disk_in_doubt = False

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
        except DBAPIError as error:
            self._disk_in_doubt |= errors.has_code(error, errors.DISK_FULL + errors.DISK_FAILING)
            raise
        finally:
            if self._sqlite:
                self._writer.release()

    def ping(self) -> None:
        """Raise unless the database takes writes. One that is read-only or full still reads."""
        with self.write() as session:
            session.execute(update(LineRow).where(false()).values(fence=LineRow.fence))
        if self._disk_in_doubt or self._nearly_full():
            self._try_the_disk()
            self._disk_in_doubt = False

    def _nearly_full(self) -> bool:
        file = Path(self.engine.url.database or "")
        return self._sqlite and file.exists() and shutil.disk_usage(file).free < _ROOM

    def _try_the_disk(self) -> None:
        """Small writes go on fitting into pages that are already there, so make a large one."""
        name = f"probe {uuid.uuid4().hex}"
        with self.write() as session:
            # Random bytes do not compress. If it is left behind, retention drops it as long unused.
            session.add(PartRow(digest=name, used=0, data=os.urandom(_ROOM)))
        with self.write() as session:
            session.execute(delete(PartRow).where(PartRow.digest == name))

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
    engine = create_engine(
        url.set(drivername="postgresql+psycopg"),
        connect_args={
            "connect_timeout": 2,
            "tcp_user_timeout": PATIENCE * 1000,
            # Left to itself, a SQL_ASCII database would give bytes for text.
            "client_encoding": "utf8",
            # Behind a pooler, the next transaction may run on another of the server's connections.
            "prepare_threshold": None,
        },
        pool_pre_ping=True,
        **pool,
    )
    event.listen(engine, "begin", _set_timeouts)
    event.listen(engine, "handle_error", _on_postgresql_error)
    return engine


def _set_timeouts(connection: Connection) -> None:
    """For each transaction, as PgBouncer passes on no settings of a connection. A URL's win."""
    own = str(connection.engine.url.query.get("options", ""))
    settings = [f"SET LOCAL {name} = '{v}'" for name, v in _TIMEOUTS.items() if name not in own]
    if settings:
        connection.exec_driver_sql("; ".join(settings))


def _on_postgresql_error(context: ExceptionContext) -> Exception | None:
    """Returns the error to raise in its place, if any."""
    error = context.original_exception
    if errors.has_code(error, errors.READ_ONLY):
        # After a failover only new connections find the primary, so all of the old are dropped.
        context.is_disconnect = True
    if errors.has_code(error, errors.NOT_PERMITTED):
        return OperationalError(context.statement, None, error)
    if errors.has_code(error, errors.UNTRANSLATABLE):
        return InputError(
            "The text has a character that the database's encoding lacks. "
            "Leave it out, or keep the record in a UTF8 database."
        )
    return None


def _make_durable(connection: Any, _record: Any) -> None:
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")

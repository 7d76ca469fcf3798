"""Opening the database, and running the servers that `serve` brings along."""

import fcntl
import logging
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Protocol

from turnback.app.runtime.config import Config
from turnback.app.workers.local import LocalWorker
from turnback.solver.errors import InputError
from turnback.state.live.connection import connect, require
from turnback.state.live.embedded import EmbeddedRedis
from turnback.state.live.jobs import forget_workers
from turnback.state.sql.database import Database, sqlite_url

_AFTER_A_FAILED_START = 5
"""Seconds before the next try. Somebody has to mend the cause, and should find it in the log."""

log = logging.getLogger(__name__)


class _Companion(Protocol):
    def revive(self) -> None: ...


def open_database(config: Config) -> Database:
    database = Database(config.database or sqlite_url(_data_folder(config)))
    database.migrate()
    return database


@contextmanager
def companions(config: Config) -> Iterator[str]:
    """Run Valkey unless a Redis is given, and a worker unless none is wanted. Yields the URL."""
    running: list[_Companion] = []
    with ExitStack() as stack:
        url = config.redis
        if url is None:
            stack.enter_context(_sole_use(config))
            embedded = EmbeddedRedis(config.data)
            stack.callback(embedded.stop)
            running.append(embedded)
            url = embedded.url
        with connect(url) as redis:
            require(redis)
            if config.redis is None:
                forget_workers(redis)
        if config.workers:
            worker = LocalWorker(config, url)
            stack.callback(worker.stop)
            running.append(worker)
        stopping = threading.Event()
        watcher = threading.Thread(target=_watch, args=(running, stopping), daemon=True)
        watcher.start()
        stack.callback(watcher.join)
        stack.callback(stopping.set)
        yield url


def _watch(running: list[_Companion], stopping: threading.Event) -> None:
    while not stopping.wait(1):
        for companion in running:
            try:
                companion.revive()
            except Exception:
                log.exception("it could not be started again")
                stopping.wait(_AFTER_A_FAILED_START)


def _data_folder(config: Config) -> Path:
    try:
        config.data.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot use {config.data} as the data folder: {error.strerror}. Give another --data."
        ) from error
    return config.data


@contextmanager
def _sole_use(config: Config) -> Iterator[None]:
    """The kernel drops this lock when its holder dies, so a crash leaves nothing to clean up."""
    with (_data_folder(config) / "lock").open("w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another Turnback is running on {config.data}. Stop it, give another --data, "
                "or give both the same --redis and --database."
            ) from None
        yield

"""The whole service in one process: API, controllers, and the servers that it brings along."""

import errno
import gc
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

import uvicorn

from turnback import solver
from turnback.app.api.context import Context
from turnback.app.api.limits import RateLimit
from turnback.app.api.view_cache import ViewCache
from turnback.app.control.calendar.clock import Clock, WallClock
from turnback.app.control.calendar.days import Days
from turnback.app.control.controller import Controller
from turnback.app.control.dispatcher import disruption_acts
from turnback.app.control.line.served_line import ServedLine
from turnback.app.feeds.incoming.addresses import Address, feed_addresses
from turnback.app.feeds.incoming.source import RealtimeSource
from turnback.app.feeds.outgoing.publisher import Publisher
from turnback.app.feeds.static.schedule import Schedule
from turnback.app.linefiles import LineFiles
from turnback.app.runtime.config import Config
from turnback.app.service.application import create_app
from turnback.app.service.stores import companions, open_database
from turnback.app.workers.pool import Pool
from turnback.solver.errors import InputError
from turnback.state.errors import explained
from turnback.state.live.connection import connect
from turnback.state.live.jobs import living_workers
from turnback.state.sql import journal

START_UP = 30
"""Seconds to wait for the local worker, before serving without it."""


@dataclass(frozen=True)
class Service:
    url: str
    redis_url: str
    thread: threading.Thread
    """That of the HTTP server."""


@contextmanager
def running(
    lines: Sequence[LineFiles],
    config: Config,
    clock: Clock | None = None,
    *,
    needs_tokens: bool = True,
) -> Iterator[Service]:
    """Serve in background threads for as long as the block lasts. Port 0 takes a free one."""
    _verify(lines)
    polled = feed_addresses(config, [files.id for files in lines])
    with ExitStack() as stack:
        stack.enter_context(explained())
        listener = stack.enter_context(_bind(config))
        solver.prepare()
        stack.enter_context(_short_pauses())
        database = stack.enter_context(closing(open_database(config)))
        redis_url = stack.enter_context(companions(config))
        redis = stack.enter_context(connect(redis_url))
        pool = stack.enter_context(closing(Pool(redis, redis_url, config)))
        view_caches = {}
        for files in lines:
            line = ServedLine(
                files.id, Days(files), clock or WallClock(), config, database, redis, pool
            )
            journal.register(database, line.id)
            if config.approval is not None:
                disruption_acts.set_approval(line, "configuration", config.approval)
            if config.control:
                stack.callback(_controller(line, polled[line.id]).stop)
            view_caches[line.id] = ViewCache(line)
        context = Context(
            config, database, redis_url, view_caches, RateLimit(config.max_rate), needs_tokens
        )
        _wait(lambda: not config.workers or bool(living_workers(redis)))
        thread = stack.enter_context(_serving(context, listener))
        host, port = listener.getsockname()[:2]
        yield Service(f"http://{f'[{host}]' if ':' in host else host}:{port}", redis_url, thread)


@contextmanager
def _short_pauses() -> Iterator[None]:
    """Requests share the interpreter with the controllers and with the garbage collector."""
    interval, threshold = sys.getswitchinterval(), gc.get_threshold()
    sys.setswitchinterval(0.0001)
    gc.set_threshold(50_000)
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        gc.set_threshold(*threshold)
        sys.setswitchinterval(interval)


def _controller(line: ServedLine, polled: Sequence[Address]) -> Controller:
    """Further views to draw on each change, and further sources to poll, are listed here."""
    publisher = Publisher(Schedule(line.days.files), line.config.extra_trips)
    return Controller(line, [publisher], [RealtimeSource(line, polled)] if polled else [])


def _verify(lines: Sequence[LineFiles]) -> None:
    ids = [files.id for files in lines]
    for files in lines:
        if ids.count(files.id) > 1:
            raise InputError(f'Two lines have the id "{files.id}". Change `id` in one line.yaml.')
        files.verify()


def _bind(config: Config) -> socket.socket:
    """Before anything else is started, as a port in use is the likeliest mistake.

    It does not listen yet: whoever can connect finds the service ready.
    """
    try:
        found = socket.getaddrinfo(config.host, config.port, type=socket.SOCK_STREAM)
        family, *_, address = found[0]
        listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except OSError as error:
        option = "--port" if error.errno in (errno.EADDRINUSE, errno.EACCES) else "--host"
        raise InputError(
            f"Cannot listen on {config.host}:{config.port}: {error.strerror}. "
            f"Give another {option}."
        ) from error
    return listener


@contextmanager
def _serving(context: Context, listener: socket.socket) -> Iterator[threading.Thread]:
    settings = uvicorn.Config(
        create_app(context),
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_keep_alive=30,
        timeout_graceful_shutdown=3,
    )
    server = uvicorn.Server(settings)
    thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=True)
    thread.start()
    try:
        _wait(lambda: server.started or not thread.is_alive())
        yield thread
    finally:
        context.stopping = server.should_exit = True
        thread.join(timeout=10)


def _wait(done: Callable[[], bool]) -> None:
    deadline = time.monotonic() + START_UP
    while not done() and time.monotonic() < deadline:
        time.sleep(0.02)

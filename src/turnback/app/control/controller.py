"""A line's control loop. Every process runs one, and the one that holds the lease acts."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from redis import RedisError

from turnback.app.control.housekeeping import Housekeeping
from turnback.app.control.intake.sources import PolledSource, keep_polling, keep_reading_inbox
from turnback.app.control.line import metrics
from turnback.app.control.line.served_line import ServedLine
from turnback.app.control.line.working_copy import CONTROLLER, LiveLine
from turnback.app.control.planning.planner import Planner
from turnback.app.control.planning.policy import Policy
from turnback.app.control.rendering.view_publisher import Renderer, ViewPublisher
from turnback.app.workers.queued import QueuedSolves
from turnback.state.errors import STORE_AWAY, DeposedError
from turnback.state.live import wakeup
from turnback.state.live.jobs import JobBoard
from turnback.state.live.lease import Lease
from turnback.state.live.views import ViewWriter
from turnback.state.sql import journal

STUCK = 60
"""A loop that has not come round for this many seconds gives its lease up."""

BUSY = 10
"""For this many seconds a loop that has not come round still vouches for its views."""

log = logging.getLogger(__name__)


class Controller:
    def __init__(
        self,
        line: ServedLine,
        renderers: Sequence[Renderer] = (),
        sources: Sequence[PolledSource] = (),
    ) -> None:
        self._line, self._renderers, self._sources = line, renderers, sources
        self._lease = Lease(line.redis, line.id)
        self._stopping = threading.Event()
        self._came_round = 0.0
        self._thread = _started(f"control {line.id}", self._run)

    def stop(self) -> None:
        self._stopping.set()
        with suppress(RedisError):
            wakeup.ring(self._line.redis, self._line.id)
        self._thread.join(timeout=10)

    def _run(self) -> None:
        """Any trouble ends the term. The next one starts from the record, like any takeover."""
        context = {"line": self._line.id}
        while not self._stopping.is_set():
            over, pause = threading.Event(), 0.5
            try:
                if self._lease.take():
                    self._serve_term(over)
            except DeposedError as error:
                log.warning("no longer in control: %s", error, extra=context)
            except STORE_AWAY as error:
                log.warning("a store is away: %s", error, extra=context)
            except Exception:
                log.exception("the control loop failed and starts again", extra=context)
                pause = 3
            finally:
                over.set()
                with suppress(RedisError):
                    self._lease.release()
            self._stopping.wait(pause)

    def _serve_term(self, over: threading.Event) -> None:
        line = self._line
        self._came_round = time.monotonic()
        writer = ViewWriter(line.redis, line.id, self._lease)
        _started(f"lease {line.id}", lambda: self._keep_lease(over, writer))
        live = LiveLine(line, self._raise_fence())
        JobBoard(line.redis, line.id).clear()
        view_publisher = ViewPublisher(live, writer, self._renderers)
        solves = QueuedSolves(line.pool, line.redis, line.id)
        planner = Planner(live, line.database, solves, _policy(line))
        live.sync()
        live.look_ahead()
        planner.answer()
        view_publisher.step()
        _started(f"inbox {line.id}", lambda: keep_reading_inbox(line, over))
        for source in self._sources:
            _started(
                source.name, partial(keep_polling, line, source, lambda: view_publisher.scene, over)
            )
        housekeeping = Housekeeping(live)
        while not self._stopping.is_set():
            self._came_round = time.monotonic()
            live.sync()
            # What a dispatcher has just done reaches the boards before any other work begins.
            version = live.facts.line.version
            planner.answer()
            if live.facts.line.version != version:
                view_publisher.step()
            planner.step()
            view_publisher.step()
            housekeeping.step()
            wakeup.wait(line.redis, line.id, min(view_publisher.patience, 1))

    def _raise_fence(self) -> int:
        line = self._line
        with journal.writing(line.database, line.id, CONTROLLER, line.clock.now()) as writing:
            writing.line.fence += 1
            writing.enter("takeover", fence=writing.line.fence)
        metrics.TAKEOVERS.labels(line.id).inc()
        log.info("in control", extra={"line": line.id, "fence": writing.line.fence})
        return writing.line.fence

    def _keep_lease(self, over: threading.Event, writer: ViewWriter) -> None:
        """Apart from the loop, since judging a plan for a large network can outlast a lease."""
        while not over.wait(1) and (away := time.monotonic() - self._came_round) < STUCK:
            with suppress(RedisError, DeposedError):
                if self._lease.renew() and 1 < away < BUSY:
                    writer.beat()


def _policy(line: ServedLine) -> Policy:
    own, config = line.days.files.settings.time_limit, line.config
    seconds = config.compare_seconds if own is None else own
    return Policy(compare_seconds=seconds, round_seconds=config.round_seconds)


def _started(name: str, work: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=work, name=name, daemon=True)
    thread.start()
    return thread

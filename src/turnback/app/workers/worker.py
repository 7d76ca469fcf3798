"""A Celery worker whose processes are killed when they hang and replaced when they swell."""

import gc
import os
import re
import resource
import uuid
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from billiard.exceptions import TimeLimitExceeded, WorkerLostError  # type: ignore[import-untyped]
from celery import bootsteps, signals
from celery.exceptions import SecurityWarning
from redis import RedisError

from turnback import solver
from turnback.app.runtime.config import Config
from turnback.app.runtime.logs import log_as_json
from turnback.app.workers import solving
from turnback.app.workers.broker import TASK, Job, celery_app
from turnback.state.live.connection import connect
from turnback.state.live.jobs import Progress, report_alive

RECYCLE_KB = 450_000
"""A process that has grown past this is replaced after its job."""


def work(config: Config, redis_url: str) -> None:
    """Run until a signal stops the worker."""
    solver.prepare()  # Before any process forks, and before the worker says that it is alive.
    redis, name, processes = connect(redis_url), uuid.uuid4().hex[:12], max(1, config.workers)
    app = celery_app(redis_url)
    app.conf.broker_transport_options.pop("max_retries")

    def solve(message: dict[str, Any]) -> None:
        job = Job.model_validate(message)
        try:
            solving.run(redis, name, job)
        except MemoryError:  # if it reached Celery, the whole worker would shut down
            reason = "the solver ran out of memory; raise TURNBACK_WORKER_MEMORY_MB"
            solving.report(redis, job, Progress(status="failed", reason=reason))

    def report_failure(exception: BaseException, args: list[Any], **_: Any) -> None:
        progress = Progress(status="failed", reason=_in_words(exception))
        with suppress(RedisError):
            solving.report(redis, Job.model_validate(args[0]), progress)

    def beat() -> None:
        with suppress(RedisError):
            report_alive(redis, name, processes)

    class Pulse(bootsteps.StartStopStep):  # type: ignore[misc]
        """Runs on the consumer's timer, so it stops whenever the worker cannot take jobs."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        timers: tuple[Any, ...] = ()

        def start(self, consumer: Any) -> None:
            self.stop(consumer)
            beat()
            self.timers = (
                consumer.timer.call_repeatedly(0.5, beat),
                # Celery asks for the next job only when its loop wakes, else up to 1 s late.
                consumer.timer.call_repeatedly(0.02, lambda: None),
            )

        def stop(self, _consumer: Any) -> None:
            for timer in self.timers:
                timer.cancel()

    app.task(name=TASK)(solve)
    app.steps["consumer"].add(Pulse)
    signals.task_failure.connect(report_failure, weak=False)
    signals.setup_logging.connect(lambda **_: log_as_json(config.log_level), weak=False)
    signals.worker_process_init.connect(lambda **_: _confine(config), weak=False)
    # The warning about running as root concerns pickled jobs, and these are JSON.
    warnings.simplefilter("ignore", SecurityWarning)
    gc.set_threshold(50_000)  # the solver makes many small objects, and few cycles
    gc.freeze()  # so that the processes go on sharing the imported modules' memory
    app.Worker(
        pool_cls="prefork",
        concurrency=processes,
        hostname=f"turnback@{name}",
        max_memory_per_child=RECYCLE_KB,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


def _confine(config: Config) -> None:
    # On a shared machine, boards and the control loop come before solving.
    os.nice(5)
    limit = _reserved_bytes() + config.worker_memory_mb * 1024 * 1024
    with suppress(ValueError, OSError):  # a lower limit is already set, or macOS has none
        resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))


def _reserved_bytes() -> int:
    """What the imported libraries have set aside. It varies with the host, and is little used."""
    with suppress(OSError):
        if found := re.search(r"VmData:\s+(\d+) kB", Path("/proc/self/status").read_text()):
            return int(found[1]) * 1024
    return 0


def _in_words(exception: BaseException) -> str:
    if isinstance(exception, TimeLimitExceeded):
        return "the solver overran its time limit and was killed"
    if isinstance(exception, WorkerLostError):
        return f"the solver's process died ({exception})"
    return f"the solver failed ({type(exception).__name__}: {exception})"

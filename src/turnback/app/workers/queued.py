"""A controller's solves, sent through Celery to whichever workers are running."""

from collections.abc import Collection
from itertools import count

from redis import Redis

from turnback.app.solving.requests import Request
from turnback.app.workers.broker import Urgency
from turnback.app.workers.pool import Pool, Ticket
from turnback.state.live import wakeup
from turnback.state.packing import Splitter
from turnback.state.progress import Progress


class QueuedSolves:
    """A worker that has news of a job rings the line's bell."""

    def __init__(self, pool: Pool, redis: Redis, line: str) -> None:
        self._pool, self._redis, self._line = pool, redis, line
        self._splitter, self._numbers = Splitter(), count()
        self._tickets: dict[int, Ticket] = {}

    @property
    def processes(self) -> int:
        return self._pool.processes

    def start(self, request: Request, *, urgent: bool = False) -> int:
        job = next(self._numbers)
        (self._tickets[job],) = self._pool.send(
            self._line,
            self._splitter,
            request.snapshot,
            [(request.strategy, request.time_limit)],
            Urgency.ROUND if urgent else Urgency.COMPARISON,
            incumbent=request.incumbent,
            starts=request.starts,
            bell=self._line,
        )
        return job

    def progress(self, jobs: Collection[int]) -> dict[int, Progress]:
        found = self._pool.progress(self._line, [self._tickets[job] for job in jobs])
        return {job: found[self._tickets[job].id] for job in jobs}

    def drop(self, jobs: Collection[int]) -> None:
        self._pool.withdraw(self._line, [self._tickets.pop(job) for job in jobs])

    def wait(self) -> None:
        wakeup.wait(self._redis, self._line, 0.2)

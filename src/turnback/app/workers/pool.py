"""Sending jobs to the workers, and noticing those that will never come back."""

import hashlib
import time
from collections.abc import Collection, Iterable, Sequence
from math import ceil

from kombu.exceptions import OperationalError
from redis import ConnectionError as RedisConnectionError
from redis import Redis

from turnback.app.runtime.config import Config
from turnback.app.workers.broker import TASK, Job, Urgency, celery_app
from turnback.solver.model import Frozen, Option, Plan, Settings, Snapshot
from turnback.state.live.jobs import JobBoard, Progress, living_workers, put_input
from turnback.state.packing import Splitter, pack

LONGEST_QUEUE = 120
"""Seconds that a job may wait its turn behind those of other lines."""

LONGEST_WORK = 30.0
"""The time limit that a budget of work is taken to have. A longer one would let a slow machine
finish, but a solver that has hung would keep its process for longer."""


class Ticket(Frozen):
    """The sender's note of a job."""

    id: str
    strategy: str
    time_limit: float | None
    sent: float
    workers: frozenset[str]
    """Those alive when it was sent. Any of them may have taken it off the queue."""


class Pool:
    def __init__(self, redis: Redis, redis_url: str, config: Config) -> None:
        self._redis, self._config = redis, config
        self._celery = celery_app(redis_url)

    @property
    def processes(self) -> int:
        return sum(living_workers(self._redis).values()) or max(1, self._config.workers)

    def share(self, strategies: Sequence[str], settings: Settings) -> dict[str, float | None]:
        """The time limit for each strategy, where all are sent at once and must end on time."""
        seconds = (
            self._config.compare_seconds if settings.time_limit is None else settings.time_limit
        )
        turns = max(1, ceil(len(strategies) / self.processes))
        return dict.fromkeys(strategies, seconds and seconds / turns)

    def send(
        self,
        board: str,
        splitter: Splitter,
        snapshot: Snapshot,
        work: Sequence[tuple[str, float | None]],
        urgency: Urgency,
        *,
        incumbent: Plan | None = None,
        starts: Sequence[Option] = (),
        bell: str | None = None,
    ) -> list[Ticket]:
        """One job for each strategy and time limit in `work`."""
        lean, parts = splitter.split(snapshot)
        for part in parts:
            put_input(self._redis, *part)
        inputs = {
            "snapshot": self._keep(pack(lean, level=1)),
            "incumbent": incumbent and self._keep(pack(incumbent, level=1)),
            "starts": tuple(self._keep(pack(each, level=1)) for each in starts),
        }
        workers, tickets = frozenset(living_workers(self._redis)), []
        for strategy, time_limit in work:
            what = {"id": JobBoard(self._redis, board).post(), "strategy": strategy}
            job = Job(**what, **inputs, board=board, bell=bell, time_limit=time_limit)
            self._publish(job, urgency)
            tickets.append(Ticket(**what, time_limit=time_limit, sent=time.time(), workers=workers))
        return tickets

    def progress(self, board: str, tickets: Iterable[Ticket]) -> dict[str, Progress]:
        found, alive = JobBoard(self._redis, board).read(), living_workers(self._redis)
        progress = {}
        for ticket in tickets:
            last = found.get(ticket.id)
            loss = self._loss(ticket, last, alive) if last else "Redis lost the job"
            progress[ticket.id] = (
                last if last and not loss else Progress(status="failed", reason=loss)
            )
        return progress

    def withdraw(self, board: str, tickets: Iterable[Ticket]) -> None:
        JobBoard(self._redis, board).remove(ticket.id for ticket in tickets)

    def cancel(self, board: str, reason: str) -> None:
        """Give up the jobs that no worker has begun."""
        jobs = JobBoard(self._redis, board)
        for job, progress in jobs.read().items():
            if progress.status == "queued":
                jobs.update(job, Progress(status="failed", reason=reason))

    def close(self) -> None:
        self._celery.close()

    def _keep(self, data: bytes) -> str:
        name = hashlib.sha256(data).hexdigest()[:32]
        put_input(self._redis, name, data)
        return name

    def _publish(self, job: Job, urgency: Urgency) -> None:
        try:
            self._celery.send_task(
                TASK,
                args=[job.model_dump()],
                priority=int(urgency),
                time_limit=self._hard_limit(job.time_limit),
            )
        except OperationalError as error:
            raise RedisConnectionError(str(error)) from error

    def _hard_limit(self, time_limit: float | None) -> float:
        return (
            2 * (LONGEST_WORK if time_limit is None else time_limit) + self._config.overrun_seconds
        )

    def _loss(self, ticket: Ticket, last: Progress, alive: Collection[str]) -> str | None:
        if last.finished:
            return None
        holders = {last.worker} if last.worker else ticket.workers
        waited = time.time() - ticket.sent
        if any(worker not in alive for worker in holders):
            return "the worker was lost"
        if not alive and waited > self._config.overrun_seconds:
            return "no worker is running; start one with `turnback worker`"
        if waited > LONGEST_QUEUE + self._hard_limit(ticket.time_limit):
            return "no worker answered in time"
        return None

"""Putting a study's questions to the Celery workers, a few at a time."""

import time
import uuid
from collections import deque
from collections.abc import Generator, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from redis import Redis

from turnback import solver
from turnback.app.study.answers import Answer, Failure, answer
from turnback.app.study.study import Question, Study
from turnback.app.workers.broker import Urgency
from turnback.app.workers.pool import Pool, Ticket
from turnback.solver.errors import InputError, NoPlanError
from turnback.solver.model import MIXED, Option, Rejection
from turnback.state.live.jobs import Progress, living_workers
from turnback.state.packing import Splitter

POLL = 0.1
"""Seconds between two looks at the jobs. The queue is kept stocked, so no worker waits for it."""

JOBS_A_PROCESS = 3
"""Enough that no process idles, and so few that none waits long enough to be given up as lost."""

TRIES = 2
"""A job that is lost with its worker gets another try. One that kills two is a failure."""

WORKER_WAIT = 60
"""Seconds for which a study waits while no worker is running."""


@dataclass
class _Asked:
    """A question whose strategies are being solved."""

    question: Question
    unsolved: set[str]
    rejected: list[Rejection]
    options: list[Option] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)


class _Job(NamedTuple):
    asked: _Asked
    strategy: str
    attempt: int = 1


class Solving:
    def __init__(self, study: Study, pool: Pool, redis: Redis) -> None:
        self._study, self._pool, self._redis = study, pool, redis
        self._board, self._splitter = f"study-{uuid.uuid4().hex}", Splitter()
        self._unsent: deque[_Job] = deque()
        self._sent: dict[Ticket, _Job] = {}

    def outcomes(
        self, questions: Iterable[Question]
    ) -> Generator[tuple[Question, Answer | Failure], None, None]:
        """In the order in which they are finished."""
        waiting = deque(questions)
        try:
            while waiting or self._unsent or self._sent:
                room = JOBS_A_PROCESS * self._processes()
                while len(self._sent) < room and (self._unsent or waiting):
                    if self._unsent:
                        self._send(self._unsent.popleft())
                    elif failure := self._ask(question := waiting.popleft()):
                        yield question, failure
                time.sleep(POLL)
                for asked in self._collect():
                    yield asked.question, self._outcome(asked)
        finally:
            self._pool.withdraw(self._board, self._sent)

    def _processes(self) -> int:
        deadline = time.monotonic() + WORKER_WAIT
        while not (workers := living_workers(self._redis)):
            if time.monotonic() > deadline:
                raise InputError(
                    "No worker is running. Start one with `turnback worker --redis URL`, "
                    "and run this command again to go on."
                )
            time.sleep(POLL)
        return sum(workers.values())

    def _ask(self, question: Question) -> Failure | None:
        try:
            names, rejected = solver.strategies(self._study.snapshot(question))
        except (InputError, NoPlanError) as error:
            return Failure(str(error))
        asked = _Asked(question, set(names), list(rejected))
        self._unsent += [_Job(asked, name) for name in names if name != MIXED]
        return None

    def _send(self, job: _Job) -> None:
        snapshot = self._study.snapshot(job.asked.question)
        work = [(job.strategy, self._study.time_limit)]
        others = job.asked.options if job.strategy == MIXED else []
        # In a fixed order, so that the answer does not depend on which worker was quicker.
        starts = solver.rank(others, snapshot.line.settings)
        (ticket,) = self._pool.send(
            self._board, self._splitter, snapshot, work, Urgency.WHAT_IF, starts=starts
        )
        self._sent[ticket] = job

    def _collect(self) -> list[_Asked]:
        """Takes in the jobs that have ended, and gives the questions that have none left."""
        progress = self._pool.progress(self._board, self._sent)
        ended = [ticket for ticket in self._sent if progress[ticket.id].finished]
        self._pool.withdraw(self._board, ended)
        finished = []
        for ticket in ended:
            job = self._sent.pop(ticket)
            self._take(job, progress[ticket.id])
            if not job.asked.unsolved:
                finished.append(job.asked)
        return finished

    def _take(self, job: _Job, progress: Progress) -> None:
        asked, strategy, attempt = job
        if progress.status == "failed" and attempt < TRIES:
            self._unsent.appendleft(job._replace(attempt=attempt + 1))
            return
        asked.unsolved.remove(strategy)
        if progress.option:
            asked.options.append(progress.option)
        elif progress.status == "no-plan":
            asked.rejected.append(Rejection(strategy=strategy, reason=progress.reason or ""))
        else:
            asked.failures.append(f"{strategy}: {progress.reason}")
        if asked.unsolved == {MIXED}:  # it goes on from the others' plans, so it is sent last
            self._unsent.appendleft(_Job(asked, MIXED))

    def _outcome(self, asked: _Asked) -> Answer | Failure:
        # The strategy that failed might have been the best, so the others make no answer.
        if asked.failures:
            return Failure("; ".join(sorted(asked.failures)))
        if not asked.options:
            reasons = sorted(f"{each.strategy}: {each.reason}" for each in asked.rejected)
            return Failure(f"no strategy gave a plan ({'; '.join(reasons)})")
        return answer(self._study, asked.question, asked.options, asked.rejected)

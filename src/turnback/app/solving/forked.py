"""Solves on this machine's cores, each in its own process, since OR-Tools can overrun or abort."""

import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Collection
from itertools import count
from multiprocessing.connection import Connection, wait

from turnback import solver
from turnback.app.runtime.cores import usable_cores
from turnback.app.solving.requests import Request
from turnback.state.progress import Progress

GRACE = 30.0
"""How long a solver may overrun its time limit before it is taken to have hung."""

LONGEST_WORK = 600.0
"""The time limit that a budget of work is taken to have."""


class ForkedSolves:
    def __init__(self, cores: int | None = None) -> None:
        solver.prepare()
        self.processes = cores or usable_cores()
        self._numbers = count()
        self._queued: dict[int, Request] = {}
        self._running: dict[int, _Process] = {}
        self._answers: dict[int, Progress] = {}

    def start(self, request: Request, *, urgent: bool = False) -> int:
        job = next(self._numbers)
        self._queued = {job: request} | self._queued if urgent else self._queued | {job: request}
        self._move_on()
        return job

    def progress(self, jobs: Collection[int]) -> dict[int, Progress]:
        self._move_on()
        return {
            job: self._answers.get(job)
            or Progress(status="queued" if job in self._queued else "solving")
            for job in jobs
        }

    def drop(self, jobs: Collection[int]) -> None:
        for job in jobs:
            self._queued.pop(job, None)
            self._answers.pop(job, None)
            if process := self._running.pop(job, None):
                process.stop()

    def wait(self) -> None:
        if not self._answers and self._running:
            wait([process.pipe for process in self._running.values()], timeout=1)

    def _move_on(self) -> None:
        for job, process in list(self._running.items()):
            if answer := process.answer():
                self._answers[job] = answer
                self._running.pop(job).stop()
        while self._queued and len(self._running) < self.processes:
            job = next(iter(self._queued))
            self._running[job] = _Process(self._queued.pop(job))


class _Process:
    def __init__(self, request: Request) -> None:
        # A forked process starts in milliseconds, with the solver and the snapshot loaded.
        start = multiprocessing.get_context("fork") if sys.platform == "linux" else multiprocessing
        limit = LONGEST_WORK if request.time_limit is None else request.time_limit
        self._hung_at = time.monotonic() + limit + GRACE
        self.pipe: Connection
        self.pipe, far_end = multiprocessing.Pipe(duplex=False)
        self._process = start.Process(target=_solve, args=(request, far_end), daemon=True)
        self._process.start()
        far_end.close()

    def answer(self) -> Progress | None:
        try:
            if self.pipe.poll():
                answer: Progress = self.pipe.recv()
                return answer
        except (EOFError, OSError):
            return Progress(status="failed", reason="the solver crashed")
        hung = time.monotonic() >= self._hung_at
        return Progress(status="failed", reason="the solver hung") if hung else None

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _solve(request: Request, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Native solvers print banners and warnings, and standard output may be carrying JSON.
    os.dup2(2, 1)
    pipe.send(request.solve_safely())

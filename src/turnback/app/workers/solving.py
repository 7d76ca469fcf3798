"""What a worker process does with one job."""

from functools import lru_cache

from redis import Redis

from turnback.app.solving.requests import Request
from turnback.app.workers.broker import Job
from turnback.solver.model import Demand, Line, Option, Plan
from turnback.state.live import wakeup
from turnback.state.live.jobs import JobBoard, Progress, get_input
from turnback.state.packing import LeanSnapshot, unpack


def run(redis: Redis, worker: str, job: Job) -> None:
    if not report(redis, job, Progress(status="solving", worker=worker)):
        return
    snapshot = unpack(LeanSnapshot, get_input(redis, job.snapshot)).whole(
        lambda digest: _line(redis, digest), lambda digest: _demand(redis, digest)
    )
    incumbent = unpack(Plan, get_input(redis, job.incumbent)) if job.incumbent else None
    starts = tuple(unpack(Option, get_input(redis, name)) for name in job.starts)
    request = Request(snapshot, job.strategy, job.time_limit, incumbent, starts=starts)
    report(redis, job, request.solve())


def report(redis: Redis, job: Job, progress: Progress) -> bool:
    """Tell the sender, and say whether the job is still wanted."""
    wanted = JobBoard(redis, job.board).update(job.id, progress)
    if wanted and job.bell:
        wakeup.ring(redis, job.bell)
    return wanted


@lru_cache(maxsize=12)
def _line(redis: Redis, digest: str) -> Line:
    return unpack(Line, get_input(redis, digest))


@lru_cache(maxsize=4)
def _demand(redis: Redis, digest: str) -> Demand:
    return unpack(Demand, get_input(redis, digest))

"""Solve jobs in Redis: their inputs, how far each has got, and which workers are alive."""

import uuid
from collections.abc import Iterable
from typing import Any

from redis import Redis

from turnback.state.live.connection import key
from turnback.state.packing import pack, unpack
from turnback.state.progress import Progress

__all__ = [
    "KEPT",
    "JobBoard",
    "Progress",
    "forget_workers",
    "get_input",
    "living_workers",
    "put_input",
    "report_alive",
]

KEPT = 1800
"""Seconds after which anything left of a job is dropped."""

_WORKER_TIMEOUT = 4

_UPDATE = """
local last = redis.call('hget', KEYS[1], ARGV[1])
if not last or (ARGV[3] ~= '' and last ~= ARGV[3]) then return 0 end
redis.call('hset', KEYS[1], ARGV[1], ARGV[2])
return 1
"""


_QUEUED = b"queued"


class JobBoard:
    """The jobs of one controller or one what-if. A job that is not listed is not wanted."""

    def __init__(self, redis: Redis, name: str) -> None:
        self._redis, self._key = redis, key("jobs", name)

    def post(self) -> str:
        job = uuid.uuid4().hex
        pipeline = self._redis.pipeline()
        pipeline.hset(self._key, job, _QUEUED)
        pipeline.expire(self._key, KEPT)
        pipeline.execute()
        return job

    def update(self, job: str, progress: Progress) -> bool:
        data: Any = pack(progress, level=1)
        # Only a job that is still queued can be begun.
        required: Any = _QUEUED if progress.status == "solving" else b""
        return bool(self._redis.eval(_UPDATE, 1, self._key, job, data, required))

    def read(self) -> dict[str, Progress]:
        found: Any = self._redis.hgetall(self._key)
        return {job.decode(): _progress(data) for job, data in found.items()}

    def remove(self, jobs: Iterable[str]) -> None:
        if names := list(jobs):
            self._redis.hdel(self._key, *names)

    def clear(self) -> None:
        self._redis.delete(self._key)


def _progress(data: bytes) -> Progress:
    try:
        return Progress(status="queued") if data == _QUEUED else unpack(Progress, data)
    except ValueError:
        reason = "the worker's answer cannot be read; run the same version of Turnback everywhere"
        return Progress(status="failed", reason=reason)


def put_input(redis: Redis, name: str, data: bytes) -> None:
    if not redis.expire(key("inputs", name), KEPT):
        redis.set(key("inputs", name), data, ex=KEPT)


def get_input(redis: Redis, name: str) -> bytes:
    data: Any = redis.get(key("inputs", name))
    if data is None:
        raise LookupError("Redis no longer holds the job's input")
    return bytes(data)


def report_alive(redis: Redis, worker: str, processes: int) -> None:
    now = redis.time()[0]
    redis.zadd(key("workers"), {f"{worker} {processes}": now})
    redis.zremrangebyscore(key("workers"), 0, now - KEPT)


def living_workers(redis: Redis) -> dict[str, int]:
    """Each worker that has reported lately, with how many jobs it runs at once."""
    found: Any = redis.zrangebyscore(key("workers"), redis.time()[0] - _WORKER_TIMEOUT, "+inf")
    return {worker.decode(): int(processes) for worker, processes in map(bytes.split, found)}


def forget_workers(redis: Redis) -> None:
    redis.delete(key("workers"))

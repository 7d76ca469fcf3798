"""Waking a line's controller. A ring that is lost costs only a moment: it also polls."""

from redis import Redis

from turnback.state.live.connection import key


def ring(redis: Redis, line: str) -> None:
    name = key(line, "bell")
    pipeline = redis.pipeline()
    pipeline.lpush(name, 1)
    pipeline.ltrim(name, 0, 0)
    pipeline.execute()


def wait(redis: Redis, line: str, seconds: float) -> None:
    redis.blpop([key(line, "bell")], timeout=seconds)

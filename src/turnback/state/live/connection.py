"""Redis clients that fail quickly, and the names of the keys."""

from typing import Any

import redis
import redis.asyncio
from redis.backoff import NoBackoff
from redis.retry import Retry

from turnback.solver.errors import InputError

PREFIX = "turnback:v1"
"""A release that changes what a key holds takes a new prefix, and rebuilds it from SQL."""

_TIMEOUTS: dict[str, Any] = {"socket_timeout": 2, "socket_connect_timeout": 1}


def key(*parts: str) -> str:
    return ":".join((PREFIX, *parts))


def connect(url: str) -> redis.Redis:
    try:
        return redis.Redis.from_url(url, retry=Retry(NoBackoff(), 0), **_TIMEOUTS)
    except ValueError:
        raise InputError(
            "The Redis URL cannot be read. Give --redis redis://HOST:PORT/NUMBER."
        ) from None


def connect_async(url: str) -> redis.asyncio.Redis:
    return redis.asyncio.Redis.from_url(
        url, retry=redis.asyncio.retry.Retry(NoBackoff(), 0), **_TIMEOUTS
    )


def require(client: redis.Redis) -> None:
    """At start-up, a Redis that does not answer is most likely a wrong address."""
    try:
        client.ping()
    except redis.RedisError as error:
        raise InputError(f"Redis does not answer: {error} Start it, or check --redis.") from error

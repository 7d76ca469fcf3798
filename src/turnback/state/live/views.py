"""Documents that a controller renders once, and every API process then serves from memory."""

import hashlib
import threading
from collections.abc import Mapping
from typing import Any

from redis import Redis
from redis.asyncio import Redis as AsyncRedis

from turnback.solver.model import Frozen
from turnback.state.errors import DeposedError
from turnback.state.live.connection import key
from turnback.state.live.lease import Lease

_PUSH = """
if redis.call('get', KEYS[1]) ~= ARGV[1] then return 0 end
for i = 3, #ARGV, 2 do redis.call('hset', KEYS[2], ARGV[i], ARGV[i + 1]) end
redis.call('xadd', KEYS[3], 'MAXLEN', 2, '*', 'head', ARGV[2])
return 1
"""


class Head(Frozen):
    """How far the views have got. It is sent with every change, and as a heartbeat."""

    revision: int = 0
    entries: int = 0
    version: int = 0
    published_at: int | None = None
    """When the plan in force was published; None in normal running."""
    last_events: dict[str, int] = {}  # noqa: RUF012 (pydantic copies it)
    silent: tuple[str, ...] = ()
    etags: dict[str, str] = {}  # noqa: RUF012


def etag(body: bytes) -> str:
    return f'"{hashlib.blake2b(body, digest_size=8).hexdigest()}"'


class ViewWriter:
    """Sends the views that have changed, for as long as it holds the lease."""

    def __init__(self, redis: Redis, line: str, lease: Lease) -> None:
        self._redis, self._lease = redis, lease
        self._keys = lease.key, key(line, "views"), key(line, "heads")
        self._etags: dict[str, str] = {}
        self._sending, self._sent = threading.Lock(), ""

    def push(self, head: Head, views: Mapping[str, bytes]) -> None:
        changed: list[Any] = []
        for name, body in views.items():
            if (tag := etag(body)) != self._etags.get(name):
                self._etags[name] = tag
                changed += name, body
        document = head.model_copy(update={"etags": self._etags}).model_dump_json()
        with self._sending:
            self._send(document, *changed)
            self._sent = document

    def beat(self) -> None:
        """Say that the views still hold. Another thread may call it."""
        with self._sending:
            if self._sent:
                self._send(self._sent)

    def _send(self, *arguments: Any) -> None:
        if not self._redis.eval(_PUSH, 3, *self._keys, self._lease.holder, *arguments):
            raise DeposedError("the lease is gone")


class ViewReader:
    def __init__(self, redis: AsyncRedis, line: str) -> None:
        self._redis = redis
        self._views, self._heads = key(line, "views"), key(line, "heads")

    async def latest(self, after: str) -> tuple[str, Head, float] | None:
        """The newest head with its id and age in seconds, waiting a little for one `after`."""
        if not await self._redis.xread({self._heads: after}, count=1, block=1000):
            return None
        newest: Any = await self._redis.xrevrange(self._heads, count=1)
        if not newest:
            return None
        position, fields = newest[0]
        seconds, microseconds = await self._redis.time()
        age = seconds + microseconds / 1e6 - int(position.split(b"-")[0]) / 1000
        return position.decode(), Head.model_validate_json(fields[b"head"]), age

    async def reconnect(self) -> None:
        """After a failover, an open connection may lead to a server that hears nothing more."""
        await self._redis.connection_pool.disconnect(inuse_connections=False)

    async def fetch(self, names: list[str]) -> dict[str, bytes]:
        bodies: Any = await self._redis.hmget(self._views, names) if names else []
        return {name: body for name, body in zip(names, bodies, strict=True) if body is not None}

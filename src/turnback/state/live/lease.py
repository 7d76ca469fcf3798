"""The right to control a line. It decides who tries; the fence in SQL decides who succeeds."""

import uuid

from redis import Redis

from turnback.state.live.connection import key

SECONDS = 5

_RENEW = """
if redis.call('get', KEYS[1]) ~= ARGV[1] then return 0 end
return redis.call('pexpire', KEYS[1], ARGV[2])
"""


class Lease:
    def __init__(self, redis: Redis, line: str) -> None:
        self.key = key(line, "lease")
        self.holder = uuid.uuid4().hex
        self._redis = redis

    def take(self) -> bool:
        return bool(self._redis.set(self.key, self.holder, nx=True, ex=SECONDS)) or self.renew()

    def renew(self) -> bool:
        """False once the lease has run out, or Redis has been emptied."""
        return self._expire_in(SECONDS * 1000)

    def release(self) -> None:
        self._expire_in(0)

    def _expire_in(self, milliseconds: int) -> bool:
        return bool(self._redis.eval(_RENEW, 1, self.key, self.holder, str(milliseconds)))


def is_held(redis: Redis, line: str) -> bool:
    return bool(redis.exists(key(line, "lease")))


def break_all(redis: Redis) -> None:
    """For a Redis that no other process can be using: do not wait for the dead to time out."""
    for name in redis.scan_iter(key("*", "lease")):
        redis.delete(name)

"""Redis clients that fail quickly and follow a failover, and the names of the keys."""

import re
from typing import Any

import redis
import redis.asyncio
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.exceptions import MasterDownError, ReadOnlyError
from redis.retry import Retry

from turnback.solver.errors import InputError
from turnback.state.errors import ReplicaError

PREFIX = "turnback:v1"
"""A release that changes what a key holds takes a new prefix, and rebuilds it from SQL."""

_SHORTEST_TIMEOUT = 2
"""Seconds to wait for a reply. Blocking reads last a second, so a URL may only raise it."""

_FIXED_OPTIONS = ("decode_responses", "encoding", "legacy_responses", "protocol")
"""These would change the form of the replies, so a URL's are passed over."""

_DEMOTED = re.compile(r"-READONLY|master -> replica|primary -> replica")
"""How a replica refuses a script before Redis 7, and how it ends a blocking read."""


def key(*parts: str) -> str:
    return ":".join((PREFIX, *parts))


def connect(url: str) -> redis.Redis:
    return redis.Redis.from_pool(redis.ConnectionPool(**pool_options(url)))


def connect_async(url: str) -> redis.asyncio.Redis:
    # This client only reads, so a replica never refuses it.
    options = pool_options(url)
    options["retry"] = redis.asyncio.retry.Retry(NoBackoff(), 0)
    options["connection_class"] = _ASYNC_CONNECTIONS[options["connection_class"]]
    return redis.asyncio.Redis.from_pool(redis.asyncio.ConnectionPool(**options))


def pool_options(url: str) -> dict[str, Any]:
    """The one reading of a Redis URL. Every client takes its settings from here, Celery's too."""
    try:
        given: dict[str, Any] = parse_url(url)  # type: ignore[no-untyped-call]
    except ValueError as error:
        raise InputError(
            f"The Redis URL cannot be read: {str(error).rstrip('.')}. "
            "Give --redis redis://HOST:PORT/NUMBER."
        ) from None
    connection = _CONNECTIONS[given.pop("connection_class", redis.Connection)]
    options = {"socket_connect_timeout": 1} | {
        name: value for name, value in given.items() if name not in _FIXED_OPTIONS
    }
    options["socket_timeout"] = max(_SHORTEST_TIMEOUT, options.get("socket_timeout", 0))
    if "ssl_cert_reqs" in options:  # Celery's manual spells it CERT_REQUIRED
        options["ssl_cert_reqs"] = given["ssl_cert_reqs"].lower().removeprefix("cert_")
    _require_understood(connection, options)
    return options | {"connection_class": connection, "retry": Retry(NoBackoff(), 0)}


def require(client: redis.Redis) -> None:
    """At start-up, a Redis that does not answer is most likely a wrong address."""
    try:
        client.ping()
    except redis.RedisError as error:
        remedy = "Start it, or check --redis."
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            remedy = "If your own authority signed it, add ?ssl_ca_certs=FILE to --redis."
        raise InputError(f"Redis does not answer: {str(error).rstrip('.')}. {remedy}") from error


def probe(client: redis.Redis) -> None:
    """Raise unless Redis takes writes. A replica, or one that is out of memory, answers a ping."""
    client.set(key("probe"), 1, ex=1)


class _LeavesReplicas(redis.connection.AbstractConnection):
    """A failover can leave a connection open to a server that has become a replica.

    Only a new connection finds the new primary, so this one closes at the first refusal.
    """

    def read_response(self, *arguments: Any, **options: Any) -> Any:
        try:
            return super().read_response(*arguments, **options)
        except redis.ResponseError as error:
            if isinstance(error, ReadOnlyError | MasterDownError) or _DEMOTED.search(str(error)):
                self.disconnect()  # type: ignore[no-untyped-call]
                raise ReplicaError(str(error)) from error
            raise


class _Tcp(_LeavesReplicas, redis.Connection):
    pass


class _Tls(_LeavesReplicas, redis.SSLConnection):
    pass


class _Unix(_LeavesReplicas, redis.UnixDomainSocketConnection):
    pass


_CONNECTIONS = {
    redis.Connection: _Tcp,
    redis.SSLConnection: _Tls,
    redis.UnixDomainSocketConnection: _Unix,
}
_ASYNC_CONNECTIONS = {
    _Tcp: redis.asyncio.Connection,
    _Tls: redis.asyncio.SSLConnection,
    _Unix: redis.asyncio.UnixDomainSocketConnection,
}


def _require_understood(connection: type[_LeavesReplicas], options: dict[str, Any]) -> None:
    """redis-py would complain of an option only when it first connects, and with a TypeError."""
    own = {name: value for name, value in options.items() if name != "max_connections"}
    try:
        connection(**own)
        _ASYNC_CONNECTIONS[connection](**own)
    except (TypeError, ValueError, redis.RedisError) as error:
        unknown = re.search(r"unexpected keyword argument '(.*?)'", str(error))
        if unknown is None:
            raise InputError(f"The Redis URL has a bad option: {error}. Correct it.") from None
        remedy = "Begin it with rediss://" if unknown[1].startswith("ssl") else "Remove that"
        raise InputError(f'The Redis URL cannot have "{unknown[1]}". {remedy}.') from None

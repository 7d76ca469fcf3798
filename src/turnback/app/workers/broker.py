"""The Celery application, as both senders and workers set it up."""

from enum import IntEnum
from typing import Any

from celery import Celery
from kombu.transport import redis as kombu_redis
from redis import RedisError

from turnback.solver.model import Frozen
from turnback.state.live.connection import key, pool_options

TASK = "turnback.solve"


class Urgency(IntEnum):
    """The order in which jobs are taken. Trains that are running come before options."""

    ROUND = 1
    COMPARISON = 3
    WHAT_IF = 4


class Job(Frozen):
    """The message. Its inputs wait in Redis under the names given here."""

    id: str
    board: str
    bell: str | None
    """The line whose controller is waiting for the result."""
    snapshot: str
    incumbent: str | None
    starts: tuple[str, ...] = ()
    strategy: str
    time_limit: float | None
    """None is the solver's budget of work."""


class _Channel(kombu_redis.Channel):  # type: ignore[misc]
    """Connects as the service's other clients do.

    Kombu's own reading of a URL refuses most options, and leaves certificates unverified.
    """

    def __init__(self, connection: Any, **options: Any) -> None:
        self._pool_options = pool_options(connection.client.transport_options["redis_url"])
        self.connection_class = self._pool_options.pop("connection_class")
        super().__init__(connection, **options)

    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        # Kombu wraps the class, to take a closed connection out of the worker's event loop.
        wrapped = super()._connparams(asynchronous)["connection_class"]
        return {"db": 0, **self._pool_options, "connection_class": wrapped}


class _Transport(kombu_redis.Transport):  # type: ignore[misc]
    Channel = _Channel
    # Whatever Redis refuses, as when it is full, a worker connects again rather than ends.
    connection_errors = (*kombu_redis.Transport.connection_errors, RedisError)


class _Celery(Celery):  # type: ignore[misc]
    """Pays no heed to CELERY_ variables, which can only have been set for some other program."""

    backend_cls = "disabled"

    def connection_for_write(self, url: str | None = None, **options: Any) -> Any:
        # The address is only for the log. The channel reads the URL.
        where = pool_options(self.conf.broker_transport_options["redis_url"])
        options |= {"transport": f"{__name__}:_Transport", "port": where.get("port")}
        return super().connection_for_write(where.get("host", "localhost"), **options)

    connection_for_read = connection_for_write


def celery_app(redis_url: str) -> Celery:
    # With no source of settings, it would look for one in CELERY_CONFIG_MODULE.
    app = _Celery("turnback", loader="app", config_source=object(), set_as_current=False, fixups=[])
    app.conf.update(
        broker_transport_options={
            "redis_url": redis_url,
            "global_keyprefix": key("celery", ""),
            "priority_steps": list(range(max(Urgency) + 1)),
            "max_retries": 0,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        # A job that is lost costs one round. Running it again later would only be stale.
        task_publish_retry=False,
        task_ignore_result=True,
        worker_cancel_long_running_tasks_on_connection_loss=True,
        worker_enable_remote_control=False,
        worker_prefetch_multiplier=1,
        worker_disable_prefetch=True,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_lost_wait=1.0,
    )
    return app

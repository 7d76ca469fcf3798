"""The Celery application, as both senders and workers set it up."""

from enum import IntEnum

from celery import Celery

from turnback.solver.model import Frozen
from turnback.state.live.connection import key

TASK = "turnback.solve"


class Urgency(IntEnum):
    """The order in which jobs are taken. Every line gets some plan before any gets a better one."""

    FIRST_PLAN = 0
    ROUND = 1
    BY_RULE = 2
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
    strategy: str
    time_limit: float


def celery_app(redis_url: str) -> Celery:
    app = Celery("turnback", set_as_current=False, fixups=[])
    app.conf.update(
        broker_url=redis_url.replace("unix://", "redis+socket://", 1),
        broker_transport_options={
            "global_keyprefix": key("celery", ""),
            "priority_steps": [int(each) for each in Urgency],
            "socket_timeout": 2,
            "socket_connect_timeout": 1,
            "max_retries": 0,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        # A job that is lost costs one round. Running it again later would only be stale.
        task_publish_retry=False,
        task_ignore_result=True,
        worker_enable_remote_control=False,
        worker_prefetch_multiplier=1,
        worker_disable_prefetch=True,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_lost_wait=1.0,
    )
    return app

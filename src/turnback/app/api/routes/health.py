"""Liveness, readiness and metrics."""

from collections.abc import Iterator
from dataclasses import dataclass

from fastapi import APIRouter, HTTPException, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily
from pydantic import BaseModel
from redis import Redis, RedisError

from turnback.app.api.context import Context, context_of
from turnback.app.api.view_cache import ViewCache
from turnback.app.control.intake.recording import ENTRIES, MOVEMENTS
from turnback.app.control.line.metrics import REGISTRY
from turnback.state.live import connection, lease
from turnback.state.live.jobs import living_workers
from turnback.state.sql import recoveries

router = APIRouter(tags=["health"])


class Health(BaseModel):
    status: str = "ok"


class Readiness(Health):
    workers: int


@router.get("/healthz")
async def is_alive() -> Health:
    """The process answers."""
    return Health()


@router.get("/readyz")
def is_ready(request: Request) -> Readiness:
    """The service can plan: both stores take writes, and controllers and workers are running."""
    context = context_of(request)
    connection.probe(_redis(context))
    context.database.ping()
    if waiting := [
        line for line, view_cache in context.view_caches.items() if not _controlled(view_cache)
    ]:
        raise HTTPException(503, f"No controller is running {', '.join(waiting)}.")
    workers = _workers(context)
    if not workers and _needs_workers(context):
        raise HTTPException(503, "No worker is running. Start one with `turnback worker`.")
    return Readiness(workers=workers)


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def read_metrics(request: Request) -> Response:
    text = generate_latest(REGISTRY) + generate_latest(_Gauges(context_of(request)))
    return Response(text, media_type=CONTENT_TYPE_LATEST)


def _controlled(view_cache: ViewCache) -> bool:
    """A controller that keeps failing still draws its views, but it gives its lease up."""
    served = view_cache.served
    return (
        not view_cache.stale
        and view_cache.head.revision >= 0
        and lease.is_held(served.redis, served.id)
    )


def _needs_workers(context: Context) -> bool:
    """A service may run without any, for its boards and feeds, until it has something to plan."""
    if context.config.workers or _redis(context).exists(connection.key("workers")):
        return True
    with context.database.read() as session:
        return any(recoveries.current(session, line) for line in context.view_caches)


def _redis(context: Context) -> Redis:
    return next(iter(context.view_caches.values())).served.redis


def _workers(context: Context) -> int:
    return sum(living_workers(_redis(context)).values())


@dataclass
class _Gauges:
    context: Context

    def collect(self) -> Iterator[GaugeMetricFamily]:
        def gauge(name: str, meaning: str, *labels: str) -> GaugeMetricFamily:
            return GaugeMetricFamily(f"turnback_{name}", meaning, labels=["line", *labels])

        lag = gauge("feed_lag_seconds", "Time since the feed's newest event", "feed")
        silent = gauge("feed_silent", "1 while the feed is silent", "feed")
        age = gauge("plan_age_seconds", "Age of the plan in force; 0 in normal running")
        version = gauge("timetable_version", "The published version")
        stale = gauge("stale", "1 while the control loop is not heard from")
        for line, view_cache in self.context.view_caches.items():
            head, now = view_cache.head, view_cache.served.clock.now()
            for feed in sorted({MOVEMENTS, ENTRIES, *head.last_events}):
                last = head.last_events.get(feed)
                lag.add_metric([line, feed], float("nan") if last is None else max(0, now - last))
                silent.add_metric([line, feed], feed in head.silent)
            age.add_metric([line], now - (head.published_at or now))
            version.add_metric([line], head.version)
            stale.add_metric([line], view_cache.stale)
        yield from (lag, silent, age, version, stale)
        try:
            workers = _workers(self.context)
        except RedisError:
            workers = 0
        yield GaugeMetricFamily("turnback_workers", "Solver processes that can be reached", workers)

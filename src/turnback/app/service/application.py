"""The FastAPI application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI

from turnback.app.api import problems
from turnback.app.api.context import Context, document_security
from turnback.app.api.limits import Limits
from turnback.app.api.routes import (
    boards,
    disruptions,
    drill,
    events,
    health,
    lines,
    orders,
    overrules,
    record,
    stream,
    timetable,
    whatif,
)
from turnback.app.console.routes import mount_pages
from turnback.app.feeds import routes as feeds
from turnback.state.live.connection import connect_async
from turnback.state.live.views import ViewReader

# Routes are tried in order, so the busiest come first.
ROUTES = (
    boards,
    feeds,
    events,
    lines,
    timetable,
    orders,
    disruptions,
    whatif,
    overrules,
    record,
    drill,
    stream,
    health,
)


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        problems.document(document)
        document_security(document, self.state.context)
        lines = list(self.state.context.view_caches)
        for operations in document["paths"].values():
            for operation in operations.values():
                for parameter in operation.get("parameters", ()):
                    if parameter["name"] == "line":
                        parameter["schema"]["enum"] = lines
        return document


def create_app(context: Context) -> FastAPI:
    app = _Application(
        title="Turnback",
        summary="Real-time dispatching advice for metro lines.",
        version=version("turnback"),
        docs_url=None,
        redoc_url=None,
        lifespan=_caching_views,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.context = context
    app.add_middleware(Limits, rate=context.rate, max_body=context.config.max_body)
    app.add_middleware(boards.Shortcut, view_caches=context.view_caches)
    problems.install(app)
    for module in ROUTES:
        app.include_router(module.router)
    mount_pages(app)
    return app


@asynccontextmanager
async def _caching_views(app: FastAPI) -> AsyncIterator[None]:
    context: Context = app.state.context
    async with connect_async(context.redis_url) as redis:
        tasks = [
            asyncio.create_task(view_cache.follow(ViewReader(redis, line)))
            for line, view_cache in context.view_caches.items()
        ]
        if context.config.control:
            await asyncio.gather(
                *(view_cache.first_views() for view_cache in context.view_caches.values())
            )
        yield
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=2)

"""The public feeds. They are served from memory, and need no token."""

import asyncio
from functools import lru_cache
from typing import Any

from fastapi import APIRouter, Request, Response

from turnback.app.api.caching import NOT_MODIFIED, cached
from turnback.app.api.context import LINE, mirror_of
from turnback.app.api.mirror import View
from turnback.app.feeds.outgoing.publisher import ALERTS, TRIP_UPDATES, VEHICLE_POSITIONS
from turnback.app.feeds.static.archive import archive
from turnback.app.feeds.static.schedule import Schedule
from turnback.app.linefiles import LineFiles

PROTOBUF, ZIP = "application/x-protobuf", "application/zip"

router = APIRouter(prefix=LINE, tags=["feeds"], default_response_class=Response)


def _answers(media_type: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {media_type: {}}}, **NOT_MODIFIED}


@router.get(f"/{TRIP_UPDATES}", responses=_answers(PROTOBUF))
async def trip_updates(request: Request, line: str) -> Response:
    """GTFS-Realtime: the expected times of each trip, with what is cancelled, cut or extra."""
    return _realtime(request, line, TRIP_UPDATES)


@router.get(f"/{VEHICLE_POSITIONS}", responses=_answers(PROTOBUF))
async def vehicle_positions(request: Request, line: str) -> Response:
    """GTFS-Realtime: where each train is."""
    return _realtime(request, line, VEHICLE_POSITIONS)


@router.get(f"/{ALERTS}", responses=_answers(PROTOBUF))
async def alerts(request: Request, line: str) -> Response:
    """GTFS-Realtime: the disruptions, for passengers."""
    return _realtime(request, line, ALERTS)


@router.get("/gtfs.zip", responses=_answers(ZIP))
async def static_feed(request: Request, line: str) -> Response:
    """The GTFS feed whose ids the realtime feeds use."""
    served = mirror_of(request, line).served
    year = served.days.moment(served.clock.now()).year
    view = await asyncio.to_thread(_archive, served.days.files, year, served.config.agency_url)
    return cached(request, view, ZIP, cache_control="public, max-age=300")


def _realtime(request: Request, line: str, name: str) -> Response:
    mirror = mirror_of(request, line)
    return cached(request, mirror.view(name), PROTOBUF, stale=mirror.stale)


@lru_cache(maxsize=32)
def _archive(files: LineFiles, year: int, agency_url: str) -> View:
    return View(archive(Schedule(files), year, agency_url))

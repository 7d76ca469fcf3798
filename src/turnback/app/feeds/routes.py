"""The public feeds. They are served from memory, and need no token."""

import asyncio
import time
from functools import lru_cache
from typing import Any

from fastapi import APIRouter, Request, Response
from google.transit.gtfs_realtime_pb2 import FeedMessage

from turnback.app.api.caching import NOT_MODIFIED, cached
from turnback.app.api.context import LINE, view_cache_of
from turnback.app.api.view_cache import View
from turnback.app.feeds.outgoing.publisher import ALERTS, TRIP_UPDATES, VEHICLE_POSITIONS
from turnback.app.feeds.static.archive import archive
from turnback.app.feeds.static.schedule import Schedule
from turnback.app.linefiles import LineFiles

PROTOBUF, ZIP = "application/x-protobuf", "application/zip"

router = APIRouter(prefix=LINE, tags=["feeds"], default_response_class=Response)


def _answers(media_type: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {media_type: {}}}, **NOT_MODIFIED}


@router.head(f"/{TRIP_UPDATES}", include_in_schema=False)
@router.get(f"/{TRIP_UPDATES}", responses=_answers(PROTOBUF))
async def trip_updates(request: Request, line: str) -> Response:
    """GTFS-Realtime: the expected times of each trip, with what is cancelled, cut or extra."""
    return _realtime(request, line, TRIP_UPDATES)


@router.head(f"/{VEHICLE_POSITIONS}", include_in_schema=False)
@router.get(f"/{VEHICLE_POSITIONS}", responses=_answers(PROTOBUF))
async def vehicle_positions(request: Request, line: str) -> Response:
    """GTFS-Realtime: where each train is."""
    return _realtime(request, line, VEHICLE_POSITIONS)


@router.head(f"/{ALERTS}", include_in_schema=False)
@router.get(f"/{ALERTS}", responses=_answers(PROTOBUF))
async def alerts(request: Request, line: str) -> Response:
    """GTFS-Realtime: the disruptions, for passengers."""
    return _realtime(request, line, ALERTS)


@router.head("/gtfs.zip", include_in_schema=False)
@router.get("/gtfs.zip", responses=_answers(ZIP))
async def static_feed(request: Request, line: str) -> Response:
    """The GTFS feed whose ids the realtime feeds use."""
    served = view_cache_of(request, line).served
    year = served.days.moment(served.clock.now()).year
    files, url = served.days.files, served.config.agency_url
    view, made = await asyncio.to_thread(_archive, files, year, url)
    return cached(request, view, ZIP, cache_control="public, max-age=300", modified=made)


def _realtime(request: Request, line: str, name: str) -> Response:
    view_cache = view_cache_of(request, line)
    view = view_cache.view(name)
    return cached(request, view, PROTOBUF, stale=view_cache.stale, modified=_timestamp(view))


@lru_cache(maxsize=64)
def _timestamp(view: View) -> int:
    timestamp: int = FeedMessage.FromString(view.body).header.timestamp
    return timestamp


@lru_cache(maxsize=32)
def _archive(files: LineFiles, year: int, agency_url: str) -> tuple[View, int]:
    """With the time at which it was made. The files' own dates would miss a change of settings."""
    return View(archive(Schedule(files), year, agency_url)), int(time.time())

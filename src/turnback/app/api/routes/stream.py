"""Server-sent events. They are the record's entries, so a client can resume from any of them."""

import asyncio
import json
import time
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Header, HTTPException, Request
from sse_starlette import EventSourceResponse

from turnback.app.api.context import (
    LINE,
    READ,
    LineViewCache,
    ReaderCredentials,
    context_of,
    may_read,
)
from turnback.app.api.routes.record import read_record
from turnback.app.api.view_cache import ViewCache
from turnback.state.errors import STORE_AWAY

router = APIRouter(prefix=LINE, tags=["stream"], dependencies=READ)

_TOKEN_CHECK = 10
_HEARTBEAT = 5

Message = dict[str, str]


@router.get(
    "/stream",
    response_class=EventSourceResponse,
    responses={200: {"content": {"text/event-stream": {}}}},
)
async def stream(
    request: Request,
    view_cache: LineViewCache,
    credentials: ReaderCredentials,
    last_event_id: Annotated[int | None, Header(ge=0, le=2**53)] = None,
) -> EventSourceResponse:
    """Each entry of the record, named by its action; `state` whenever the live state changes,
    and every few seconds; `reset` if what was missed is no longer kept.
    """
    context = context_of(request)
    if context.streams >= context.config.max_streams:
        raise HTTPException(429, f"{context.streams} streams are open already. Poll instead.")
    await view_cache.scene()

    async def messages() -> AsyncIterator[Message]:
        cursor, checked = _Cursor(view_cache, last_event_id), time.monotonic()
        context.streams += 1
        try:
            while not context.stopping:
                for message in await cursor.news():
                    yield message
                if time.monotonic() - checked > _TOKEN_CHECK:
                    await asyncio.to_thread(may_read, request, credentials)
                    checked = time.monotonic()
        except (HTTPException, *STORE_AWAY):
            return  # the client reconnects, and is then told why
        finally:
            context.streams -= 1

    return EventSourceResponse(messages(), send_timeout=30)


class _Cursor:
    def __init__(self, view_cache: ViewCache, last_seen: int | None) -> None:
        self._view_cache = view_cache
        self._number = view_cache.head.entries if last_seen is None else last_seen
        self._told: tuple[object, ...] = ()
        self._told_at = 0.0

    async def news(self) -> list[Message]:
        view_cache = self._view_cache
        if self._told == self._state() and self._number == view_cache.head.entries:
            await view_cache.change(0.5)
        messages = await self._entries() if self._number != view_cache.head.entries else []
        if self._told != self._state() or time.monotonic() - self._told_at > _HEARTBEAT:
            self._told, self._told_at = self._state(), time.monotonic()
            now = view_cache.served.days.moment(view_cache.served.clock.now()).isoformat()
            state = {"now": now, "version": view_cache.head.version, "stale": view_cache.stale}
            # With an id, so that a client which has had no entry yet can resume too.
            messages.append({"event": "state", "id": str(self._number), "data": json.dumps(state)})
        return messages

    def _state(self) -> tuple[object, ...]:
        return self._view_cache.head.etags.get("picture"), self._view_cache.stale

    async def _entries(self) -> list[Message]:
        """Only those that the views already show, so that a client which then reads sees them."""
        served, shown = self._view_cache.served, self._view_cache.head.entries
        if self._number > shown:  # from a process that is further on, or from another database
            await self._view_cache.until(lambda head: head.entries >= self._number)
            if self._view_cache.head.entries >= self._number:
                return []
        record = await asyncio.to_thread(read_record, served, self._number, 200)
        entries = [entry for entry in record.entries if entry.number <= shown]
        if not entries or entries[0].number != self._number + 1:
            self._number = shown
            return [{"event": "reset", "id": str(shown), "data": "{}"}]
        self._number = entries[-1].number
        return [
            {"event": entry.action, "id": str(entry.number), "data": entry.model_dump_json()}
            for entry in entries
        ]

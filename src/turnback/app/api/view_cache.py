"""An API process's copy of one line's views. It goes on serving them when the stores are away."""

import asyncio
import json
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from fastapi import HTTPException
from redis import RedisError
from redis import TimeoutError as RedisTimeoutError

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.control.line.live_state import LiveState, Scene
from turnback.app.control.line.served_line import ServedLine
from turnback.app.control.rendering.view_publisher import LIVE_STATE
from turnback.state.live.views import Head, ViewReader, etag
from turnback.state.packing import unpack

STALE = 4
"""Seconds without a heartbeat from the controller after which the views are marked stale."""

CATCHING_UP = 2.0
"""The longest that a read waits for the views to show a write made just before it."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class View:
    body: bytes

    @cached_property
    def etag(self) -> str:
        return etag(self.body)

    @cached_property
    def marked_stale(self) -> "View":
        """A board that owns up to its age."""
        board = json.loads(self.body)
        notice = f"{board['notice'] or ''} These times may be out of date.".strip()
        return View(json.dumps(board | {"stale": True, "notice": notice}).encode())


class ViewCache:
    def __init__(self, served: ServedLine) -> None:
        self.served = served
        self.head = Head(revision=-1)
        self.views: dict[str, View] = {}
        self._heard = float("-inf")
        self._changed = asyncio.Event()
        self._scene: tuple[View, Scene] | None = None

    @property
    def stale(self) -> bool:
        return time.monotonic() - self._heard > STALE

    async def follow(self, reader: ViewReader) -> None:
        position = "0"
        while True:
            try:
                position = await self._take(reader, position)
            except RedisTimeoutError:
                position = "0"  # it may be this process that is slow; silence turns stale anyway
            except (RedisError, OSError) as error:
                if not self.stale:
                    log.warning("Redis is away: %s", error, extra={"line": self.served.id})
                self._heard, position = float("-inf"), "0"
                await asyncio.sleep(0.25)

    async def first_views(self) -> None:
        """Wait for them, though not for ever: the controller may have a lease to sit out."""
        deadline = time.monotonic() + 10
        while (self.stale or self.head.revision < 0) and time.monotonic() < deadline:
            await self.change(0.5)

    async def change(self, seconds: float) -> None:
        """Wait for the next heartbeat or change, but no longer than this."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._changed.wait()

    async def until(self, reached: Callable[[Head], bool]) -> None:
        deadline = time.monotonic() + CATCHING_UP
        while not reached(self.head) and (left := deadline - time.monotonic()) > 0:
            if self.stale and self.views:
                return
            await self.change(left)

    async def caught_up(self) -> None:
        """Wait for the views to show everything that this process has acknowledged."""
        written = self.served.written
        await self.until(lambda head: head.revision >= written)

    async def scene(self) -> Scene:
        await self.caught_up()
        view = self.view(LIVE_STATE)
        if self._scene is None or self._scene[0] is not view:
            self._scene = view, await asyncio.to_thread(self._opened, view)
        return self._scene[1]

    async def day(self) -> ServiceDay:
        """Today as it is being worked, with the vehicles and trips that only a feed knows of."""
        planned = await asyncio.to_thread(self.served.days.at, self.served.clock.now())
        worked = (await self.scene()).day if LIVE_STATE in self.views else planned
        return worked if worked.date == planned.date else planned

    def view(self, name: str) -> View:
        if name not in self.views:
            raise HTTPException(503, f"No controller has drawn {self.served.id} yet. Try again.")
        return self.views[name]

    def _opened(self, view: View) -> Scene:
        live_state = unpack(LiveState, view.body)
        return Scene(self.served.days.on(live_state.day), live_state)

    async def _take(self, reader: ViewReader, position: str) -> str:
        latest = await reader.latest(position)
        if latest is None:
            if self.stale:
                await reader.reconnect()
            return position
        position, head, age = latest
        held = {name: view.etag for name, view in self.views.items()}
        bodies = await reader.fetch([n for n, tag in head.etags.items() if held.get(n) != tag])
        self.views |= {name: View(body) for name, body in bodies.items()}
        # A new controller sends its first boards before it has a revision to vouch for.
        if head.revision >= 0:
            self.head = head
        self._heard = time.monotonic() - age
        self._changed.set()
        self._changed = asyncio.Event()
        return position

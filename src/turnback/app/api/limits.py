"""Limits on request rate, body size, nesting and time, applied before any route runs."""

import asyncio
import time

from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from turnback.app.api.problems import problem

DEEPEST = 16
UPLOAD_SECONDS = 10
WRITE_SECONDS = 5

_MOST_CLIENTS = 10_000
_FROM_MEMORY = ("/departures", ".pb")
_BRACKETS = bytes.maketrans(b"{}", b"[]")
_ALL_BUT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class RateLimit:
    """A token bucket for each client, two seconds deep."""

    def __init__(self, rate: float) -> None:
        self.rate = rate
        self.proven: set[str] = set()
        """Tokens that have been valid. Any other request counts against its address."""
        self._buckets: dict[str, tuple[float, float]] = {}

    def admits(self, token: str, address: str) -> bool:
        client, now = token if token in self.proven else address, time.monotonic()
        depth = max(1, 2 * self.rate)
        left, since = self._buckets.pop(client, (depth, now))
        left = min(depth, left + (now - since) * self.rate)
        self._buckets[client] = left - (left >= 1), now
        if len(self._buckets) > _MOST_CLIENTS:
            del self._buckets[next(iter(self._buckets))]
        return left >= 1


class Limits:
    def __init__(self, app: ASGIApp, rate: RateLimit, max_body: int) -> None:
        self._app, self._rate, self._max_body = app, rate, max_body

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not scope["path"].startswith("/v1/"):
            return await self._app(scope, receive, send)
        reading = scope["method"] in ("GET", "HEAD")
        if reading and scope["path"].endswith(_FROM_MEMORY):
            return await self._app(scope, receive, send)
        if refusal := self._refusal(scope):
            return await refusal(scope, receive, send)
        if reading:
            return await self._app(scope, receive, send)
        body = await self._body(receive)
        if isinstance(body, Response):
            return await body(scope, receive, send)
        return await self._write(scope, body, receive, send)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = dict(scope["headers"])
        token = headers.get(b"authorization", b"").decode("latin-1").partition(" ")[2]
        if not self._rate.admits(token, (scope.get("client") or ("",))[0]):
            return problem(
                429, f"The limit is {self._rate.rate:g} requests a second. Send events in batches."
            )
        if "\x00" in scope["path"]:
            return problem(404, "No name holds a NUL character.")
        length = headers.get(b"content-length", b"0")
        return self._too_large() if int(length) > self._max_body else None

    async def _body(self, receive: Receive) -> bytes | Response:
        body, more = bytearray(), True
        try:
            async with asyncio.timeout(UPLOAD_SECONDS):
                while more and len(body) <= self._max_body:
                    message = await receive()
                    if message["type"] != "http.request":
                        return problem(400, "The connection closed before the body had come.")
                    body += message.get("body", b"")
                    more = message.get("more_body", False)
        except TimeoutError:
            return problem(408, f"The body took more than {UPLOAD_SECONDS} s to come.")
        if len(body) > self._max_body:
            return self._too_large()
        if _is_too_deep(bytes(body)):
            return problem(400, f"The JSON is nested more than {DEEPEST} deep. See /docs.")
        return bytes(body)

    async def _write(self, scope: Scope, body: bytes, receive: Receive, send: Send) -> None:
        """A database that has frozen, rather than gone, trips no timeout of its own."""
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        async def answer(message: Message) -> None:
            deadline.reschedule(None)
            await send(message)

        try:
            async with asyncio.timeout(WRITE_SECONDS) as deadline:
                await self._app(scope, replay, answer)
        except TimeoutError:
            detail = "The database did not answer in time. It is safe to send the request again."
            await problem(503, detail)(scope, receive, send)

    def _too_large(self) -> Response:
        return problem(413, f"The body is over {self._max_body} bytes. Send smaller batches.")


def _is_too_deep(body: bytes) -> bool:
    """Without parsing: drop the strings, then peel off the innermost brackets level by level."""
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    brackets = b"".join(unescaped.split(b'"')[::2]).translate(_BRACKETS, _ALL_BUT_BRACKETS)
    for _ in range(DEEPEST):
        brackets = brackets.replace(b"[]", b"")
    return b"[]" in brackets or b"[" * DEEPEST in brackets

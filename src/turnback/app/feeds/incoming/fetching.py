"""Fetching one message, within limits of size and time."""

import asyncio
import logging
import time
import zlib
from email.utils import mktime_tz, parsedate_tz
from functools import cache
from ssl import SSLContext

import httpx
from google.protobuf.message import DecodeError
from google.transit.gtfs_realtime_pb2 import FeedMessage

MOST_REDIRECTS = 5

LONGEST_REST = 900
"""A server's Retry-After is obeyed up to this, so that a mistake in it does not blind the line."""

_GZIP = b"\x1f\x8b"

logging.getLogger("httpx").setLevel(logging.WARNING)  # it logs each URL, and any key in it


class FeedError(Exception):
    """Its text shows in `/state`, so it never holds the URL, which may carry a key."""

    def __init__(self, cause: str, retry_after: int = 0) -> None:
        super().__init__(cause)
        self.retry_after = retry_after
        """Seconds for which the server has asked not to be polled."""


def fetch(url: str, headers: dict[str, str], max_bytes: int, seconds: float) -> FeedMessage:
    try:
        # httpx limits each read; only cancelling a task limits an answer that trickles in.
        body = asyncio.run(asyncio.wait_for(_download(url, headers, max_bytes), seconds))
    except TimeoutError:
        raise FeedError(
            f"It took over {seconds:g} s. Check the server, or raise TURNBACK_GTFS_RT_TIMEOUT."
        ) from None
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise FeedError(
            f"It could not be read: {str(error) or type(error).__name__}. "
            "Check the URL and the server."
        ) from None
    try:
        message = FeedMessage.FromString(_unpacked(body, max_bytes))
    except (DecodeError, zlib.error):
        message = FeedMessage()
    if not message.HasField("header"):
        raise FeedError("It is not GTFS-Realtime. Give the URL of the feed in protocol buffers.")
    return message


async def _download(url: str, headers: dict[str, str], max_bytes: int) -> bytes:
    """Redirects are followed here, as httpx would hand a key in a header to any other server."""
    first = target = httpx.URL(url)
    usual = {"Accept-Encoding": "gzip", "User-Agent": "turnback"}
    async with httpx.AsyncClient(verify=_certificates(), timeout=None, headers=usual) as client:
        for _ in range(MOST_REDIRECTS + 1):
            keys = headers if _is_same_server(first, target) else None
            async with client.stream("GET", target, headers=keys) as response:
                if response.next_request is None:
                    return await _body(response, max_bytes)
                target = response.next_request.url
                if response.url.scheme == "https" and target.scheme != "https":
                    raise FeedError("It redirects from https to an insecure URL. Check the server.")
    raise FeedError(f"It redirects more than {MOST_REDIRECTS} times. Check the URL.")


def _is_same_server(first: httpx.URL, target: httpx.URL) -> bool:
    """The step from http to https on the usual ports counts as the same."""
    return (first.host, first.port) == (target.host, target.port)


async def _body(response: httpx.Response, max_bytes: int) -> bytes:
    if response.status_code != httpx.codes.OK:
        answer = f"The server answered {response.status_code}"
        if rest := _retry_after(response.headers.get("retry-after", "")):
            raise FeedError(f"{answer}, and is left alone for {rest} s as it asks.", rest)
        if response.status_code == httpx.codes.TOO_MANY_REQUESTS:
            raise FeedError(f"{answer}. Raise TURNBACK_GTFS_RT_INTERVAL.")
        raise FeedError(f"{answer}. Check the URL and key.")
    body = bytearray()
    async for chunk in response.aiter_raw():
        body += chunk
        _require_within(len(body), max_bytes)
    return bytes(body)


def _retry_after(text: str) -> int:
    """It is a number of seconds or a date. One that is neither counts for nothing."""
    try:
        date = parsedate_tz(text)
        seconds = mktime_tz(date) - int(time.time()) if date else int(text)
    except (ValueError, OverflowError):
        return 0
    return max(0, min(seconds, LONGEST_REST))


def _unpacked(body: bytes, max_bytes: int) -> bytes:
    if body.startswith(_GZIP):
        body = zlib.decompressobj(wbits=31).decompress(body, max_bytes + 1)
        _require_within(len(body), max_bytes)
    return body


def _require_within(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise FeedError(
            f"It is over {max_bytes:,} bytes. Check the URL, or raise TURNBACK_GTFS_RT_MAX_BYTES."
        )


@cache
def _certificates() -> SSLContext:
    return httpx.create_ssl_context()

"""Fetching one message, within limits of size and time."""

import asyncio
import logging
import zlib
from functools import cache
from ssl import SSLContext

import httpx
from google.protobuf.message import DecodeError
from google.transit.gtfs_realtime_pb2 import FeedMessage

_GZIP = b"\x1f\x8b"

logging.getLogger("httpx").setLevel(logging.WARNING)  # it logs each URL, and any key in it


class FeedError(Exception):
    """Its text shows in `/state`, so it never holds the URL, which may carry a key."""


def fetch(url: str, headers: dict[str, str], max_bytes: int, seconds: float) -> FeedMessage:
    try:
        # httpx limits each read; only cancelling a task limits an answer that trickles in.
        body = asyncio.run(asyncio.wait_for(_download(url, headers, max_bytes), seconds))
    except TimeoutError:
        raise FeedError(
            f"It took over {seconds:g} s. Check the server, or raise TURNBACK_GTFS_RT_TIMEOUT."
        ) from None
    except httpx.HTTPError as error:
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
    headers = {"Accept-Encoding": "gzip", "User-Agent": "turnback"} | headers
    async with (
        httpx.AsyncClient(verify=_certificates(), timeout=None) as client,
        client.stream("GET", url, headers=headers) as response,
    ):
        if response.status_code != httpx.codes.OK:
            remedy = (
                "Give the URL that it leads to" if response.is_redirect else "Check the URL and key"
            )
            raise FeedError(f"The server answered {response.status_code}. {remedy}.")
        body = bytearray()
        async for chunk in response.aiter_raw():
            body += chunk
            _require_within(len(body), max_bytes)
    return bytes(body)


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

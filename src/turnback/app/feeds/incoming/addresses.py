"""Which feeds to poll for which line."""

from collections.abc import Sequence
from typing import NamedTuple

import httpx

from turnback.app.runtime.config import Config
from turnback.solver.errors import InputError


class Address(NamedTuple):
    url: str
    headers: dict[str, str]


def feed_addresses(config: Config, lines: Sequence[str]) -> dict[str, list[Address]]:
    """A bare URL serves every line, as an operator's feed usually covers its whole network."""
    addresses: dict[str, list[Address]] = {line: [] for line in lines}
    for text in config.gtfs_rt:
        line, equals, url = text.partition("=")
        if not equals or "/" in line:
            line, url = "", text
        if line and line not in lines:
            raise InputError(
                f'--gtfs-rt names the line "{line}", which is not served. '
                f"Use {' or '.join(lines)}, or give the URL alone."
            )
        _require_http(url)
        for name in [line] if line else lines:
            addresses[name].append(Address(url, _headers(config)))
    return addresses


def _headers(config: Config) -> dict[str, str]:
    if config.gtfs_rt_header is None:
        return {}
    text = config.gtfs_rt_header.get_secret_value().strip()
    name, _, value = text.partition(":")
    if not (
        name.replace("-", "_").isidentifier() and value and text.isascii() and text.isprintable()
    ):
        raise InputError('TURNBACK_GTFS_RT_HEADER is not a header. Write it as "Name: value".')
    return {name: value.strip()}


def _require_http(url: str) -> None:
    try:
        parsed = httpx.URL(url)
        usable = parsed.scheme in ("http", "https") and parsed.host and (parsed.port or 0) < 65536
    except httpx.InvalidURL:
        usable = False
    if not usable:
        raise InputError(
            f'--gtfs-rt cannot poll "{url.partition("?")[0]}". '
            "Give a URL that starts with http:// or https://, or LINE=URL."
        )

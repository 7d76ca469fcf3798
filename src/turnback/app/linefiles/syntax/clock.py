"""Times of the service day, as people write them."""

import re
from typing import Annotated

from pydantic import BeforeValidator, PlainSerializer

from turnback.solver.errors import InputError
from turnback.solver.model import clock_time

DAY = 24 * 3600

_CLOCK = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?")
_LAST_HOUR = 47


def parse_clock(text: str) -> int:
    """HH:MM or HH:MM:SS as seconds of the service day. Hours run on past 24."""
    match = _CLOCK.fullmatch(text.strip())
    if not match or int(match[1]) > _LAST_HOUR:
        raise InputError(
            f'"{text}" is not a time of day. Write HH:MM or HH:MM:SS, such as 09:30, '
            "or 25:10 for the small hours of the same service day."
        )
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)


Clock = Annotated[
    int, BeforeValidator(lambda text: parse_clock(str(text))), PlainSerializer(clock_time)
]

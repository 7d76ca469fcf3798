"""The time on the railway. It is passed in, so that a demo or a test can run its own."""

import time
from datetime import datetime
from typing import Protocol


class Clock(Protocol):
    def now(self) -> int:
        """Unix seconds."""


class WallClock:
    def now(self) -> int:
        return int(time.time())


class SimulatedClock:
    """Runs from `start` at `speed` times real time. At speed 0 only `advance` moves it."""

    def __init__(self, start: datetime, speed: float = 1.0) -> None:
        # One tuple, so that another thread never sees half of a change.
        self._course = start.timestamp(), time.monotonic(), speed

    def now(self) -> int:
        return int(self._exact())

    def set_speed(self, speed: float) -> None:
        self._course = self._exact(), time.monotonic(), speed

    def advance(self, seconds: float) -> None:
        self._course = self._exact() + seconds, time.monotonic(), self._course[2]

    def _exact(self) -> float:
        start, since, speed = self._course
        return start + (time.monotonic() - since) * speed

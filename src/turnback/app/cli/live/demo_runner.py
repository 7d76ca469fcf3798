"""Moves a simulated clock, the railway and the commentary on together."""

import time
from collections.abc import Callable

from turnback.app.cli.live.commentary import Commentary
from turnback.app.control.calendar.clock import SimulatedClock
from turnback.app.simulator.driver import Driver
from turnback.app.simulator.incident import Incident
from turnback.app.simulator.outcome import Outcome

_TICK = 0.5
_LONGEST_STEP = 60
_PATIENCE = 60.0
_WAITING = 3
"""How many times as long the clock may stand still for rounds as it runs."""


class DemoRunner:
    """A second of solving would be minutes on a fast clock, and every plan would come stale.

    So the clock stands still for Task 1 and, unless that would make a slow machine take too
    long, for each round while the scripted track is closed.
    """

    def __init__(
        self, driver: Driver, commentary: Commentary, clock: SimulatedClock, speed: float
    ) -> None:
        self._driver, self._commentary, self._clock = driver, commentary, clock
        self.set_speed(speed)
        self._stepped = time.monotonic()
        self._allowance = 0.0
        self._compared: set[str] = set()

    def set_speed(self, speed: float) -> None:
        self._speed, self._stride = speed, min(max(1, round(speed * _TICK)), _LONGEST_STEP)

    def play(self, incident: Incident) -> Outcome:
        """From before the incident until the service is back to normal."""
        driver, commentary = self._driver, self._commentary
        while incident.id is None:
            self.step(incident)
        start = driver.snapshot()
        while incident.due or commentary.open:
            self.step(incident)
        return driver.outcome(start, commentary.rounds)

    def step(
        self, incident: Incident | None = None, *, stop: int | None = None, new_days: bool = True
    ) -> None:
        """One stride, but not past the incident's next step or the Unix time `stop`."""
        driver, commentary = self._driver, self._commentary
        act = incident.due if incident else None
        next_round = self._next_round() if act and self._allowance > 0 else None
        until = min(filter(None, (driver.now + self._stride, act, next_round, stop)))
        driver.take_orders(list(commentary.open.values()), until)
        self._keep_pace(until - driver.now)

        # The events go in before the last second, which may be the one that starts a round.
        self._clock.advance(until - 1 - self._clock.now())
        driver.run(until)
        self._clock.advance(1)
        seen = len(commentary.rounds)
        acted = incident is not None and incident.act(until)
        if acted or until == next_round:
            waited = self._wait(lambda: len(commentary.rounds) > seen or not commentary.open)
            self._allowance -= 0 if acted else waited
        else:
            commentary.update(driver.day, until)
        if commentary.comparing and (acted or not self._compared.issuperset(commentary.open)):
            self._compared.update(commentary.open)
            self._wait(lambda: not commentary.comparing)
        if new_days:
            driver.turn_of_day()

    def _next_round(self) -> int | None:
        day, rounds = self._driver.day, self._commentary.rounds
        due = day.origin + rounds[-1].time + day.line.settings.interval if rounds else 0
        return due if due > self._driver.now else None

    def _keep_pace(self, seconds: int) -> None:
        self._allowance += _WAITING * seconds / self._speed
        due = self._stepped + seconds / self._speed
        time.sleep(max(0.0, due - time.monotonic()))
        # Time lost in waiting is made up for, but no more than one step's worth.
        self._stepped = max(due, time.monotonic() - self._stride / self._speed)

    def _wait(self, done: Callable[[], bool]) -> float:
        began = time.monotonic()
        while True:
            self._commentary.update(self._driver.day, self._driver.now)
            waited = time.monotonic() - began
            if done() or waited > _PATIENCE:
                return waited
            time.sleep(0.1)

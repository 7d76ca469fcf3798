"""A service on a clock that stands still, with a simulated railway to move when asked."""

import time
from contextlib import ExitStack, closing, contextmanager

import httpx

from tests.app.processes import TURNBACK
from tests.patience import PATIENCE
from turnback.app.control.calendar.clock import SimulatedClock
from turnback.app.control.calendar.days import Days
from turnback.app.linefiles import load_line, parse_clock
from turnback.app.runtime.config import Config
from turnback.app.service.server import running
from turnback.app.simulator.client import LineClient
from turnback.app.simulator.driver import Driver
from turnback.app.simulator.noise import Noise

STEP = 60
WORKER = TURNBACK, "worker", "--workers", 1, "--redis"


@contextmanager
def staged(line, data, at="09:30", needs_tokens=False, **settings):
    files = load_line(str(line))
    day = Days(files).on(files.default_date)
    clock = SimulatedClock(day.moment(parse_clock(at)), speed=0)
    config = Config.load(**{"port": 0, "data": data} | settings)
    with ExitStack() as stack:
        service = stack.enter_context(running([files], config, clock, needs_tokens=needs_tokens))
        api = stack.enter_context(closing(LineClient(service.url, files.id)))
        yield DemoRunner(service.url, api, files, day, clock, config, stack.close)


class DemoRunner:
    def __init__(self, url, api, files, day, clock, config, stop):
        self.url, self.api, self.clock, self.config, self.stop = url, api, clock, config, stop
        self._files, self._day, self._driver = files, day, None

    def at(self, clock_time):
        return self._day.moment(parse_clock(clock_time)).isoformat()

    def block(self, origin, target, until, **more):
        """Report a blockage, and wait for its options and its first timetable."""
        report = {"type": "blockage", "from": origin, "to": target, "expected_end": self.at(until)}
        name = self.api.send("POST", "/disruptions", report | more)["id"]
        return self.once(name, lambda disruption: disruption["status"] != "planning")

    def in_force(self):
        return [
            each for each in self.api.get("/disruptions")["disruptions"] if not each["cleared_at"]
        ]

    def clear_everything(self):
        for disruption in self.in_force():
            self.api.send("POST", f"/disruptions/{disruption['id']}/clear")
        for overrule in self.api.get("/overrules")["overrules"]:
            self.withdraw(overrule)

    def withdraw(self, overrule):
        address = f"{self.url}/v1/lines/{self._files.id}/overrules/{overrule['id']}"
        httpx.delete(address, trust_env=False, timeout=PATIENCE).raise_for_status()

    def once(self, name, holds):
        deadline = time.monotonic() + PATIENCE
        while not holds(disruption := self.api.get(f"/disruptions/{name}")):
            assert time.monotonic() < deadline, disruption
            time.sleep(0.1)
        return disruption

    def run(self, minutes):
        """Trains follow the published timetable and report. Each minute waits for its round."""
        self._driver = self._driver or Driver(self.api, self._files, Noise(0), warn=print)
        for _ in range(minutes * 60 // STEP):
            in_hand = [self.api.get(f"/disruptions/{name}") for name in self._in_hand()]
            until = self.clock.now() + STEP
            self._driver.take_orders(in_hand, until)
            self.clock.advance(STEP - 1)
            self._driver.run(until)
            self.clock.advance(1)
            for before in in_hand[:1]:
                self._await_round(before)

    def _in_hand(self):
        return self.api.get("/state")["disruptions"]

    def _await_round(self, before):
        self.once(
            before["id"],
            lambda after: after["status"] == "closed" or after["rounds"] != before["rounds"],
        )

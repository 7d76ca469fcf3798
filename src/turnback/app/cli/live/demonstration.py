"""What `turnback demo` plays: the paper's case, with a service of its own."""

import os
import socket
import sys
import tempfile
import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import date
from pathlib import Path

from rich.console import Console

from turnback.app.cli.live.commentary import Commentary
from turnback.app.cli.live.demo_runner import DemoRunner
from turnback.app.cli.output import terminal
from turnback.app.control.calendar.clock import SimulatedClock
from turnback.app.control.calendar.days import Days, ServiceDay
from turnback.app.linefiles import LineFiles, load_line, parse_clock
from turnback.app.runtime.config import Config
from turnback.app.service.server import Service, running
from turnback.app.simulator.client import LineClient
from turnback.app.simulator.driver import Driver
from turnback.app.simulator.incident import Incident
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.revision import Revision
from turnback.solver.errors import InputError
from turnback.solver.model import Blockage, Snapshot

LINE = "beijing-line-2"
BLOCKAGE = Blockage(stations=("14", "15"), start=parse_clock("09:30"), end=parse_clock("10:00"))
REVISION = Revision(end=parse_clock("10:05"), told=parse_clock("09:50"))

LEAD_IN = 120
"""Seconds of normal running before an incident."""

_WHAT_NEXT = (
    "`turnback demo --stay` keeps the console open afterwards; "
    "`turnback demo LINE` is a drill, in which you dispatch."
)


def demonstrate(
    port: int | None, data: Path | None, speed: float, seed: int, *, stay: bool
) -> bool:
    """Whether the case was played to its end with no conflict."""
    files, out = load_line(LINE), terminal.console()
    day = Days(files).on(files.default_date)
    clock = SimulatedClock(day.moment(BLOCKAGE.start - LEAD_IN), speed=0)
    with (
        private_service(files, clock, port, data) as service,
        closing(LineClient(service.url, LINE)) as client,
    ):
        announce(out, files, service.url, speed, files.snapshot(BLOCKAGE.start))
        driver = Driver(client, files, Noise(seed), warn=out.print)
        commentary = Commentary(out, client, tells_turns=True)
        stage = DemoRunner(driver, commentary, clock, speed)
        outcome = stage.play(Incident(client, day, BLOCKAGE, REVISION))
        terminal.show_outcome(out, outcome)
        out.print(f"Serving on at {service.url}/ in real time." if stay else _WHAT_NEXT)
        stage.set_speed(1)
        while stay:
            stage.step()
        return not outcome.conflicts


def run_quietly(
    files: LineFiles,
    day: ServiceDay,
    start: int,
    port: int | None,
    data: Path | None,
    speed: float,
    seed: int,
) -> None:
    """Simulated trains with no incident but those that the user reports, until interrupted."""
    out, clock = terminal.console(), SimulatedClock(day.moment(start), speed=0)
    with (
        private_service(files, clock, port, data) as service,
        closing(LineClient(service.url, files.id)) as client,
    ):
        announce(out, files, service.url, speed, files.snapshot(start, day=day.date))
        driver = Driver(
            client, files, Noise(seed, observed=files.observed(date.max)), warn=out.print
        )
        stage = DemoRunner(driver, Commentary(out, client), clock, speed)
        while True:
            stage.step()


def announce(out: Console, files: LineFiles, url: str, speed: float, basis: Snapshot) -> None:
    out.print(f"{files.name} on a simulated clock, at up to {speed:g} times real time")
    out.print(f"Open {url}/ to watch it, or {url}/docs for the API. Ctrl-C stops it.")
    if out.is_terminal and (os.environ.get("DISPLAY") or sys.platform != "linux"):
        webbrowser.open(url)
    terminal.show_basis(out, basis)
    out.print()


@contextmanager
def private_service(
    files: LineFiles,
    clock: SimulatedClock,
    port: int | None,
    data: Path | None,
    *,
    approval: bool = False,
) -> Iterator[Service]:
    with ExitStack() as stack:
        if data is None:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="turnback-")))
        else:
            folder = _unused(data)
        config = Config.load(port=port, data=folder)
        # With no tokens and a false clock, it must stay off real stores and networks.
        private = {
            "host": "127.0.0.1",
            "redis": None,
            "database": None,
            "approval": approval,
            "gtfs_rt": (),
        }
        free = {"port": 0} if port is None and _is_taken(config.port) else {}
        config = config.model_copy(update=private | free)
        yield stack.enter_context(running([files], config, clock, needs_tokens=False))


def _unused(data: Path) -> Path:
    """The clock starts at the same time on every run, so each needs a record of its own."""
    try:
        data.mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix="demo-", dir=data)) if any(data.iterdir()) else data
    except OSError as error:
        raise InputError(
            f"Cannot write to {data}: {error.strerror}. Give another --data."
        ) from None


def _is_taken(port: int) -> bool:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return True
    return False

"""What `turnback drive` does: keeps the railway in step with the service's own clock."""

import time
from contextlib import closing
from dataclasses import replace

from rich.console import Console

from turnback.app.cli.live.commentary import Commentary
from turnback.app.cli.options.scenario import Request, real_ends
from turnback.app.cli.output import terminal
from turnback.app.linefiles import LineFiles
from turnback.app.simulator.client import LineClient, ServiceAwayError, unix
from turnback.app.simulator.driver import Driver
from turnback.app.simulator.incident import Incident
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.outcome import Outcome
from turnback.solver.errors import InputError
from turnback.solver.model import Snapshot, clock_time

_TICK = 1.0


def drive_service(
    files: LineFiles,
    url: str,
    token: str | None,
    noise: Noise,
    request: Request,
    ends: list[str] | None,
    told: list[str] | None,
) -> Outcome:
    """Returns when the line has recovered from the requested disruptions; with none, never."""
    out = terminal.console()
    with closing(LineClient(url, files.id, token)) as client:
        try:
            # An empty batch tries the token now, and not when the first train moves.
            client.send("POST", "/events", {"events": []})
            driver = Driver(client, files, noise, warn=out.print)
        except ServiceAwayError as error:
            raise InputError(f"{error}. Start `turnback serve`, or give its --url.") from None
        incidents = _script(client, driver, files, request, ends, told)
        began = terminal.clock(driver.railway.now)
        out.print(f"Simulating {files.name} for {url} from {began}. Ctrl-C stops it.")
        outcome = _follow_the_clock(out, client, driver, incidents)
        terminal.show_outcome(out, outcome)
        terminal.show_basis(out, driver.snapshot())
        return outcome


def _script(
    client: LineClient,
    driver: Driver,
    files: LineFiles,
    request: Request,
    ends: list[str] | None,
    told: list[str] | None,
) -> list[Incident]:
    now = driver.railway.now
    request = replace(request, at=request.at or clock_time(now), date=driver.day.date.isoformat())
    scenario = request.scenario(files)
    if scenario.now < now - 60:
        raise InputError(
            f"It is already {terminal.clock(now)} on {files.id}. Give a later --at, or none."
        )
    revisions = real_ends(scenario, ends, told)
    return [
        Incident(client, driver.day, disruption, revision)
        for disruption, revision in zip(scenario.disruptions, revisions, strict=True)
    ]


def _follow_the_clock(
    out: Console, client: LineClient, driver: Driver, incidents: list[Incident]
) -> Outcome:
    commentary, away = Commentary(out, client), False
    start: Snapshot | None = None
    while True:
        try:
            now = unix(client.get("/state")["now"])
            driver.take_orders(list(commentary.open.values()), now)
            driver.run(now)
            for incident in incidents:
                if incident.act(now):
                    start = start or driver.snapshot()
            commentary.update(driver.day, now)
            if start and not commentary.open and not any(each.due for each in incidents):
                return driver.outcome(start, commentary.rounds)
            driver.turn_of_day()
            away = False
        except ServiceAwayError as error:
            if not away:
                out.print(f"{error}. The trains run on, and will report when it is back.")
            away = True
        time.sleep(_TICK)

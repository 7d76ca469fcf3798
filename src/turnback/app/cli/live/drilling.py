"""What `turnback demo LINE` plays: a drill, in which the user is the dispatcher."""

import random
import time
from contextlib import closing, suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

from rich.console import Console

from turnback.app.cli.live.commentary import Commentary
from turnback.app.cli.live.demo_runner import DemoRunner
from turnback.app.cli.live.demonstration import LEAD_IN, announce, private_service
from turnback.app.cli.options.scenario import Request, real_ends
from turnback.app.cli.output import terminal
from turnback.app.control.calendar.clock import SimulatedClock
from turnback.app.control.calendar.days import Days, ServiceDay
from turnback.app.drill.board import Debrief, Drill, DrillBoard
from turnback.app.drill.debrief import debrief
from turnback.app.drill.incident import HiddenIncident, drawn_blockage, drawn_end
from turnback.app.linefiles import LineFiles
from turnback.app.runtime.config import Config
from turnback.app.simulator.client import LineClient
from turnback.app.simulator.driver import Driver
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.policy import Optimiser
from turnback.solver.errors import InputError
from turnback.solver.model import HISTORY, OUTLOOK, Snapshot, clock_time
from turnback.state.live.connection import connect

USUAL_START = "09:00"

_LONGEST_AFTERMATH = 2 * 3600
"""A drill that has not brought the service back by this long after the real end is ended."""

_PAUSED = 0.2


def moment_of(files: LineFiles, request: Request, lead_in: int = 0) -> tuple[ServiceDay, int]:
    """The service day and the second of it that were asked for."""
    scenario, days = request.scenario(files), Days(files)
    day = days.on(scenario.date)
    if any(days.at(day.origin + scenario.now - back).date != day.date for back in (0, lead_in)):
        time = clock_time(scenario.now)[:5]
        raise InputError(f"{time} is outside the service day of {day.date}. Give another --at.")
    return day, scenario.now


def incident_of(
    files: LineFiles, request: Request, ends: list[str] | None, seed: int
) -> tuple[ServiceDay, HiddenIncident]:
    """What is not given is drawn."""
    request = replace(request, at=request.at or USUAL_START)
    scenario, chance = request.scenario(files), random.Random(seed)
    day, _ = moment_of(files, request, LEAD_IN)
    if ends:
        real = [each.end for each in real_ends(scenario, ends, None)]
        return day, HiddenIncident(scenario.disruptions, real)
    estimates = scenario.disruptions or (drawn_blockage(day.line, scenario.now, chance),)
    return day, HiddenIncident(
        estimates, [drawn_end(files.end_model, each, chance) for each in estimates]
    )


def drill(
    files: LineFiles,
    day: ServiceDay,
    incident: HiddenIncident,
    port: int | None,
    data: Path | None,
    speed: float,
    seed: int,
    *,
    stay: bool,
) -> None:
    out, noise = terminal.console(), Noise(seed, observed=files.observed(date.max))
    clock = SimulatedClock(day.moment(incident.start - LEAD_IN), speed=0)
    with (
        private_service(files, clock, port, data, approval=True) as service,
        closing(LineClient(service.url, files.id)) as client,
        connect(service.redis_url) as redis,
    ):
        board, story = DrillBoard(redis, files.id), Drill(speed=speed)
        board.tell(story)
        announce(out, files, service.url, speed, files.snapshot(incident.start, day=day.date))
        out.print(f"This is drill number {seed}; --seed {seed} repeats it. You are the dispatcher:")
        out.print("report what you are told, choose a strategy, and clear it when it is over.\n")
        driver, commentary = Driver(client, files, noise, warn=out.print), Commentary(out, client)
        stage = DemoRunner(driver, commentary, clock, speed)
        start = _play(out, stage, driver, commentary, incident, board, story)

        story.status = "debriefing"
        board.tell(story)
        out.print("\nPlaying the same incident with Turnback's advice, and with holding...")
        reports = client.get("/disruptions")["disruptions"][::-1]
        expected = files.demand(day.date, start.now - HISTORY, driver.railway.now + 2 * OUTLOOK)
        by_rule = Config.load().compare_seconds == 0
        optimiser = Optimiser(time_limit=0 if by_rule else None)
        story.debrief = debrief(
            day, incident, start, expected, driver.railway, reports, optimiser, noise
        )
        story.status = "over"
        board.tell(story)
        _show(out, story.debrief)
        if stay or board.watched:
            out.print(f"The review stays at {service.url}/ until Ctrl-C.")
            _wait_for_ctrl_c()


def _play(
    out: Console,
    stage: DemoRunner,
    driver: Driver,
    commentary: Commentary,
    incident: HiddenIncident,
    board: DrillBoard,
    story: Drill,
) -> Snapshot:
    """Until the service is normal, or the trainee ends it. Returns the railway at the start."""
    day, end = driver.day, max(incident.ends)
    calls, start = incident.messages(day), None
    while driver.railway.now < end + _LONGEST_AFTERMATH:
        now, wish = driver.railway.now, board.read() or story
        if start is None and now >= incident.start:
            start, driver.hidden = driver.snapshot(), incident.truth
        while calls and calls[0].time.timestamp() <= driver.now:
            story.messages.append(calls.pop(0))
            board.tell(story)
            out.print(f"{clock_time(now)}  A call: {story.messages[-1].text}", style="bold red")
        settled = now >= end + day.line.settings.lookahead and not commentary.open
        if start and (settled or wish.status != "running"):
            break
        if wish.speed or wish.status != "running":
            stage.set_speed(wish.speed if wish.status == "running" else LEAD_IN)
            stage.step(stop=int(calls[0].time.timestamp()) if calls else None, new_days=False)
        else:
            time.sleep(_PAUSED)
    assert start is not None
    return start


def _show(out: Console, result: Debrief) -> None:
    header, *rows = result.table
    table = terminal.table(*header, text=header[:1])
    for row in rows:
        table.add_row(*row)
    out.print(result.summary, style="bold")
    out.print(table)
    for remark in result.remarks:
        out.print(remark)


def _wait_for_ctrl_c() -> None:
    with suppress(KeyboardInterrupt):
        while True:
            time.sleep(1)

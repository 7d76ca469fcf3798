"""`turnback demo`: the service with a simulated railway, as a show or as a drill."""

import random
import signal
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from turnback.app.cli.options import arguments
from turnback.app.cli.options.scenario import Request
from turnback.app.linefiles import load_line
from turnback.solver.errors import InputError

commands = typer.Typer()


@commands.command(cls=arguments.TakesBlocks)
def demo(
    line: Annotated[
        str | None,
        typer.Argument(
            metavar="[LINE]", help="Run a drill on this line: a folder, or a bundled example."
        ),
    ] = None,
    block: arguments.Blocks = None,
    both: arguments.Both = False,
    through: arguments.Through = False,
    power_failure: arguments.PowerFailure = True,
    close: arguments.Closures = None,
    at: arguments.At = None,
    until: arguments.Until = None,
    ends: arguments.Ends = None,
    date: arguments.Date = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", show_default="8000, or any that is free")
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to keep the record.", show_default="not kept"),
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(
            min=0.01,
            callback=arguments.finite,
            metavar="N",
            help="Simulated seconds in a real one.",
            show_default="120; 1 in a drill or with --no-incident",
        ),
    ] = None,
    no_incident: Annotated[
        bool, typer.Option("--no-incident", help="Leave out the blockage, and serve until stopped.")
    ] = False,
    stay: Annotated[
        bool, typer.Option("--stay", help="After the blockage, serve on until stopped.")
    ] = False,
    seed: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The same seed gives the same noise, and the same drill.",
            show_default="0; drawn in a drill",
        ),
    ] = None,
) -> None:
    """Watch the service dispatch Beijing Line 2 through a blockage, on a simulated clock.

    With a LINE it is a drill, and you dispatch. The incident is drawn unless you give one, and
    you are not told when it really ends. Your result is compared with Turnback's and with holding.
    """
    from turnback.app.cli.live import demonstration, drilling

    request = Request(block, both, through, power_failure, close, at, until, date)
    if line is None and (request != Request() or ends):
        raise InputError("An incident, a time or a date needs a LINE, as in: demo beijing-line-2.")
    if no_incident and (block or close or ends):
        raise InputError("--no-incident leaves the incident out. Give one or the other.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if no_incident:
            files = load_line(line or demonstration.LINE)
            usual = drilling.USUAL_START if line else "09:28"
            day, start = drilling.moment_of(files, replace(request, at=at or usual))
            demonstration.run_quietly(files, day, start, port, data, speed or 1, seed or 0)
        elif line:
            files, seed = load_line(line), random.randrange(10_000) if seed is None else seed
            day, incident = drilling.incident_of(files, request, ends, seed)
            drilling.drill(files, day, incident, port, data, speed or 1, seed, stay=stay)
        elif not demonstration.demonstrate(port, data, speed or 120, seed or 0, stay=stay):
            raise typer.Exit(1)
    except KeyboardInterrupt:
        raise typer.Exit(0 if stay or no_incident else 130) from None

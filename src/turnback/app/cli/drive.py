"""`turnback drive`: a simulated railway in place of a real one, for a service that is running."""

import datetime
import signal
from typing import Annotated

import typer

from turnback.app.cli.options import arguments
from turnback.app.cli.options.scenario import Request
from turnback.app.linefiles import load_line
from turnback.app.simulator.noise import Noise

commands = typer.Typer()


@commands.command(cls=arguments.TakesBlocks)
def drive(
    line: arguments.LineName,
    url: Annotated[str, typer.Option(help="The service's address.")] = "http://127.0.0.1:8000",
    token: Annotated[
        str | None,
        typer.Option(envvar="TURNBACK_TOKEN", help="A feed's; a dispatcher's for a disruption."),
    ] = None,
    block: arguments.Blocks = None,
    both: arguments.Both = False,
    through: arguments.Through = False,
    power_failure: arguments.PowerFailure = True,
    close: arguments.Closures = None,
    at: arguments.At = None,
    until: arguments.Until = None,
    ends: arguments.Ends = None,
    told: arguments.Told = None,
    seed: arguments.Seed = 0,
    noise: arguments.NoiseLevel = 1.0,
) -> None:
    """Feed a running service with simulated trains and passengers. Never aim it at a live line.

    With --block or --close it also reports and clears that disruption, and stops once the
    service is back to normal.
    """
    from turnback.app.cli.live.driving import drive_service

    request = Request(block, both, through, power_failure, close, at, until)
    files = load_line(line)
    draws = Noise(seed, noise, files.observed(datetime.date.max))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        outcome = drive_service(files, url, token, draws, request, ends, told)
    except KeyboardInterrupt:
        raise typer.Exit(130 if block or close else 0) from None
    if outcome.conflicts:
        raise typer.Exit(1)

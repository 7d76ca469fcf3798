"""`turnback demo`: the service, a simulated railway and a scripted blockage on Beijing Line 2."""

import signal
from pathlib import Path
from typing import Annotated

import typer

from turnback.app.cli import arguments

commands = typer.Typer()


@commands.command()
def demo(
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
            show_default="120, or 1 with --no-incident",
        ),
    ] = None,
    no_incident: Annotated[
        bool, typer.Option("--no-incident", help="Leave out the blockage, and serve until stopped.")
    ] = False,
    stay: Annotated[
        bool, typer.Option("--stay", help="After the blockage, serve on until stopped.")
    ] = False,
    seed: arguments.Seed = 0,
) -> None:
    """Watch the service dispatch Beijing Line 2 through a blockage, on a simulated clock."""
    from turnback.app.cli.live.demonstration import demonstrate

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    speed = speed or (1 if no_incident else 120)
    try:
        safe = demonstrate(
            port, data, speed, seed, scripted=not no_incident, stay=stay or no_incident
        )
    except KeyboardInterrupt:
        raise typer.Exit(0 if stay or no_incident else 130) from None
    if not safe:
        raise typer.Exit(1)

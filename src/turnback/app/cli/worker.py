"""`turnback worker`."""

from typing import Annotated

import typer

from turnback.app.cli.serve import Data
from turnback.solver.errors import InputError

commands = typer.Typer()


@commands.command()
def worker(
    redis: Annotated[
        str | None,
        typer.Option(metavar="URL", help="The service's Redis.", show_default="the embedded one"),
    ] = None,
    data: Data = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Solver processes.", show_default="cores")
    ] = None,
) -> None:
    """Solve for a running service. A worker needs only Redis: no line files and no database."""
    from turnback.app.runtime.config import Config
    from turnback.app.workers.worker import work
    from turnback.state.live.connection import connect, require
    from turnback.state.live.embedded import embedded_url

    config = Config.load(redis=redis, data=data, workers=workers)
    url = config.redis or embedded_url(config.data)
    if url is None:
        raise InputError(f"No service has run on {config.data}. Give its --redis or its --data.")
    with connect(url) as client:
        require(client)
    work(config, url)

"""`turnback serve` and `turnback replay`."""

import logging
import resource
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

commands = typer.Typer()

Data = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Where SQLite and Valkey keep their files.", show_default=".turnback"
    ),
]
Redis = Annotated[
    str | None, typer.Option(metavar="URL", help="A Redis to use.", show_default="embedded Valkey")
]
Database = Annotated[
    str | None, typer.Option(metavar="URL", help="A PostgreSQL to use.", show_default="SQLite")
]


@commands.command()
def serve(
    lines: Annotated[
        list[str], typer.Argument(metavar="LINE...", help="Folders of line files, or examples.")
    ],
    host: Annotated[str | None, typer.Option(metavar="H", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(metavar="N", show_default="8000")] = None,
    data: Data = None,
    redis: Redis = None,
    database: Database = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Local solver processes; 0 for none.", show_default="cores"),
    ] = None,
    approval: Annotated[
        bool | None,
        typer.Option(help="Publish a strategy only once it is chosen.", show_default="as before"),
    ] = None,
    gtfs_rt: Annotated[
        list[str] | None,
        typer.Option(metavar="[LINE=]URL", help="Poll a GTFS-Realtime feed for train movements."),
    ] = None,
    extra_trips: Annotated[
        str | None,
        typer.Option(
            metavar="new|added", help="How GTFS-Realtime marks an extra trip.", show_default="new"
        ),
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Override a setting of every line."),
    ] = None,
) -> None:
    """Run the dispatching service."""
    from turnback.app.linefiles import load_line
    from turnback.app.runtime.config import Config
    from turnback.app.runtime.logs import log_as_json
    from turnback.app.service.server import running

    config = Config.load(
        host=host,
        port=port,
        data=data,
        redis=redis,
        database=database,
        workers=workers,
        approval=approval,
        gtfs_rt=gtfs_rt or None,
        extra_trips=extra_trips,
    )
    files = [load_line(line, overrides or ()) for line in lines]
    log_as_json(config.log_level)
    _allow_many_connections()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), running(files, config) as service:
        names = ", ".join(each.id for each in files)
        logging.getLogger("turnback").info(
            "serving %s at %s", names, service.url, extra={"url": service.url}
        )
        # An interrupt inside `join` marks the thread as ended, and the stop would not wait for it.
        while service.thread.is_alive():
            time.sleep(0.5)
        sys.exit("The HTTP server has stopped. The log says why.")


@commands.command()
def replay(
    file: Annotated[
        Path, typer.Argument(metavar="ROUND.json", help="From GET /disruptions/ID/rounds/NUMBER.")
    ],
) -> None:
    """Make a recorded round's decision again, offline."""
    from turnback.app.control.record.replay import replay_round

    for sentence in replay_round(file):
        print(sentence)


def _allow_many_connections() -> None:
    """The usual soft limit of 1,024 open files is too few for a thousand displays."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        wanted = 65536 if hard == resource.RLIM_INFINITY else min(hard, 65536)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))

"""`turnback import`: line files from an operator's own files."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer.core import TyperCommand

from turnback.solver.errors import InputError

if TYPE_CHECKING:
    from turnback.app.importers.report import Report

commands = typer.Typer(help="Make line files from an operator's own files.", no_args_is_help=True)

Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The code page of text that is not Unicode.")
]
Into = Annotated[Path, typer.Option(metavar="DIR", help="The folder of line files.")]
Where = Annotated[
    list[str] | None, typer.Option(metavar="HEADING=VALUE", help="Read only these rows.")
]
DateOrder = Annotated[
    Literal["dmy", "mdy", "ymd"] | None, typer.Option(help="How to read 01/02/2025.")
]
Decimal = Annotated[Literal["point", "comma"] | None, typer.Option(help="The decimal mark.")]


class _SeveralValues(TyperCommand):
    """Takes `--route A B C` and `--crossover A B`, which Typer cannot repeat by itself."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelt_out: list[str] = []
        option, taken, feed_given = "", 0, False
        for arg in args:
            if arg.startswith("--"):
                option, equals, _ = arg.partition("=")
                taken = len(equals)
            else:
                further_route = option == "--route" and (feed_given or not Path(arg).exists())
                if taken and (further_route or (option == "--crossover" and taken == 1)):
                    spelt_out.append(option)
                elif taken or not option:
                    feed_given = True
                taken += 1
            spelt_out.append(arg)
        return super().parse_args(ctx, spelt_out)


@commands.command(cls=_SeveralValues)
def gtfs(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS zip or folder.")],
    date: Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="The day to plan on.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the line files.")],
    route: Annotated[
        list[str] | None, typer.Option(metavar="ID...", help="The routes that make up the line.")
    ] = None,
    crossover: Annotated[
        list[str] | None,
        typer.Option(metavar="A B", help="Two neighbours with a crossover between. Repeatable."),
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Make a line, with its timetables and calendar, from a GTFS feed."""
    from turnback.app.importers.gtfs import import_gtfs

    ends = crossover or []
    if len(ends) % 2:
        raise InputError("--crossover takes two neighbouring stations: --crossover A B.")
    try:
        day = datetime.date.fromisoformat(date)
    except ValueError:
        raise InputError(f'--date "{date}" is not a date. Write YYYY-MM-DD.') from None
    pairs = list(zip(ends[::2], ends[1::2], strict=True))
    _show(import_gtfs(feed, route or [], day, out, crossovers=pairs, encoding=encoding))
    typer.echo(
        f"\nCorrect the layout in {out / 'line.yaml'}. Demand is a synthetic default until you run"
        f"\n  turnback import counts FILE --into {out}"
    )


@commands.command()
def counts(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, zipped CSV, xlsx or Parquet.")],
    into: Into,
    kind: Annotated[
        Literal["entries", "exits"] | None,
        typer.Option(help="What is counted, if the file does not say."),
    ] = None,
    names: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table whose rows each list names of one station."),
    ] = None,
    via: Annotated[
        str | None,
        typer.Option(metavar="STATION", help="Where journeys to and from other lines change."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADING",
            help="Name the station, destination, day, time, count, entries or exits column.",
        ),
    ] = None,
    where: Where = None,
    hours: Annotated[
        Literal["start", "end"] | None, typer.Option(help="Which end of its period a time marks.")
    ] = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    running_totals: Annotated[
        bool | None,
        typer.Option(help="Whether the figures are gate registers.", show_default="by their look"),
    ] = None,
) -> None:
    """Give a line real demand: entries, exits or journeys, by station and time of day."""
    from turnback.app.importers.counts import CountOptions, import_counts

    options = CountOptions(
        kind=kind,
        names=names,
        via=via,
        columns=_pairs("--column", column or []),
        where=_pairs("--where", where or []),
        hours=hours,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        running_totals=running_totals,
    )
    _show(import_counts(file, into, options))


@commands.command()
def incidents(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="CSV, zipped CSV, xlsx or Parquet.")],
    into: Into,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADING",
            help="Name the start, end, minutes, cause, announced_end, announced_minutes or "
            "announced_at column.",
        ),
    ] = None,
    where: Where = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """Learn from a log of past incidents how long a line's disruptions last."""
    from turnback.app.importers.incidents import IncidentOptions, import_incidents

    options = IncidentOptions(
        columns=_pairs("--column", column or []),
        where=_pairs("--where", where or []),
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
    )
    _show(import_incidents(log, into, options))


@commands.command()
def observed(
    visits: Annotated[
        Path, typer.Argument(metavar="VISITS.csv", help="A TIDES stop_visits table.")
    ],
    into: Into,
) -> None:
    """Learn how long runs and stops really take, from a record of what the trains did."""
    from turnback.app.importers.observed import import_observed

    _show(import_observed(visits, into))


@commands.command()
def ras(
    base: Annotated[Path, typer.Argument(metavar="BASE.xlsx", help="Network and timetable.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the line files.")],
    incident: Annotated[
        Path | None,
        typer.Argument(metavar="[INCIDENT.xlsx]", help="Default: the sample in BASE.xlsx."),
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="HH:MM", help="The incident's snapshot. Default: its record's end."),
    ] = None,
) -> None:
    """Make the Elizabeth line, with an incident, from the RAS 2022 competition's workbooks."""
    from turnback.app.importers.ras import import_ras
    from turnback.app.linefiles import parse_clock

    _show(import_ras(base, incident, None if at is None else parse_clock(at), out))
    typer.echo(f"\nPlan the incident with\n  turnback plan {out}")


def _pairs(option: str, texts: list[str]) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise InputError(f'{option} "{text}" has no equals sign. Write {option} NAME=VALUE.')
    return dict(text.split("=", 1) for text in texts)


def _show(report: "Report") -> None:
    typer.echo("\n".join(report.summary))
    for title, lines in (("Assumed", report.assumed), ("Left out", report.left_out)):
        if lines:
            typer.echo("\n".join([f"\n{title}:", *(f"  - {line}" for line in lines)]))

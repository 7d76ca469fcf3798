"""`turnback backtest`: a recorded day through the service, and a disruption in the middle of it."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.app.cli.options import arguments
from turnback.app.cli.options.scenario import real_ends
from turnback.app.cli.options.situation import taking_options
from turnback.app.cli.output import page, terminal
from turnback.app.cli.output.plan_file import FORMAT
from turnback.app.cli.simulate import Options, Run, dispatch
from turnback.app.linefiles import load_line, parse_clock
from turnback.app.linefiles.syntax.mistakes import at
from turnback.solver.errors import InputError

if TYPE_CHECKING:
    from turnback.app.backtest.playing import Backtest

ROWS_SHOWN = 20

commands = typer.Typer()


@commands.command(cls=arguments.TakesBlocks)
@taking_options
def backtest(
    line: arguments.LineName,
    visits: Annotated[
        Path, typer.Argument(metavar="VISITS.csv", help="A TIDES stop_visits table.")
    ],
    forecasts: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write every minute's forecasts as CSV."),
    ] = None,
    *,
    options: Options,
) -> None:
    """Play a recorded day through the service. With a disruption, simulate the rest from there."""
    from turnback.app.backtest import results
    from turnback.app.backtest.playing import Backtest

    page.require_writable(options.html)
    _require_own_file(forecasts, options.html, visits)
    files = load_line(line, options.overrides or ())
    test = Backtest.of(files, visits, options.request.day(files) if options.date else None)
    options = replace(options, date=test.date.isoformat())
    test.play(_start_of_disruption(options, test))
    if forecasts:
        results.write_forecasts(test, forecasts)
    if not options.as_json:
        _show(test)
    run = _simulate_from_here(options, test)
    if options.as_json:
        simulated = run.document if run else {"format": FORMAT}
        terminal.print_json(simulated | results.document(test))
    if options.html:
        _write_page(options.html, test, run, options)
    if run and run.failed:
        raise typer.Exit(1)


def _require_own_file(forecasts: Path | None, html: Path | None, visits: Path) -> None:
    if forecasts and (forecasts.is_dir() or not forecasts.parent.is_dir()):
        raise InputError(
            f"--forecasts: Cannot write {forecasts}. Name a file in a folder that exists."
        )
    if any(file and file.resolve() == visits.resolve() for file in (forecasts, html)):
        raise InputError(f"{visits} is the record, and would be overwritten. Name another file.")


def _start_of_disruption(options: Options, test: "Backtest") -> int | None:
    """Mistakes are found before the wait, but for those that depend on where the trains are."""
    request = options.request
    if options.at is None:
        request.require_complete()
        if options.ends or options.told:
            raise InputError("--ends and --told need a disruption. Add --block FROM TO.")
        return None
    if not (options.train_dwell or options.late_departure):
        real_ends(request.scenario(test.files), options.ends, options.told)
    with at("--at"):
        return parse_clock(options.at)


def _simulate_from_here(options: Options, test: "Backtest") -> Run | None:
    if options.at is None:
        return None
    live = test.replay.live
    if live.day.date != test.date:
        raise InputError(
            f"--at: {options.at} is after the service of {test.date}. Give an earlier time."
        )
    snapshot = live.look_ahead()
    scenario = options.request.scenario(test.files, snapshot.line)
    if not scenario.disruptions:
        return None
    return dispatch(options, test.files, scenario, snapshot, test.observed)


def _show(test: "Backtest") -> None:
    from turnback.app.backtest import results

    out, moment = terminal.console(), test.replay.line.days.moment
    played = f"{moment(test.began):%H:%M} to {moment(test.replay.clock.now()):%H:%M}"
    out.print(
        f"{test.files.name}, {test.date:%A %Y-%m-%d}, as recorded from {played}", style="bold"
    )
    for name, value in results.headline(test).items():
        out.print(f"{name}: {value}")
    for title, (header, *rows) in results.tables(test).items():
        out.print(f"\n{title}", style="bold")
        table = terminal.table(*header, text=header if len(header) <= 2 else header[:1])
        for row in rows[:ROWS_SHOWN]:
            table.add_row(*row)
        out.print(table)
        if len(rows) > ROWS_SHOWN:
            out.print(f"And {len(rows) - ROWS_SHOWN} more, which --json and --html list.")


def _write_page(file: Path, test: "Backtest", run: Run | None, options: Options) -> None:
    from turnback.app.backtest.page import of_backtest
    from turnback.app.console import offline

    report = None
    if run:
        report = offline.of_plan(test.day, run.snapshot, run.comparison, options.overrides or ())
        if run.played:
            report = offline.of_simulation(report, test.day, run.snapshot, *run.played)
    offline.save(of_backtest(test, report), file)

"""`turnback plan`: Task 1 on line files."""

import typer

from turnback.app.cli.options import arguments
from turnback.app.cli.options.delays import Delays
from turnback.app.cli.options.scenario import Request
from turnback.app.cli.options.stages import Stages
from turnback.app.cli.output import page, terminal
from turnback.app.cli.output.plan_file import plan_document
from turnback.app.linefiles import load_line
from turnback.app.solving.compare import compare

commands = typer.Typer()


@commands.command(cls=arguments.TakesBlocks)
def plan(
    line: arguments.LineName,
    block: arguments.Blocks = None,
    both: arguments.Both = False,
    through: arguments.Through = False,
    power_failure: arguments.PowerFailure = True,
    close: arguments.Closures = None,
    no_stop: arguments.NoStops = None,
    failed_train: arguments.FailedTrains = None,
    reopen_one: arguments.ReopenOne = None,
    reopen_slow: arguments.ReopenSlow = None,
    slow_section: arguments.SlowSections = None,
    station_dwell: arguments.StationDwells = None,
    train_dwell: arguments.TrainDwells = None,
    late_departure: arguments.LateDepartures = None,
    at: arguments.At = None,
    until: arguments.Until = None,
    cause: arguments.Cause = None,
    date: arguments.Date = None,
    strategy: arguments.Strategy = None,
    engine: arguments.EngineName = "default",
    time_limit: arguments.TimeLimit = None,
    cores: arguments.Cores = None,
    seed: arguments.Seed = 0,
    overrides: arguments.Overrides = None,
    as_json: arguments.AsJson = False,
    html: arguments.Html = None,
) -> None:
    """Compare the recovery strategies for a disruption, or for the line's stored situation."""
    page.require_writable(html)
    files = load_line(line, overrides or ())
    delays = Delays(slow_section, station_dwell, train_dwell, late_departure)
    request = Request(
        block,
        both,
        through,
        power_failure,
        close,
        at,
        until,
        date,
        overrides,
        delays,
        cause,
        no_stops=no_stop,
        failed_trains=failed_train,
        stages=Stages(reopen_one, reopen_slow),
    )
    scenario = request.scenario(files)
    snapshot = scenario.snapshot(files)
    out = terminal.console()
    if not as_json:
        terminal.show_situation(out, snapshot, scenario.date, scenario.overrides)
        if not scenario.ends_stated:
            terminal.show_likely_end(out, files.end_model, scenario.now, scenario.cause or "")

    result = compare(
        snapshot, strategy=strategy, engine=engine, time_limit=time_limit, cores=cores, seed=seed
    )
    if as_json:
        terminal.print_json(plan_document(scenario, snapshot, result))
    else:
        terminal.show_options(out, result.options, result.rejected, snapshot.line.settings)
        terminal.show_basis(out, snapshot)
    if html:
        page.write_page(html, files, scenario, snapshot, result)
    if not result.options:
        raise typer.Exit(1)

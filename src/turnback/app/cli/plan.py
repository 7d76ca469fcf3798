"""`turnback plan`: Task 1 on line files."""

import typer

from turnback.app.cli.options import arguments
from turnback.app.cli.options.situation import Situation, taking_options
from turnback.app.cli.output import page, terminal
from turnback.app.cli.output.plan_file import plan_document
from turnback.app.linefiles import load_line
from turnback.app.solving.compare import compare

commands = typer.Typer()


@commands.command(cls=arguments.TakesBlocks)
@taking_options
def plan(
    line: arguments.LineName,
    situation: Situation,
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
    scenario = situation.as_request(date, overrides, cause).scenario(files)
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

"""`turnback simulate`: both tasks in closed loop with a simulated railway."""

import datetime
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from rich.console import Console

from turnback.app.budget import ROUND_SECONDS
from turnback.app.cli import arguments, page, terminal
from turnback.app.cli.delays import Delays
from turnback.app.cli.plan_file import heading
from turnback.app.cli.scenario import Request, Scenario, real_ends
from turnback.app.compare import Comparison
from turnback.app.linefiles import LineFiles, load_line
from turnback.app.simulator.closed_loop import ClosedLoop
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.outcome import Outcome
from turnback.app.simulator.policy import Optimiser, PolicyName
from turnback.app.simulator.revision import Revision
from turnback.solver.model import Snapshot

commands = typer.Typer()


@commands.command(cls=arguments.TakesBlocks)
def simulate(
    line: arguments.LineName,
    block: arguments.Blocks = None,
    both: arguments.Both = False,
    through: arguments.Through = False,
    power_failure: arguments.PowerFailure = True,
    close: arguments.Closures = None,
    slow_section: arguments.SlowSections = None,
    station_dwell: arguments.StationDwells = None,
    train_dwell: arguments.TrainDwells = None,
    late_departure: arguments.LateDepartures = None,
    at: arguments.At = None,
    until: arguments.Until = None,
    date: arguments.Date = None,
    ends: arguments.Ends = None,
    told: arguments.Told = None,
    seed: arguments.Seed = 0,
    noise: arguments.NoiseLevel = 1.0,
    policy: Annotated[
        PolicyName, arguments.solving(help="The rolling loop, or a baseline to compare it with.")
    ] = "rolling",
    strategy: arguments.Strategy = None,
    engine: arguments.EngineName = "default",
    time_limit: arguments.TimeLimit = None,
    round_limit: Annotated[
        float,
        arguments.solving(
            min=0, callback=arguments.finite, metavar="SECONDS", help="For one Task 2 round."
        ),
    ] = ROUND_SECONDS,
    cores: arguments.Cores = None,
    overrides: arguments.Overrides = None,
    as_json: arguments.AsJson = False,
    html: arguments.Html = None,
) -> None:
    """Dispatch a simulated railway through a disruption, and report what really came of it."""
    page.require_writable(html)
    files = load_line(line, overrides or ())
    delays = Delays(slow_section, station_dwell, train_dwell, late_departure)
    request = Request(
        block, both, through, power_failure, close, at, until, date, overrides, delays
    )
    scenario = request.scenario(files)
    revisions = real_ends(scenario, ends, told)
    snapshot = _snapshot(files, scenario, revisions)
    optimiser = Optimiser(strategy, engine, time_limit, round_limit, cores).named(policy)
    draws = Noise(seed, noise, files.observed(datetime.date.max))
    loop = ClosedLoop(snapshot, optimiser, draws, revisions)

    ends_at = [each.end for each in revisions]
    if as_json:
        comparison = loop.compare()
        outcome = loop.run(comparison.options[0]) if comparison.options else None
        setting = {"policy": policy, "seed": seed, "ends": ends_at}
        terminal.print_json(heading(scenario, snapshot) | setting | report(comparison, outcome))
    else:
        out = terminal.console()
        terminal.show_situation(out, snapshot, scenario.date, scenario.overrides)
        if revisions:
            out.print(f"It really ends at {', '.join(map(terminal.clock, ends_at))}")
        comparison = loop.compare()
        outcome = play(out, loop, comparison)
        terminal.show_basis(out, snapshot)
        out.print(f"Simulated with seed {seed}: {draws.source}.", style="dim")
    if html:
        played = page.Played(outcome, ends_at, seed) if outcome else None
        page.write_page(html, files, scenario, snapshot, comparison, played)
    if outcome is None or outcome.conflicts:
        raise typer.Exit(1)


def _snapshot(files: LineFiles, scenario: Scenario, revisions: Sequence[Revision]) -> Snapshot:
    """With the first estimates, and with demand that lasts past the real ends too."""
    longest = tuple(
        disruption.model_copy(update={"end": max(disruption.end, revision.end)})
        for disruption, revision in zip(scenario.disruptions, revisions, strict=True)
    )
    snapshot = scenario.model_copy(update={"disruptions": longest}).snapshot(files)
    return snapshot.model_copy(update={"disruptions": scenario.disruptions})


def play(out: Console, loop: ClosedLoop, comparison: Comparison) -> Outcome | None:
    options, rejected = comparison
    terminal.show_options(out, options, rejected)
    if not options:
        return None
    out.print(f"\nAdopted {options[0].strategy}", style="bold")
    outcome = loop.run(options[0], on_round=lambda played: terminal.show_round(out, played))
    terminal.show_outcome(out, outcome)
    return outcome


def report(comparison: Comparison, outcome: Outcome | None) -> dict[str, Any]:
    task_1 = {
        "options": [o.model_dump(mode="json", exclude={"trains"}) for o in comparison.options],
        "rejected": [rejection.model_dump(mode="json") for rejection in comparison.rejected],
    }
    if outcome is None:
        return task_1 | {"strategy": None}
    return task_1 | {"strategy": outcome.ran.strategy} | outcome.model_dump(mode="json")

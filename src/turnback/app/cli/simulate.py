"""`turnback simulate`: both tasks in closed loop with a simulated railway."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer
from rich.console import Console

from turnback.app.cli.options import arguments
from turnback.app.cli.options.scenario import Request, Scenario, real_ends
from turnback.app.cli.options.situation import Situation, taking_options
from turnback.app.cli.output import page, terminal
from turnback.app.cli.output.plan_file import heading
from turnback.app.linefiles import LineFiles, load_line
from turnback.app.linefiles.observed import Observation
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.outcome import Outcome
from turnback.app.simulator.policy import Optimiser, PolicyName
from turnback.app.solving.compare import Comparison
from turnback.solver.model import OUTLOOK, Snapshot

if TYPE_CHECKING:
    from turnback.app.simulator.closed_loop import ClosedLoop

commands = typer.Typer()


@dataclass(frozen=True)
class Options(Situation):
    """What may be said of a simulation on the command line. `backtest` takes the same."""

    cause: arguments.Cause = None
    date: arguments.Date = None
    ends: arguments.Ends = None
    told: arguments.Told = None
    seed: arguments.Seed = 0
    noise: arguments.NoiseLevel = 1.0
    policy: Annotated[
        PolicyName, arguments.solving(help="The rolling loop, or a baseline to compare it with.")
    ] = "rolling"
    strategy: arguments.Strategy = None
    engine: arguments.EngineName = "default"
    time_limit: arguments.TimeLimit = None
    round_limit: Annotated[
        float | None,
        arguments.solving(
            min=0,
            callback=arguments.finite,
            metavar="SECONDS",
            help="For one Task 2 round.",
            show_default="a budget of work",
        ),
    ] = None
    cores: arguments.Cores = None
    overrides: arguments.Overrides = None
    as_json: arguments.AsJson = False
    html: arguments.Html = None

    @property
    def request(self) -> Request:
        return self.as_request(self.date, self.overrides, self.cause)


@commands.command(cls=arguments.TakesBlocks)
@taking_options
def simulate(line: arguments.LineName, *, options: Options) -> None:
    """Dispatch a simulated railway through a disruption, and report what really came of it."""
    page.require_writable(options.html)
    files = load_line(line, options.overrides or ())
    scenario = options.request.scenario(files)
    observed = files.observed(datetime.date.max)
    run = dispatch(options, files, scenario, scenario.snapshot(files), observed)
    if options.as_json:
        terminal.print_json(run.document)
    if options.html:
        page.write_page(options.html, files, scenario, run.snapshot, run.comparison, run.played)
    if run.failed:
        raise typer.Exit(1)


class Run(NamedTuple):
    snapshot: Snapshot
    comparison: Comparison
    played: page.Played | None
    document: dict[str, Any]
    """What `--json` prints."""

    @property
    def failed(self) -> bool:
        return self.played is None or bool(self.played.outcome.conflicts)


def dispatch(
    options: Options,
    files: LineFiles,
    scenario: Scenario,
    start: Snapshot,
    observed: Sequence[Observation],
) -> Run:
    """Run both tasks from that state of the line. Without `--json`, it is told as it happens."""
    from turnback.app.simulator.closed_loop import ClosedLoop

    revisions = real_ends(scenario, options.ends, options.told)
    ends = [each.end for each in revisions]
    # The first estimates are what is known, but demand must last past the real ends too.
    last = max([start.now, *ends, *(each.end for each in scenario.disruptions)])
    until = last + max(OUTLOOK, files.settings.lookahead)
    demand = files.demand(scenario.date, start.demand.start, until)
    snapshot = start.model_copy(update={"disruptions": scenario.disruptions, "demand": demand})
    limits = options.time_limit, options.round_limit, options.cores
    optimiser = Optimiser(options.strategy, options.engine, *limits).named(options.policy)
    draws = Noise(options.seed, options.noise, observed)
    loop = ClosedLoop(
        snapshot,
        optimiser,
        draws,
        revisions,
        ends=files.end_model if scenario.estimated else None,
        cause=scenario.cause,
        ends_stated=scenario.ends_stated,
    )
    if options.as_json:
        comparison = loop.compare()
        outcome = loop.run(comparison.options[0]) if comparison.options else None
    else:
        out = terminal.console()
        terminal.show_situation(out, snapshot, scenario.date, scenario.overrides)
        if revisions:
            out.print(f"It really ends at {', '.join(map(terminal.clock, ends))}")
        comparison = loop.compare()
        outcome = _play(out, loop, comparison)
        terminal.show_basis(out, snapshot)
        out.print(f"Simulated with seed {options.seed}: {draws.source}.", style="dim")
    setting = {"policy": options.policy, "seed": options.seed, "ends": ends}
    document = heading(scenario, snapshot) | setting | _report(comparison, outcome)
    played = page.Played(outcome, ends, options.seed) if outcome else None
    return Run(snapshot, comparison, played, document)


def _play(out: Console, loop: "ClosedLoop", comparison: Comparison) -> Outcome | None:
    options, rejected = comparison
    terminal.show_options(out, options, rejected)
    if not options:
        return None
    out.print(f"\nAdopted {options[0].strategy}", style="bold")
    outcome = loop.run(options[0], on_round=lambda played: terminal.show_round(out, played))
    terminal.show_outcome(out, outcome)
    return outcome


def _report(comparison: Comparison, outcome: Outcome | None) -> dict[str, Any]:
    task_1 = {
        "options": [o.model_dump(mode="json", exclude={"trains"}) for o in comparison.options],
        "rejected": [rejection.model_dump(mode="json") for rejection in comparison.rejected],
    }
    if outcome is None:
        return task_1 | {"strategy": None}
    return task_1 | {"strategy": outcome.ran.strategy} | outcome.model_dump(mode="json")

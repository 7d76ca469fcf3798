"""`turnback check`: a saved plan against the operating rules."""

from pathlib import Path
from typing import Annotated

import typer

from turnback.app.cli.options import arguments
from turnback.app.cli.options.scenario import Request, Scenario
from turnback.app.cli.options.situation import Situation, taking_options
from turnback.app.cli.output import terminal
from turnback.app.cli.output.plan_file import FORMAT, read_plan_file
from turnback.app.linefiles import LineFiles, load_line
from turnback.solver import checker
from turnback.solver.model import Conflict, Plan, Snapshot
from turnback.solver.railway.planned import state_at

commands = typer.Typer()

_NO_SITUATION = (
    "The file names no situation, so no track is taken to be closed. "
    "Add --block FROM TO --at HH:MM --until HH:MM, or --stored, to test that too."
)
_PRESUMED = (
    "The file names no situation. It starts when the one stored with the line does, so that is "
    "used. Add --at HH:MM, with any --block, for another."
)


@commands.command(cls=arguments.TakesBlocks)
@taking_options
def check(
    line: arguments.LineName,
    file: Annotated[Path, typer.Argument(metavar="PLAN.json", help="As `plan --json` writes it.")],
    situation: Situation,
    date: arguments.Date = None,
    stored: Annotated[
        bool, typer.Option("--stored", help="Check against the situation stored with the line.")
    ] = False,
    trust_past: Annotated[
        bool,
        typer.Option(
            "--trust-past",
            help="Take the plan's times before its start as what happened, not as on time.",
        ),
    ] = False,
    overrides: arguments.Overrides = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Test every option in a plan file against the operating rules, and name each conflict."""
    document = read_plan_file(file)
    scenario = document.situation
    restated = stored or situation != Situation()
    overrides = [*(scenario.overrides if scenario else ()), *(overrides or ())]
    date = date or (scenario.date.isoformat() if scenario else None)
    request, files = situation.as_request(date, overrides), load_line(line, overrides)
    starts = {option.start for option in document.options}
    presumed = not (scenario or restated) and files.situation and starts == {files.situation.now}
    if restated or presumed:
        scenario = request.scenario(files)

    results = []
    for plan in document.plans:
        snapshot = _snapshot(files, request, scenario, plan)
        if trust_past:
            states = (state_at(train, snapshot.now) for train in plan.trains)
            snapshot = snapshot.model_copy(update={"trains": tuple(filter(None, states))})
        results.append((plan, snapshot, checker.check(snapshot, plan)))

    valid = bool(results) and not any(conflicts for *_, conflicts in results)
    warnings = [_PRESUMED] if presumed else [] if scenario else [_NO_SITUATION]
    if document.line not in (None, files.id):
        warnings.append(f"The plan was made for {document.line}, and this is {files.id}.")
    if as_json:
        options = [
            {"strategy": plan.strategy, "conflicts": [each.model_dump() for each in conflicts]}
            for plan, _, conflicts in results
        ]
        verdict = {"format": FORMAT, "valid": valid, "warnings": warnings, "options": options}
        terminal.print_json(verdict)
    else:
        _show(results, warnings, request, files)
    if not valid:
        raise typer.Exit(1)


def _snapshot(files: LineFiles, request: Request, known: Scenario | None, plan: Plan) -> Snapshot:
    day = request.day(files)
    scenario = known or Scenario(date=day, now=plan.start)
    return scenario.model_copy(update={"date": day}).snapshot(files)


def _show(
    results: list[tuple[Plan, Snapshot, list[Conflict]]],
    warnings: list[str],
    request: Request,
    files: LineFiles,
) -> None:
    out = terminal.console()
    if not results:
        out.print("The file has no option to check.", style="bold red")
        return
    terminal.show_situation(out, results[0][1], request.day(files), request.overrides or ())
    for warning in warnings:
        out.print(warning, style="yellow")
    out.print()
    for plan, _, conflicts in results:
        if conflicts:
            plural = "s" if len(conflicts) > 1 else ""
            out.print(f"{plan.strategy}: {len(conflicts)} conflict{plural}", style="bold red")
            terminal.show_conflicts(out, conflicts)
        else:
            calls = sum(len(train.calls) for train in plan.trains)
            size = f"{len(plan.trains)} trains and {calls:,} calls"
            out.print(f"{plan.strategy}: passes every rule, with {size}", style="green")

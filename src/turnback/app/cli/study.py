"""`turnback study`: the contingency book."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from turnback.app.cli.options import arguments
from turnback.app.cli.options.scenario import Request
from turnback.app.cli.output import terminal
from turnback.app.linefiles import load_line, parse_clock
from turnback.app.linefiles.syntax.mistakes import at as about
from turnback.app.runtime.cores import usable_cores
from turnback.app.study.cases import cases_of, every_site, sections_between, site_between
from turnback.solver.errors import InputError
from turnback.solver.model import Line
from turnback.solver.model.disruption import LONGEST_DISRUPTION

if TYPE_CHECKING:
    from turnback.app.study.findings import Findings

commands = typer.Typer()

_WORST_SHOWN = 10


class _TakesLists(TyperCommand):
    """`--at` takes any number of times and `--add-crossover` two stations, which Typer cannot."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        next(each for each in self.params if each.name == "add_crossover").nargs = 2

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        for word in args:
            is_another_time = spread[-2:-1] == ["--at"] and word[:1].isdigit() and ":" in word
            spread += ["--at", word] if is_another_time else [word]
        return super().parse_args(ctx, spread)


@commands.command(cls=_TakesLists)
def study(
    line: arguments.LineName,
    at: Annotated[list[str], typer.Option(metavar="HH:MM...", help="When the blockages start.")],
    minutes: Annotated[
        int,
        typer.Option(metavar="N", min=1, max=LONGEST_DISRUPTION // 60, help="How long each lasts."),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The book's folder. A stopped study goes on in it.")
    ],
    between: Annotated[
        tuple[str, str] | None, typer.Option(metavar="A B", help="Only the sections from A to B.")
    ] = None,
    add_crossover: Annotated[
        list[Any] | None,
        typer.Option(parser=tuple, metavar="A B", help="A site for a crossover. May be repeated."),
    ] = None,
    every_crossover: Annotated[
        bool, typer.Option("--every-crossover", help="Try one in every section that has none.")
    ] = False,
    power_failure: arguments.PowerFailure = True,
    date: arguments.Date = None,
    time_limit: Annotated[
        float | None,
        arguments.solving(
            min=0,
            callback=arguments.finite,
            metavar="SECONDS",
            help="For each strategy of each case. 0 gives the dispatching rule's plans.",
        ),
    ] = None,
    cores: arguments.Cores = None,
    redis: Annotated[
        str | None, arguments.solving(metavar="URL", help="Solve on this Redis's workers instead.")
    ] = None,
    overrides: arguments.Overrides = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Write the contingency book: a plan for a blockage of every section, each way and both."""
    # They bring in Celery and the web stack, which are slow to import.
    from turnback.app.control.calendar.days import Days
    from turnback.app.study import book, running
    from turnback.app.study.study import Study

    if redis and cores:
        raise InputError("With --redis, each worker has its own --workers. Leave out --cores.")
    files = load_line(line, overrides or ())
    day = Days(files).on(Request(date=date).day(files))
    layout = files.line(day.date)
    with about("--at"):
        times = sorted({_in_service(layout, text, 60 * minutes) for text in at})
    with about("--between"):
        sections = sections_between(layout, *between) if between else list(layout.sections)
    with about("--add-crossover"):
        sites = [site_between(layout, *pair) for pair in add_crossover or ()]
    sites += every_site(layout, sections) if every_crossover else []
    wanted = Study(
        files=files,
        day=day,
        cases=tuple(cases_of(sections, times)),
        sites=tuple(dict.fromkeys(sites)),
        seconds=60 * minutes,
        power_failure=power_failure,
        time_limit=time_limit,
        overrides=tuple(overrides or ()),
    )
    try:
        findings = running.run(wanted, out, redis, cores or usable_cores())
    except KeyboardInterrupt:
        print("Stopped. Run the same command again to go on from here.", file=sys.stderr)
        raise typer.Exit(130) from None
    if as_json:
        terminal.print_json(book.summary(findings))
    else:
        _show(findings, out / book.FRONT_PAGE)
    if findings.failures:
        raise typer.Exit(1)


def _in_service(line: Line, text: str, seconds: int) -> int:
    start = parse_clock(text)
    under_way = (trip.start < start + seconds and start < trip.end for trip in line.trips)
    if not line.routes and not any(under_way):
        raise InputError(f"No train runs on {line.id} at {text} that day. Check it, and --date.")
    return start


def _show(findings: "Findings", page: Path) -> None:
    from turnback.app.study.study import Question

    out, study, answers = terminal.console(), findings.study, findings.answers
    worst = terminal.table(
        "Worst cases",
        "Strategy",
        "Passenger min. lost",
        "Objective",
        text=("Worst cases", "Strategy"),
    )
    bests = [(case, answers[case].best) for case in study.cases if case in answers]
    bests.sort(key=lambda each: -each[1].figures.passenger_minutes)
    for case, best in bests[:_WORST_SHOWN]:
        lost, objective = f"{best.figures.passenger_minutes:,.0f}", terminal.number(best.objective)
        worst.add_row(study.in_words(Question(case)), best.strategy, lost, objective)
    out.print(worst)
    sites = terminal.table(
        "New crossover", "Mean saving", "Passenger min.", "Cases helped", text=("New crossover",)
    )
    for each in findings.savings():
        saved = terminal.number(each.objective), f"{each.passenger_minutes:,.0f}"
        sites.add_row(study.where(each.site), *saved, f"{each.helped} of {each.compared}")
    if sites.rows:
        out.print(sites)
    for question, reason in findings.failures.items():
        out.print(f"Failed: {study.in_words(question)}: {reason}", style="red")
    terminal.show_basis(out, study.snapshot(Question(study.cases[0])))
    out.print(f"\nThe book has {len(answers)} of {len(study.cases)} cases. Open {page}")

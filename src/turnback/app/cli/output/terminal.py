"""Results as a dispatcher reads them in a terminal."""

import datetime
import json
import sys
from collections.abc import Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table

from turnback.app.simulator.outcome import Outcome, Round
from turnback.app.text.disruptions import describe
from turnback.app.text.why_first import why_first
from turnback.solver.ends import EndModel
from turnback.solver.model import (
    Blockage,
    Conflict,
    Disruption,
    LateDeparture,
    Line,
    Option,
    Rejection,
    Settings,
    Snapshot,
    TrainDwell,
    clock_time,
)
from turnback.solver.model.base import objective_text
from turnback.solver.model.outlook import expected

_CONFLICTS_SHOWN = 50
_CHANGES_SHOWN = 40
_OVERFLOWS_SHOWN = 12


def console() -> Console:
    """Names come from users' files, so nothing in them is read as markup."""
    width = None if sys.stdout.isatty() else 120
    return Console(markup=False, emoji=False, highlight=False, width=width)


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document))


def clock(seconds: int) -> str:
    return clock_time(seconds).removesuffix(":00")


def duration(seconds: int) -> str:
    return f"{seconds // 60}:{seconds % 60:02}"


def number(value: float | None) -> str:
    return "–" if value is None else objective_text(value)


def table(*columns: str, text: Sequence[str] = ()) -> Table:
    """Columns are figures, set to the right, but for those named in `text`."""
    return Table(
        *(
            Column(name, justify="left" if name in text else "right", overflow="fold")
            for name in columns
        ),
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        collapse_padding=True,
    )


def show_situation(
    out: Console, snapshot: Snapshot, day: datetime.date, overrides: Sequence[str] = ()
) -> None:
    out.print(f"{snapshot.line.name}, {day:%A %Y-%m-%d}, {clock(snapshot.now)}", style="bold")
    for disruption in snapshot.disruptions:
        out.print(_with_times(snapshot.line, disruption))
    if not snapshot.disruptions:
        out.print("No disruption")
    if overrides:
        out.print(f"Settings changed: {', '.join(overrides)}")


def show_likely_end(out: Console, ends: EndModel, now: int, cause: str) -> None:
    earliest, latest = ends.end(now, cause).interval(now)
    out.print(
        f"That end is the median for {ends.cause_named(cause) or 'any cause'} in "
        f"{ends.without_estimate.source}. Four in five such incidents would end between "
        f"{clock(earliest // 60 * 60)} and {clock(latest // 60 * 60)}."
    )


def show_options(
    out: Console,
    options: Sequence[Option],
    rejected: Sequence[Rejection],
    settings: Settings | None = None,
) -> None:
    """With the `settings` that ranked them, it says why the first leads."""
    if options:
        out.print(_figures(options))
        if any(option.cut_short for option in options):
            out.print("* Time ran out before the search had finished. A better plan may exist.")
        if settings and len(options) > 1:
            out.print(why_first(settings, options), style="bold")
        _show_outlook(out, options)
        _show_patterns(out, options)
        _show_orders(out, options[0])
        _show_crowding(out, options[0])
    else:
        out.print("No valid plan.", style="bold red")
    for option in options:
        bound = [] if option.bound is None else [f"The lower bound is {number(option.bound)}."]
        for note in (*option.notes, *bound):
            out.print(f"{option.strategy}: {note}")
    for rejection in rejected:
        out.print(f"Rejected {rejection.strategy}: {rejection.reason}")


def show_round(out: Console, played: Round) -> None:
    news = "The end has changed. " if played.revised else ""
    out.print(
        f"{clock_time(played.time)}  new {number(played.objective):>7}  "
        f"incumbent {number(played.incumbent):>7}  "
        f"{'published' if played.published else 'kept':<9}  {news}{played.reason}",
        style="green" if played.published else None,
        soft_wrap=True,
    )


def show_outcome(out: Console, outcome: Outcome) -> None:
    ran, figures, normal = outcome.ran, outcome.figures, outcome.normal_at
    title = f"What really ran, {clock(ran.start)} to {clock(ran.until)}"
    rows = table(title, "", text=[title])
    rows.add_row("Objective", number(outcome.objective))
    rows.add_row("Passenger-minutes lost", f"{round(figures.passenger_minutes):,}")
    rows.add_row("Left behind", f"{round(figures.left_behind):,}")
    rows.add_row("Forced transfers", f"{round(figures.transfers):,}")
    rows.add_row("Gave up and left", f"{round(figures.gave_up):,}")
    rows.add_row("Longest gap", duration(figures.longest_gap))
    rows.add_row("Normal again", "not reached" if normal is None else clock(normal))
    rows.add_row("Rounds", str(len(outcome.rounds)))
    rows.add_row("Timetables published", str(outcome.published))
    rows.add_row("Conflicts", str(len(outcome.conflicts)))
    if outcome.overruns:
        rows.add_row("Limits on waiting overrun", str(len(outcome.overruns)))
    out.print(rows)
    if outcome.conflicts:
        show_conflicts(out, outcome.conflicts)


def show_basis(out: Console, snapshot: Snapshot) -> None:
    """What the figures rest on."""
    source = snapshot.demand.source
    label = "Synthetic demand" if snapshot.demand.synthetic else "Demand"
    out.print(
        f"\n{source}" if source.startswith(label.split()[0]) else f"\n{label}: {source}",
        style="yellow",
    )
    for assumption in snapshot.line.assumptions:
        out.print(f"Assumed: {assumption}", style="dim")


def show_conflicts(out: Console, conflicts: Sequence[Conflict]) -> None:
    columns = ("Time", "Rule", "Trains", "Place", "Conflict")
    rows = table(*columns, text=columns)
    for column in rows.columns[:2]:
        column.no_wrap = True
    for each in conflicts[:_CONFLICTS_SHOWN]:
        trains = ", ".join(each.trains)
        rows.add_row(clock_time(each.time), each.rule, trains, each.place, each.message)
    out.print(rows)
    if len(conflicts) > _CONFLICTS_SHOWN:
        out.print(f"--json lists the other {len(conflicts) - _CONFLICTS_SHOWN}.")


def _with_times(line: Line, disruption: Disruption) -> str:
    what = describe(line, disruption)
    if isinstance(disruption, TrainDwell | LateDeparture):
        return what
    if isinstance(disruption, Blockage) and disruption.power_failure and not disruption.both:
        what += " by a power failure"
    return f"{what}, {clock(disruption.start)} to {clock(disruption.end)}"


def _figures(options: Sequence[Option]) -> Table:
    rows = table(
        "Strategy",
        "Objective",
        "Orders",
        "Left\nbehind",
        "Passenger\nmin. lost",
        "Forced\ntransfers",
        "Gave\nup",
        "Longest\ngap",
        "Normal\nagain",
        "Solve\ntime",
        text=["Strategy"],
    )
    rows.columns[0].no_wrap = True
    for option in options:
        figures, normal = option.figures, option.normal_at
        counts = figures.left_behind, figures.passenger_minutes, figures.transfers, figures.gave_up
        rows.add_row(
            option.strategy,
            number(option.objective),
            str(len(option.orders)),
            *(f"{round(count):,}" for count in counts),
            duration(figures.longest_gap),
            f">{clock_time(option.until)[:5]}" if normal is None else clock_time(normal + 59)[:5],
            f"{'*' * option.cut_short}{option.seconds:.1f} s",
            style="bold green" if option is options[0] else None,
        )
    return rows


def _show_outlook(out: Console, options: Sequence[Option]) -> None:
    ends = next((option.outlook for option in options if len(option.outlook) > 1), ())
    if not ends:
        return
    title = "Objective if it ends at"
    headings = [f"{clock_time(each.end)[:5]}\n{each.chance:.0%}" for each in ends]
    headings[-1] += " with any later"
    rows = table(title, *headings, "Mean", text=[title])
    for option in options:
        if len(option.outlook) == len(ends):
            values = (*(each.objective for each in option.outlook), expected(option.outlook))
            rows.add_row(option.strategy, *map(number, values))
    out.print(rows)


def _show_patterns(out: Console, options: Sequence[Option]) -> None:
    columns = ("Strategy", "Pattern (platforms in each circuit)", "Trapped trains")
    any_stranded = any(option.stranded for option in options)
    rows = table(*columns, *["Stranded trains"] * any_stranded, text=(*columns, "Stranded trains"))
    for option in options:
        if option.pattern or option.trapped or option.stranded:
            pattern = ", ".join(f"{each.name} ({len(each.places)})" for each in option.pattern)
            trains = (option.trapped, option.stranded)[: 1 + any_stranded]
            rows.add_row(option.strategy, pattern or "–", *(", ".join(t) or "none" for t in trains))
    if rows.row_count:
        out.print(rows)


def _show_orders(out: Console, option: Option) -> None:
    """And the changes that need none, such as a trip that no train is there to run."""
    orders = [
        f"{clock_time(order.time)[:5]}  {order.train}  {order.text}  ({order.reason})"
        for order in option.orders
    ]
    _show_list(out, f"Orders under {option.strategy}", orders, _CHANGES_SHOWN)
    _show_list(out, f"Changes under {option.strategy}", option.changes, _CHANGES_SHOWN)
    if not (orders or option.changes):
        out.print(f"Under {option.strategy} nothing changes, and nobody needs an order.\n")


def _show_crowding(out: Console, option: Option) -> None:
    overflows = [each.text for each in option.overflows]
    _show_list(out, f"Platforms under {option.strategy}", overflows, _OVERFLOWS_SHOWN)
    if option.overload:
        out.print(option.overload.text, style="yellow")
        if (gained := round(option.figures.minutes_gained)) > 0:
            out.print(
                f"Nor do they count {gained:,} minutes that some gain under {option.strategy}."
            )
        out.print(f"{option.overload.suggestion}\n")


def _show_list(out: Console, title: str, entries: Sequence[str], most: int) -> None:
    if not entries:
        return
    out.print(title, style="bold")
    for entry in entries[:most]:
        out.print(f"  {entry}", soft_wrap=True)
    if len(entries) > most:
        out.print(f"  --json lists the other {len(entries) - most}.")
    out.print()

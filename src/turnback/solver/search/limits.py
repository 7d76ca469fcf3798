"""What each strategy lets the search do, and the dispatching policies from which it starts."""

from collections.abc import Iterator

from turnback.solver.instance.problem import Problem
from turnback.solver.kernel.records import FOREVER, changed
from turnback.solver.kernel.state import Policy
from turnback.solver.kernel.tables import Limits
from turnback.solver.model import AMEND, MIXED
from turnback.solver.strategy.strategy import Strategy

LONGEST_REST = 1800
"""How long `amend` lets a turned train wait for a trip. It has no other use for the train."""

LONG_HOLD = 2
"""A hold that closes a gap behind may last this many times `max_dwell`. Less needs more orders."""


def limits_of(problem: Problem, name: str) -> Limits:
    settings, measures = problem.settings, problem.settings.measures
    timetabled = bool(problem.line.trips) and settings.timetable_holds
    runs_freely = settings.extra_running is None and settings.wait_between_stations
    counts_minutes = "passenger_minutes" in settings.term_weights
    plain = Limits.single(
        extra_running=FOREVER if runs_freely else 0,
        runs_wrong_line=name in ("alternate", MIXED) or name.startswith("short-turn"),
        longest_regulation=settings.max_dwell * (1 if settings.hard_max_dwell else LONG_HOLD),
        times_regulation=bool(problem.line.routes) and counts_minutes,
        makes_up_time=problem.line.is_finely_timed,
        cancels=timetabled,
        swaps_trains=timetabled,
        resumes_trips=timetabled,
        splits_trips=True,
        uses_reserves=settings.backups != "none",
        needs_reserves=settings.backups == "all",
    )
    if name not in (AMEND, MIXED) or not timetabled:
        return plain
    amending = changed(
        plain,
        max_early=settings.max_early * measures.retime,
        extra_running=plain.extra_running or settings.extra_running or 0,
        amends=True,
        makes_up_time=True,
        skips_stops=measures.skip_stops,
        skips_to_catch_up=measures.skip_stops and counts_minutes,
        adds_stops=measures.add_stops,
        changes_platforms=measures.change_platform,
    )
    if name == MIXED:
        return amending
    max_delay, recovery = settings.max_delay if measures.retime else 0, settings.recovery_time
    return changed(
        amending,
        max_delay=FOREVER if max_delay is None else max_delay,
        recovery_deadline=FOREVER if recovery is None else problem.snapshot.reopening + recovery,
        reorders=measures.reorder,
        cancels=measures.cancel,
        swaps_trains=measures.swap_trains,
        resumes_trips=measures.cancel and measures.short_turn,
        splits_trips=measures.cancel_middle,
        runs_extras=False,
        keeps_stabling=True,
        uses_reserves=plain.uses_reserves and measures.swap_trains,
    )


def rule_policy(problem: Problem, limits: Limits) -> Policy:
    """That of the plain dispatching rule."""
    settings = problem.settings
    recovers_from = problem.reopened if problem.snapshot.disruptions else problem.horizon
    # Where times are tied to stops, a timetable is too fine to give up a trip for a short delay.
    keeps_every_trip = problem.line.is_finely_timed
    return Policy.single(
        patience=min(FOREVER if keeps_every_trip else settings.late_start, limits.max_delay),
        strict_from=FOREVER if keeps_every_trip else recovers_from,
        longest_rest=settings.late_start if limits.runs_extras else LONGEST_REST,
        regulate_from=recovers_from if problem.line.routes else FOREVER,
        steps_up=limits.swaps_trains and not keeps_every_trip,
    )


def turning_times(limits: Limits) -> tuple[int, ...]:
    """For `Policy.turns_within`, the likeliest first. Turning sooner puts more people off."""
    return (1500, 2400, 900) if limits.amends and limits.resumes_trips else ()


def starting_policies(problem: Problem, limits: Limits, pattern: Strategy) -> Iterator[Policy]:
    """The rule's, and the variations on it that are often better. A search tries them all."""
    rule = rule_policy(problem, limits)
    if problem.line.routes and not limits.times_regulation:
        rule = changed(rule, regulate_from=problem.even_out_from)
    margins = (0, 120, 240, 450, 900, problem.horizon - problem.now) if pattern.diversions else (0,)
    patient = changed(rule, patience=limits.max_delay, strict_from=FOREVER, steps_up=False)
    if not limits.amends:
        yield from (changed(rule, margin=margin) for margin in margins)
        if pattern.diversions and limits.runs_wrong_line:
            for patience in (200, 400, 700):
                yield from (
                    changed(rule, margin=m, single_line_patience=patience) for m in margins[:4:2]
                )
        if limits.cancels:
            yield from (changed(patient, margin=margin) for margin in margins[:3:2])
        return
    quick = {"early": limits.max_early, "early_until": problem.horizon}
    quick |= {"replatform_until": problem.horizon} if limits.changes_platforms else {}
    yield from (
        rule,
        patient,
        changed(patient, steps_up=limits.swaps_trains),
        changed(patient, **quick),
    )
    yield from (changed(rule, turns_within=time) for time in turning_times(limits))
    for patience in (60, 180, 420) if limits.cancels else ():
        for strict_from in (problem.reopened, problem.horizon + 1800):
            for margin in margins[:2]:
                fields = {"patience": min(patience, limits.max_delay), "strict_from": strict_from}
                longest_hold = patience + 300 if margin else FOREVER
                yield changed(
                    rule,
                    margin=margin,
                    longest_hold=longest_hold,
                    steps_up=limits.swaps_trains,
                    **fields,
                )

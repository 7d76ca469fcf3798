"""The ways into the kernel from Python. Numba compiles and caches each as a whole."""

from turnback.solver.kernel import (
    dispatching,
    losses,
    passengers,
    performance,
    precedences,
    pricing,
    settling,
    terms,
)
from turnback.solver.kernel.compiling import entry
from turnback.solver.kernel.passengers import Crowd, Demand, Stops
from turnback.solver.kernel.performance import Baseline
from turnback.solver.kernel.precedences import Bounds
from turnback.solver.kernel.pricing import Pricing
from turnback.solver.kernel.records import NONE, Integers, Table
from turnback.solver.kernel.rules import note_move, note_timetable, track_run, usual_run
from turnback.solver.kernel.state import Run, Visit
from turnback.solver.kernel.tables import Instance
from turnback.solver.kernel.terms import Scoring


@entry
def dispatch(instance: Instance, run: Run, at_least: int, at_most: int) -> bool:
    return dispatching.dispatch(instance, run, at_least, at_most)


@entry
def settle(instance: Instance, visits: Table[Visit], earliest: int, wait: bool) -> bool:
    return settling.settle(instance, visits, len(visits), earliest, wait)


@entry
def describe_moves(instance: Instance, visits: Table[Visit]) -> None:
    """Fill in what the rules need to know of visits that come from a snapshot or a plan."""
    for row in range(len(visits)):
        note_timetable(instance, visits[row])
    for row in range(len(visits)):
        visit = visits[row]
        if visit.way != NONE:
            note_move(instance, visits[visit.previous], visit)
            visit.run = usual_run(instance, visit)
            taken = visit.arrival - visit.left
            if min(visit.run, track_run(instance, visit)) <= taken < visit.run:
                visit.run = taken
            visit.longest_run = max(visit.run, taken)


@entry
def score(instance: Instance, prices: Pricing, visits: Table[Visit], until: int) -> float:
    """For a whole plan, which ends at `until`."""
    losses.stop_before(prices.scoring.counting, until)
    if prices.compares_timetable:
        performance.record(instance, prices.baseline, visits, len(visits), until)
        performance.resume_from(instance, prices.baseline, until)
    return pricing.score(instance, prices, visits, len(visits))


@entry
def last_deviation(
    instance: Instance, baseline: Baseline, visits: Table[Visit], until: int, delay: int
) -> int:
    """It leaves in the Baseline what the visits make of the timetable."""
    performance.record(instance, baseline, visits, len(visits), until)
    performance.resume_from(instance, baseline, until)
    return performance.last_deviation(instance, baseline, visits, len(visits), until, delay)


@entry
def count_losses(instance: Instance, scoring: Scoring, visits: Table[Visit], until: int) -> None:
    losses.stop_before(scoring.counting, until)
    terms.count_losses(instance, scoring, visits, len(visits))


@entry
def find_stops(demand: Demand, visits: Table[Visit], stops: Stops, past: bool, until: int) -> None:
    passengers.find_stops(demand, visits, len(visits), stops, past, until)


@entry
def carry(
    demand: Demand, sample: int, visits: Table[Visit], stops: Stops, crowd: Crowd, until: int
) -> None:
    passengers.carry(demand, sample, visits, stops, crowd, until)


@entry
def find_bounds(instance: Instance, visits: Table[Visit], bounds: Table[Bounds]) -> None:
    precedences.find_bounds(instance, visits, bounds)


@entry
def find_gaps(instance: Instance, visits: Table[Visit], pairs: Integers, gaps: Integers) -> int:
    return precedences.find_gaps(instance, visits, pairs, gaps)

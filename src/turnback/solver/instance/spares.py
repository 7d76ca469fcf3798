"""Which backup trains take the place of failed ones, and when they leave their depots."""

from itertools import pairwise

from turnback.solver.instance.problem import Problem
from turnback.solver.model import Depot, Place
from turnback.solver.model.disruption import FailedTrain
from turnback.solver.railway.journeys import is_on_line

AHEAD_OF_TRIP = 60
"""How long before a trip a spare is there for it."""

LONGEST_WAIT = 900
"""For the duty to come by the depot. Otherwise the spare sets out as an extra train, if it may."""


def spares_out(problem: Problem) -> list[str]:
    """On a route they stay out for as long as it is short of trains, whatever the cause."""
    railway = problem.railway
    if problem.line.routes:
        out = [name for name in railway.depot_of if name in _running(problem)]
        return out[: _shortage(problem)]
    since = min((failure.start for failure in railway.failures.values()), default=None)
    entered = (name for name in railway.depot_of if name in problem.history)
    return [n for n in entered if since is not None and problem.history[n][0].first.time >= since]


def spares_called(problem: Problem, runs_extras: bool) -> dict[str, int]:
    """Those that have yet to come out, each with the time from which it is wanted."""
    railway, found = problem.railway, {}
    failures = sorted(railway.failures.values(), key=lambda failure: failure.start)
    failures = failures[: _shortage(problem)] if problem.line.routes else failures
    waiting = [n for n in railway.depot_of if n not in (*problem.history, *railway.failures)]
    for failure in failures[len(spares_out(problem)) :]:
        offers = [
            (*wanted, name)
            for name in waiting
            if (wanted := _wanted(problem, failure, railway.depot_of[name], runs_extras))
        ]
        if offers:
            _, time, name = min(offers)
            found[name] = time
            waiting.remove(name)
    return found


def _running(problem: Problem) -> set[str]:
    return {each.id for each in problem.trains if is_on_line(each)} - set(problem.railway.failures)


def _shortage(problem: Problem) -> int:
    own = _running(problem) - set(problem.railway.depot_of)
    return max(sum(route.trains for route in problem.line.routes) - len(own), 0)


def _wanted(
    problem: Problem, failure: FailedTrain, depot: Depot, runs_extras: bool
) -> tuple[bool, int] | None:
    """Whether a train from the depot has to find its way to the work, and when it leaves."""
    ready, line = max(problem.now, depot.ready or 0), problem.line
    position = problem.patterns.leaving_platform(Place(depot.station, depot.track), depot.towards)
    if position is None:
        return None
    blocked, pattern = problem.railway.blocked_platforms.get(failure.train), position.pattern
    is_ahead = blocked and blocked.place in pattern.places[0 if line.routes else position.number :]
    if line.routes:
        return not is_ahead, ready
    visits = problem.history.get(failure.train, [])
    worked = next((visit.trip for visit in reversed(visits) if visit.trip), None)
    unit, after = (worked.train, worked.start) if worked else (failure.train, failure.start - 1)
    duty = [trip for trip in line.trips if trip.train == unit and trip.start > after]
    comes_by = [
        call.departure - AHEAD_OF_TRIP
        for trip in duty
        for call, onward in pairwise(trip.calls)
        if (call.station, onward.station) == (depot.station, depot.towards)
        and call.departure is not None
        and call.departure >= ready
    ]
    if comes_by and (min(comes_by) <= ready + LONGEST_WAIT or not runs_extras):
        return False, max(ready, min(comes_by))
    if not (runs_extras and any(trip.start >= ready for trip in duty)):
        return None
    return True, max(ready, failure.end) if is_ahead else ready

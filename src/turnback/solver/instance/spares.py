"""Which backup trains take the place of failed ones, and when they leave their depots."""

from turnback.solver.instance.journeys import is_on_line
from turnback.solver.instance.problem import Problem
from turnback.solver.model import Depot, Place
from turnback.solver.model.disruption import FailedTrain

AHEAD_OF_TRIP = 60
"""How long before a trip a spare is there for it."""


def spares(problem: Problem) -> dict[str, int]:
    """With the time from which each is wanted. Those that are out already come first."""
    railway, line = problem.railway, problem.line
    running = [s.id for s in problem.trains if is_on_line(s) and s.id not in railway.failures]
    out = [name for name in railway.depot_of if name in running]
    failures = sorted(railway.failures.values(), key=lambda failure: failure.start)
    if line.routes:
        lacking = sum(route.trains for route in line.routes) - len(running) + len(out)
        found = dict.fromkeys(out[: max(lacking, 0)], problem.now)
        failures = failures[: max(lacking, 0)]
    else:
        since = min((failure.start for failure in failures), default=problem.horizon)
        entered = (name for name in railway.depot_of if name in problem.history)
        found = {n: problem.now for n in entered if problem.history[n][0].first.time >= since}
    waiting = [n for n in railway.depot_of if n not in (*problem.history, *railway.failures)]
    for failure in failures[len(found) :] if problem.settings.backups != "none" else ():
        offers = [
            (*wanted, name)
            for name in waiting
            if (wanted := _wanted(problem, failure, railway.depot_of[name]))
        ]
        if offers:
            _, time, name = min(offers)
            found[name] = time
            waiting.remove(name)
    return found


def _wanted(problem: Problem, failure: FailedTrain, depot: Depot) -> tuple[bool, int] | None:
    """Whether a train from the depot has to run somewhere else first, and when it leaves."""
    ready, line = max(problem.now, depot.ready or 0), problem.line
    position = problem.patterns.leaving_platform(Place(depot.station, depot.track), depot.towards)
    visits = problem.history.get(failure.train, [])
    if position is None:
        return None
    if line.routes:
        return bool(visits) and visits[-1].place not in position.pattern.places, ready
    worked = next((visit.trip for visit in reversed(visits) if visit.trip), None)
    unit, after = (worked.train, worked.start) if worked else (failure.train, failure.start - 1)
    duty = [trip for trip in line.trips if trip.train == unit and trip.start > max(after, ready)]
    starts = [trip.start for trip in duty if trip.calls[0].station == depot.station]
    if not starts:
        return (True, ready) if duty else None
    return False, max(ready, min(starts) - AHEAD_OF_TRIP)

"""What a dispatcher is told of a failed train, and of what the line lacks for one."""

from collections.abc import Iterator

from turnback.solver.instance.tables import Tables
from turnback.solver.model.disruption import FailedTrain
from turnback.solver.railway.failures import refuges
from turnback.solver.railway.journeys import Journeys, Visit


def withdrawal_notes(tables: Tables, journeys: Journeys) -> Iterator[str]:
    problem = tables.problem
    for train, failure in problem.railway.failures.items():
        visits = tables.withdrawn(journeys.get(train, []))
        if visits and not visits[-1].over:
            yield _way_off(tables, failure, visits)
    since = min((each.start for each in problem.railway.failures.values()), default=0)
    spares = [
        name
        for name in problem.railway.depot_of
        if (own := journeys.get(name)) and own[0].first.time >= since
    ]
    spares.sort(key=lambda name: journeys[name][-1].last.time, reverse=True)
    lacking = list(problem.railway.failures)[len(spares) :]
    for spare, train in zip(spares, problem.railway.failures, strict=False):
        yield f"The spare train {spare} makes up for {train}."
    if lacking and _has_work_left(tables, lacking):
        idle = (name for name in problem.railway.depot_of if name not in journeys)
        if next(idle, None) and problem.settings.backups != "none":
            yield f"No spare train takes the place of {', '.join(lacking)} in this plan."
        else:
            yield f"The line lacks a depot with a spare train for {', '.join(lacking)}."


def keeps_failed_train(tables: Tables, journeys: Journeys) -> bool:
    """The service is not back to normal while an empty train is left on the line."""
    own = (journeys.get(train, []) for train in tables.problem.railway.failures)
    return any(tables.withdrawn(visits) and not visits[-1].stabled for visits in own)


def _way_off(tables: Tables, failure: FailedTrain, visits: list[Visit]) -> str:
    line, last = tables.problem.line, visits[-1]
    station, goal = line.station[failure.station].name, line.station[last.place.station]
    if not (refuges(line) or tables.problem.railway.exits):
        return (
            f"{line.name} has no depot or siding for {failure.train}, so it stays on the line, "
            "empty, and is assumed to keep up with the others. It lacks one at or beyond "
            f"{station}: if there is one, give it in line.yaml as a depot or as `sidings`."
        )
    if not last.stabled:
        return f"{failure.train} does not get from {station} to a depot or siding in this plan."
    is_depot = any(depot.station == goal.id for depot in line.depots)
    where = "the depot at" if is_depot else "the siding at" if goal.sidings else "the terminus"
    if len(visits) == 1:
        return f"{failure.train} is emptied, and goes into {where} {goal.name} once it can move."
    return (
        f"{failure.train} is emptied at {station}. Once it can move it runs to {where} "
        f"{goal.name}, and is assumed to take {failure.slowdown:g} times the usual running time."
    )


def _has_work_left(tables: Tables, trains: list[str]) -> bool:
    problem = tables.problem
    is_left = any(trip.train in trains and trip.start >= problem.now for trip in problem.line.trips)
    return is_left or bool(problem.line.routes)

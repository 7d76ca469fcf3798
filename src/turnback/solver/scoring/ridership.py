"""The people whom each planned call would carry or serve, had nothing gone wrong."""

from typing import NamedTuple

import numpy as np

from turnback.solver.journeys import as_planned
from turnback.solver.passengers.arrivals import Array
from turnback.solver.passengers.halts import halts_of
from turnback.solver.passengers.simulation import Simulation
from turnback.solver.planned import planned_trains
from turnback.solver.scoring.ledger import Ledger

REACH = 2 * 3600
"""How far past the horizon passengers are simulated. Later calls count as average ones."""


class Ridership(NamedTuple):
    aboard: Array
    """As the train arrives."""
    exchanged: Array
    """Those who get on or off."""
    passed: Array
    """Those who wait at a station that the train passes."""


def ridership(ledger: Ledger, simulation: Simulation) -> Ridership:
    line, until = ledger.problem.line, ledger.problem.horizon + REACH
    journeys = as_planned(line, planned_trains(line, simulation.since, until))
    crowd = simulation.run(simulation.empty(), halts_of(journeys), None, shares=True)
    boardings = {each.halt.departure: each for each in crowd.boardings}
    aboard, exchanged, passed = (np.full(len(ledger.calls), np.nan) for _ in range(3))
    events = []
    for visits in journeys.values():
        load = 0.0
        for visit, onward in zip(visits, [*visits[1:], None], strict=True):
            number, came = ledger.number(visit), load if visit.arrival else 0.0
            changed = came if visit.stops else 0.0
            if boarding := boardings.get(visit.departure):
                shares = crowd.shares.get(boarding.halt)
                stay = came * float(shares[0].mean()) if shares else 0.0
                load = float(boarding.load.mean())
                changed = came + load - 2 * stay
            if number is not None:
                aboard[number], exchanged[number] = came, changed
            queue = simulation.number.get(
                (visit.place.station, onward.place.station if onward else "")
            )
            if visit.departure and queue is not None:
                events.append((queue, visit.departure.time, visit.stops, number))
    _count_passed(simulation, sorted(events, key=lambda event: event[:2]), passed)
    return Ridership(_filled(aboard), _filled(exchanged), np.nan_to_num(passed))


def _count_passed(
    simulation: Simulation, events: list[tuple[int, int, bool, int | None]], passed: Array
) -> None:
    queues, times = np.array([event[:2] for event in events], dtype=np.int64).reshape(-1, 2).T
    taken: dict[int, float] = {}
    for (queue, _, stops, number), come in zip(
        events, simulation.arrivals.by(queues, times).mean(axis=1), strict=True
    ):
        if stops:
            taken[queue] = come
        elif number is not None:
            passed[number] = come - taken.get(queue, 0.0)


def _filled(people: Array) -> Array:
    """No call is worth nothing, or a line without demand could cancel it for free."""
    known = people[~np.isnan(people)]
    return np.maximum(np.nan_to_num(people, nan=known.mean() if len(known) else 1.0), 1.0)

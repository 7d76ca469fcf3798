"""With the order fixed, times and passenger flows are a linear programme.

It is exact while every departure stays in its demand period, and on its side of the horizon.
"""

from typing import NamedTuple

import numpy as np

from turnback.solver.engine.flows import price_passengers
from turnback.solver.engine.formulation import Departures, Formulation
from turnback.solver.engine.graph import EventGraph
from turnback.solver.engine.meetings import strongest
from turnback.solver.engine.programme import Array
from turnback.solver.passengers.halts import Halt
from turnback.solver.passengers.simulation import Crowd
from turnback.solver.scoring.scorer import Scorer, to_come

PARAMETERS = "use_dual_simplex: true"


class Pass(NamedTuple):
    """One linear programme."""

    window: int
    """How far any time may move."""
    samples: int
    """How many averages stand for the demand's samples."""
    spill: float | None = None
    """If set, departures may slip past the horizon, at about this price for each person who
    comes meanwhile. That finds which of them belong there, for an exact pass to follow."""
    pull: int = 0
    """Everything first moves this much sooner, if it can. A programme leaves out the departures
    beyond the horizon, so this is how those that only just slipped past it come back."""


def retime(graph: EventGraph, scorer: Scorer, step: Pass, seconds: float) -> bool:
    """Move the graph to the programme's optimum. Returns whether there was time to find it."""
    if step.pull:
        graph.settle([max(time - step.pull, 0) for time in graph.times()])
    present, horizon = np.array(graph.times()), scorer.problem.horizon
    halts, simulation = to_come(graph.journeys), scorer.simulation
    earliest = np.maximum(graph.earliest, present - step.window)
    model = Formulation(graph, scorer, earliest, np.minimum(graph.latest, present + step.window))
    model.hold(strongest([*graph.own_arcs, *graph.order_arcs]))
    departures = _in_present_periods(model, model.in_queue_order(halts, horizon))
    _keep_inside_horizon(model, departures, step.spill)
    model.price_times(departures)
    model.prefer_sooner()
    if "left_behind" in scorer.weights:
        crowd = simulation.run(simulation.present, halts, horizon, shares=True)
        price_passengers(model, departures, crowd, _averages(crowd, step.samples))
    solution = model.programme.solve("glop", seconds, PARAMETERS)
    if solution is None or not solution.optimal:
        return False
    graph.settle(model.times(solution.values))
    return True


def _keep_inside_horizon(model: Formulation, departures: Departures, spill: float | None) -> None:
    _, columns, rates = departures.entries
    programme, left = model.programme, model.horizon - model.now
    if spill is None:
        programme.rows((columns, 1), upper=left)
    else:
        beyond = programme.columns(np.zeros(len(columns)), np.inf)
        programme.rows((columns, 1), (beyond, -1), upper=left)
        price = spill * model.scorer.weights.get("left_behind", 0) * model.each
        programme.cost(beyond, price * rates.mean(axis=1))


def _in_present_periods(model: Formulation, halts: list[Halt]) -> Departures:
    simulation = model.scorer.simulation
    rows = [
        (
            simulation.number[halt.station, halt.towards],
            halt.departure.time,
            model.graph.node(halt.departure)[0],
        )
        for halt in halts
        if halt.departure and halt.towards
    ]
    queues, times, columns = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    rates = simulation.arrivals.rates[queues, :, simulation.arrivals.interval(times)]
    arrived = simulation.arrivals.by(queues, times) - rates * (times - model.now)[:, None]
    return Departures(halts, {}, arrived, (np.arange(len(halts)), columns, rates))


def _averages(crowd: Crowd, count: int) -> Array:
    """Samples of like demand are averaged together."""
    by_demand = np.argsort(crowd.counted.sum(axis=0))
    groups = np.array_split(by_demand, min(count, len(by_demand)))
    mix = np.zeros((len(groups), len(by_demand)))
    for row, group in enumerate(groups):
        mix[row, group] = 1 / len(group)
    return mix

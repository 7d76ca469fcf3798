"""With the order fixed, times and passenger flows are a linear programme, which GLOP solves.

It is exact while every departure stays in its demand period, and on its side of the horizon.
"""

from typing import NamedTuple

import numpy as np

from turnback.solver.exact.flows import price_passengers
from turnback.solver.exact.formulation import Departures, Formulation, in_queue_order
from turnback.solver.exact.graph import EventGraph
from turnback.solver.exact.lateness import price_lateness
from turnback.solver.instance.crowds import arrived_by, carry
from turnback.solver.instance.scorer import Scorer

PARAMETERS = "use_dual_simplex: true, use_preprocessing: false, max_number_of_iterations: 20000"
"""GLOP's presolve takes longer than it saves here, and often leaves the optimum imprecise."""


class Pass(NamedTuple):
    """One linear programme."""

    shift: int
    """How far any time may move."""
    samples: int = 1
    """How many averages stand for the demand's samples."""
    spill: float | None = None
    """If set, departures may slip past the horizon, at about this price for each person who
    comes meanwhile. That finds which of them belong there, for an exact pass to follow."""
    pull: int = 0
    """Everything first moves this much sooner, if it can. A programme leaves out the departures
    beyond the horizon, so this is how those that only just slipped past it come back."""


def retime(graph: EventGraph, scorer: Scorer, step: Pass, window: range, seconds: float) -> bool:
    """Move the times within `window` to the programme's optimum. Returns whether it was found."""
    graph = graph.sooner(step.pull) if step.pull else graph
    present, horizon = graph.present, scorer.problem.horizon
    shift = step.shift * ((window.start <= present) & (present < window.stop))
    earliest = np.minimum(np.maximum(graph.earliest, present - shift), present)
    model = Formulation(
        graph, scorer, earliest, np.maximum(np.minimum(graph.latest, present + shift), present)
    )
    arcs = graph.in_present_order()
    model.hold(arcs[shift[arcs[:, :2]].any(axis=1)])
    model.prefer_sooner()
    if scorer.compares_timetable:
        price_lateness(model)
    if scorer.counts_service:
        demand, crowds = scorer.passengers.merged(step.samples)
        carried = carry(demand, crowds, graph.visits, until=horizon, shares=True)
        stops = in_queue_order(carried.stops, horizon)
        queues, events = carried.stops["queue"][stops], 2 * carried.stops["last"][stops] + 1
        times, columns = graph.event_times[events], graph.node[events]
        arrived, rates = arrived_by(demand, queues, times)
        arrived -= rates * (times - model.now)[:, None]
        departures = Departures(
            stops, queues, events, columns, arrived, (np.arange(len(stops)), columns, rates)
        )
        _keep_inside_horizon(model, departures, step.spill)
        model.price_times(departures)
        if "left_behind" in scorer.term_weights:
            price_passengers(model, departures, demand, crowds, carried)
    solution = model.programme.solve("glop", seconds, PARAMETERS)
    if solution is None or not solution.optimal:
        return False
    graph.move_to(model.times(solution.values))
    return True


def _keep_inside_horizon(model: Formulation, departures: Departures, spill: float | None) -> None:
    _, columns, rates = departures.entries
    programme, left = model.programme, model.horizon - model.now
    if spill is None:
        programme.rows((columns, 1), upper=left)
    else:
        price = spill * model.scorer.term_weights.get("left_behind", 0) * model.each
        model.excess(
            0 * columns, columns, np.full(len(columns), -model.horizon), price * rates.mean(axis=1)
        )

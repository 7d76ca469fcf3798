"""The hybrid big-M / time-indexed MILP of Huang et al. (equations 16 to 26), over the same rules.

It takes routes, the order within each queue, and connections from the plan that it starts
from. Binary variables choose the order wherever trains meet, and each departure's demand
period. Every big M and every range of periods is cut to what the fixed arcs allow.
"""

from time import monotonic
from typing import Literal

import numpy as np

from turnback.solver.engine.flows import price_passengers
from turnback.solver.engine.formulation import Departures, Formulation
from turnback.solver.engine.graph import Arc, EventGraph, longest_paths
from turnback.solver.engine.meetings import Meeting, choices
from turnback.solver.engine.programme import Columns
from turnback.solver.errors import NoPlanError
from turnback.solver.journeys import Event
from turnback.solver.passengers.halts import Halt
from turnback.solver.scoring.scorer import Scorer, to_come

Backend = Literal["scip", "highs"]

LONGEST_SHIFT = 3600
"""No event moves to more than this after the end of the plan that it starts from."""

REACH = 12

SMALL = 800
"""Up to this many binaries HiGHS proves the optimum sooner. Beyond, it may find no plan at all,
because OR-Tools cannot give it a start."""

_PARAMETERS = {
    # By default SCIP ignores a start that gives only the binaries, and spends its time probing.
    "scip": "limits/gap = 1e-5\nheuristics/completesol/maxunknownrate = 1\n"
    "propagating/probing/maxprerounds = 0",
    "highs": "mip_rel_gap=1e-5\noutput_flag=false\nthreads=1",
}


def solve_hybrid(
    graph: EventGraph, scorer: Scorer, seconds: float, backend: Backend | None
) -> float:
    """Move the graph to the best solution found, and return the MILP's lower bound."""
    deadline = monotonic() + seconds
    fixed, meetings = choices(graph, REACH)
    present = graph.times()
    earliest = longest_paths(graph.earliest, fixed, present)
    latest = _latest(graph, fixed, present)
    model = Formulation(graph, scorer, earliest, latest)
    model.hold(fixed)
    kept = [_either_order(model, meeting, earliest, latest) for meeting in meetings]

    halts, simulation = to_come(graph.journeys), scorer.simulation
    timed = bool(scorer.weights.keys() - {"last_departure"})
    periods = _Periods(
        model, model.in_queue_order(halts if timed else [], np.inf), earliest, latest
    )
    model.price_times(periods.departures)
    if "left_behind" in scorer.weights:
        crowd = simulation.run(simulation.present, halts, None, shares=True)
        board = price_passengers(model, periods.departures, crowd, np.eye(len(crowd.delivered)))
        periods.close_doors_after_horizon(board)

    # It starts from the present order, with every train as early as it can be.
    in_order = [*model.held, *(arc for meeting in meetings for arc in meeting.kept)]
    graph.move_to(longest_paths(earliest, in_order, present))
    backend = backend or ("highs" if len(model.programme.integers) <= SMALL else "scip")
    start = dict.fromkeys(kept, 1.0) | periods.present() if backend == "scip" else None
    solution = model.programme.solve(backend, deadline - monotonic(), _PARAMETERS[backend], start)
    if solution is None:
        raise NoPlanError("the MILP found no solution")
    for column, meeting in zip(kept, meetings, strict=True):
        fixed += meeting.kept if solution.values[column] > 0.5 else meeting.swapped
    floor = list(map(max, earliest, model.times(solution.values)))
    graph.move_to(longest_paths(floor, fixed, present))
    graph.reorder()
    graph.settle(graph.times())
    return solution.bound


def _latest(graph: EventGraph, fixed: list[Arc], present: list[int]) -> list[int]:
    limit = max(present) + LONGEST_SHIFT
    backwards = [Arc(head, tail, least) for tail, head, least in fixed]
    negated = [-min(time, limit) for time in graph.latest]
    return [-time for time in longest_paths(negated, backwards, [-time for time in present])]


def _either_order(
    model: Formulation, meeting: Meeting, earliest: list[int], latest: list[int]
) -> int:
    keeps = int(model.programme.columns(0, 1, integer=True))
    for arcs, when in ((meeting.kept, 1), (meeting.swapped, 0)):
        for tail, head, least in arcs:
            if (big := latest[tail] + least - earliest[head]) > 0:
                switch = (keeps, -big if when else big)
                model.programme.rows((head, 1), (tail, -1), switch, lower=least - big * when)
    return keeps


class _Periods:
    """Each departure's time is the sum of the parts of periods that pass before it.

    A binary for each period says that it has wholly passed (equation 20). The last period
    holds everything after the horizon.
    """

    def __init__(
        self, model: Formulation, halts: list[Halt], earliest: list[int], latest: list[int]
    ) -> None:
        self._model = model
        self._passed: dict[Event, tuple[Columns, Columns]] = {}
        """Each departure's binaries, and the ends of their periods."""
        arrivals, number = model.scorer.simulation.arrivals, model.scorer.simulation.number
        capped, arrived, of, columns, rates = {}, [], [], [], []
        before: tuple[int, int] | None = None
        for row, halt in enumerate(halts):
            assert halt.departure
            queue, node = (
                number[halt.station, halt.towards or ""],
                model.graph.node(halt.departure)[0],
            )
            if before and before[0] == queue:
                model.hold([Arc(before[1], node, 0)])
            before = (queue, node)
            first, last = min(earliest[node], model.horizon), min(latest[node], model.horizon)
            inside = arrivals.edges[(arrivals.edges > first) & (arrivals.edges < last)]
            edges = np.array([first, *inside, last])
            capped[halt.departure], parts = self._split(halt.departure, edges, latest[node])
            arrived.append(arrivals.by(np.array([queue]), edges[:1])[0])
            of += [row] * len(parts)
            columns += parts.tolist()
            rates += list(arrivals.rates[queue, :, arrivals.interval(edges[1:])])
        shape = (-1, arrivals.samples)
        entries = (
            np.array(of, dtype=np.int64),
            np.array(columns, dtype=np.int64),
            np.reshape(rates, shape),
        )
        self.departures = Departures(halts, capped, np.reshape(arrived, shape), entries)

    def present(self) -> dict[int, float]:
        """The binaries' values at the departures' present times."""
        return {
            int(column): float(departure.time > end)
            for departure, (columns, ends) in self._passed.items()
            for column, end in zip(columns, ends, strict=True)
        }

    def close_doors_after_horizon(self, board: Columns) -> None:
        capacity = self._model.scorer.problem.settings.capacity
        after = np.array([columns[-1] for columns, _ in self._passed.values()], np.int64)[:, None]
        self._model.programme.rows((board, 1), (after, capacity), upper=capacity)

    def _split(self, departure: Event, edges: Columns, latest: int) -> tuple[int, Columns]:
        """Returns the column of the time capped at the horizon, and those of its parts."""
        programme, now, horizon = self._model.programme, self._model.now, self._model.horizon
        lengths = np.diff(edges)
        parts = programme.columns(0, lengths)
        possible = np.append(np.ones(len(lengths) - 1), latest > horizon)
        passed = programme.columns(0, possible, integer=True)
        programme.rows((parts, 1), (passed, -lengths), lower=0)
        programme.rows((parts[1:], 1), (passed[:-1], -lengths[1:]), upper=0)
        capped = programme.columns(edges[0] - now, edges[-1] - now)
        total = programme.rows((capped, 1), lower=edges[0] - now, upper=edges[0] - now)
        programme.extend(total, parts, -1)
        beyond = ((self._model.graph.node(departure)[0], 1), (capped, -1))
        programme.rows(*beyond, (passed[-1], -1), lower=0)
        programme.rows(*beyond, (passed[-1], -max(latest - horizon, 0)), upper=0)
        self._passed[departure] = (passed, edges[1:])
        return int(capped), parts

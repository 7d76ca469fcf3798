"""The hybrid big-M / time-indexed MILP of Huang et al. (equations 16 to 26), over the same rules.

It takes routes, the order within each queue, and connections from the plan that it starts
from. Binary variables choose the order wherever trains meet, and each departure's demand
period. Every big M and every range of periods is cut to what the fixed arcs allow.
"""

from time import monotonic
from typing import Literal

import numpy as np

from turnback.solver.errors import NoPlanError
from turnback.solver.exact.flows import price_passengers
from turnback.solver.exact.formulation import Departures, Formulation, in_queue_order
from turnback.solver.exact.graph import NEVER, EventGraph, longest_paths
from turnback.solver.exact.meetings import Meeting, choices
from turnback.solver.exact.programme import Columns, Programme, Solution
from turnback.solver.instance.crowds import arrived_by, carry
from turnback.solver.instance.scorer import Scorer
from turnback.solver.kernel.passengers import Stop
from turnback.solver.kernel.records import NO_TIME, Integers, Table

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
    present = graph.present
    earliest = longest_paths(graph.earliest, fixed, present)
    latest = _latest(graph, fixed)
    model = Formulation(graph, scorer, earliest, latest)
    model.hold(fixed)
    kept = [_either_order(model, meeting, earliest, latest) for meeting in meetings]

    demand, crowds = scorer.passengers.demand, scorer.passengers.present
    carried = carry(demand, crowds, graph.visits, shares=True)
    is_timed = bool(scorer.term_weights.keys() - {"last_departure"})
    periods = _Periods(
        model,
        carried.stops,
        in_queue_order(carried.stops, NEVER if is_timed else NO_TIME),
        earliest,
        latest,
    )
    model.price_times(periods.departures)
    if "left_behind" in scorer.term_weights:
        periods.close_doors_after_horizon(
            price_passengers(model, periods.departures, demand, crowds, carried)
        )

    # It starts from the present order, with every train as early as it can be.
    first = longest_paths(
        earliest, np.concatenate([*model.held, *(each.kept for each in meetings)]), present
    )
    solution = _solved(
        model.programme, dict.fromkeys(kept, 1.0) | periods.at(first), backend, deadline
    )
    if solution is None:
        raise NoPlanError("the MILP found no solution")
    chosen = [
        m.kept if solution.values[c] > 0.5 else m.swapped
        for c, m in zip(kept, meetings, strict=True)
    ]
    floor = np.maximum(earliest, model.times(solution.values))
    graph.move_to(longest_paths(floor, np.concatenate([fixed, *chosen]), present))
    return solution.bound


def _solved(
    programme: Programme, start: dict[int, float], backend: Backend | None, deadline: float
) -> Solution | None:
    """OR-Tools gives no solution when HiGHS stops at its time limit, even if it has one.

    So HiGHS gets only half of the time, and SCIP the rest if that was not enough.
    """
    solution = None
    if backend == "highs" or (backend is None and len(programme.integers) <= SMALL):
        solution = programme.solve("highs", (deadline - monotonic()) / 2, _PARAMETERS["highs"])
    return solution or programme.solve("scip", deadline - monotonic(), _PARAMETERS["scip"], start)


def _latest(graph: EventGraph, fixed: Integers) -> Integers:
    limit = graph.present.max() + LONGEST_SHIFT
    return -longest_paths(-np.minimum(graph.latest, limit), fixed[:, [1, 0, 2]], -graph.present)


def _either_order(
    model: Formulation, meeting: Meeting, earliest: Integers, latest: Integers
) -> int:
    keeps = int(model.programme.columns(0, 1, integer=True))
    for arcs, when in ((meeting.kept, 1), (meeting.swapped, 0)):
        big = latest[arcs[:, 0]] + arcs[:, 2] - earliest[arcs[:, 1]]
        (tails, heads, least), big = arcs[big > 0].T, big[big > 0]
        model.programme.rows(
            (heads, 1), (tails, -1), (keeps, -big if when else big), lower=least - big * when
        )
    return keeps


class _Periods:
    """Each departure's time is the sum of the parts of periods that pass before it.

    A binary for each period says that it has wholly passed (equation 20). The last period
    holds everything after the horizon.
    """

    def __init__(
        self,
        model: Formulation,
        found: Table[Stop],
        stops: Integers,
        earliest: Integers,
        latest: Integers,
    ) -> None:
        self._model, demand = model, model.scorer.passengers.demand
        self._passed: dict[int, tuple[Columns, Columns]] = {}
        """By a departure's node: its binaries, and the ends of their periods."""
        queues, events = found["queue"][stops], 2 * found["last"][stops] + 1
        nodes, same = model.graph.node[events], np.flatnonzero(np.diff(queues) == 0)
        model.hold(model.graph.arcs(events[same], events[same + 1], 0))
        firsts = np.minimum(earliest[nodes], model.horizon)
        capped, of, columns, ends = [], [], [], []
        for row, node in enumerate(nodes.tolist()):
            first, last = firsts[row], min(latest[node], model.horizon)
            edges = np.array(
                [first, *demand.edges[(demand.edges > first) & (demand.edges < last)], last]
            )
            column, parts = self._split(node, edges, int(latest[node]))
            capped.append(column)
            of += [row] * len(parts)
            columns += parts.tolist()
            ends += edges[1:].tolist()
        rows, parts, times, own = (np.array(each, np.int64) for each in (of, columns, ends, capped))
        entries = (rows, parts, arrived_by(demand, queues[rows], times)[1])
        self.departures = Departures(
            stops, queues, events, own, arrived_by(demand, queues, firsts)[0], entries
        )

    def at(self, times: Integers) -> dict[int, float]:
        """The binaries' values when the nodes have these times."""
        return {
            int(column): float(times[node] > end)
            for node, (columns, ends) in self._passed.items()
            for column, end in zip(columns, ends, strict=True)
        }

    def close_doors_after_horizon(self, board: Columns) -> None:
        capacity = self._model.scorer.problem.settings.capacity
        after = np.array([columns[-1] for columns, _ in self._passed.values()], np.int64)[:, None]
        self._model.programme.rows((board, 1), (after, capacity), upper=capacity)

    def _split(self, node: int, edges: Columns, latest: int) -> tuple[int, Columns]:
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
        beyond = ((node, 1), (capped, -1))
        programme.rows(*beyond, (passed[-1], -1), lower=0)
        programme.rows(*beyond, (passed[-1], -max(latest - horizon, 0)), upper=0)
        self._passed[node] = (passed, edges[1:])
        return int(capped), parts

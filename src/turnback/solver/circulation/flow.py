"""Sends every train through the legs at the least cost, and reads the result as decisions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from turnback.solver.circulation import room
from turnback.solver.circulation.costs import BARRED, Costs, LegValues, Prices
from turnback.solver.circulation.legs import (
    BEYOND,
    LEAVES_DEPOT,
    NO_CHOICE,
    PRESENT,
    TURNS,
    WINDOW,
    Leg,
    legs_of,
)
from turnback.solver.circulation.links import Link, links_of
from turnback.solver.instance.decisions import no_decisions
from turnback.solver.kernel.records import NONE, Flags, Floats, Integers, Table
from turnback.solver.kernel.state import STABLE, Decision, Run
from turnback.solver.kernel.tables import Instance

REPAIRS = 8
"""How often the flow is solved at most, each time without what the last had no room for."""

STEP = 25
"""The flow's costs are whole numbers of so many minutes. Smaller steps take longer to solve."""

MISPLACED_TRAIN = 3
"""In orders: a train that is stabled where the timetable leaves none, if a plan may do that."""


class Circulation:
    """Node `n` is the start of leg `n`. Then come the legs' ends, the stations, and the sink."""

    def __init__(self, instance: Instance, run: Run, queues: Integers, longest_hold: int) -> None:
        """No train that has a choice is to wait for closed track longer than `longest_hold`."""
        self._instance, self._now = instance, int(run.progress.earliest)
        self._legs = legs = legs_of(instance, run, longest_hold)
        self._links = links = links_of(instance, legs, self._now)
        self.values = LegValues(instance, legs, queues, self._now)
        self.trips = instance.calls["trip"][legs["call"]]
        """By leg."""
        station, has_choice = instance.calls["station"][legs["end"]], legs["choice"] != NO_CHOICE
        self._stabling = np.flatnonzero(has_choice & instance.stations["is_exit"][station])
        self._onward = np.flatnonzero(legs["onward"] != NONE)
        is_done = (legs["kind"] == BEYOND) | (~has_choice & legs["is_last_of_duty"])
        # A train for which nothing is found is left to the rule.
        ending = np.flatnonzero(is_done | (legs["kind"] == PRESENT) | (legs["next_trip"] != NONE))
        self._is_left_to_rule = ~is_done[ending]
        starts = np.arange(len(legs))
        ends, stations = len(legs) + starts, 2 * len(legs) + np.arange(len(instance.stations))
        self._trains, self._sink = ends[legs["kind"] == PRESENT], int(stations[-1]) + 1
        arcs: tuple[tuple[Any, Any, Any], ...] = (
            (starts, ends, 1),
            (ends[links["before"]], links["after"], 1),
            (ends[self._stabling], stations[station[self._stabling]], 1),
            (ends[self._onward], legs["onward"][self._onward], 1),
            (ends[ending], self._sink, 1),
            (stations, self._sink, self._trains_to_stable(run)),
            (stations, self._sink, len(self._trains)),
        )
        self._tails, self._heads, self._capacities = np.hstack(
            [np.array(np.broadcast_arrays(*kind)) for kind in arcs]
        )
        self._bounds = np.cumsum([len(tails) for tails, _, _ in arcs])[:-1]

    def decisions(self, prices: Prices) -> Table[Decision]:
        instance, legs, links = self._instance, self._legs, self._links
        costs, capacities = self._all_costs(prices), self._capacities.copy()
        for _ in range(REPAIRS):
            is_worked, is_used, is_stabled, *_ = self._by_kind(self._solved(costs, capacities) > 0)
            lacks_room = room.without_siding(instance, links, is_used)
            lacks_room |= room.without_platform(instance, legs, is_worked, links, is_used)
            twice = room.worked_twice(instance, legs, is_worked)
            if not ((lacks_room & is_used).any() or twice.any()):
                break
            self._by_kind(capacities)[1][lacks_room] = 0
            self._by_kind(costs)[0][twice] += BARRED
        return self._read(is_worked, links[is_used], legs[self._stabling[is_stabled]])

    def _by_kind(self, of_arcs: NDArray[Any]) -> list[NDArray[Any]]:
        """Views of it, which begin with those for the legs, the links and the stablings."""
        return np.split(of_arcs, self._bounds)

    def _trains_to_stable(self, run: Run) -> Integers:
        """By station: how many more the timetable leaves there, with those in its depot."""
        instance, legs, duties = self._instance, self._legs, self._instance.duties
        until = max(self._now, instance.rules.reopened) + WINDOW
        ending = duties["last_station"][duties["is_open"] & (duties["last_start"] < until)]
        reserves = instance.calls["station"][legs["end"][legs["choice"] == LEAVES_DEPOT]]
        planned = np.bincount(np.append(ending, reserves), minlength=len(instance.stations))
        return np.asarray(np.maximum(planned - run.stations["stabled"], 0))

    def _all_costs(self, prices: Prices) -> Floats:
        instance = self._instance
        costs = Costs(instance, self._legs, self.values, prices, self._now)
        misplaced = BARRED if instance.limits.keeps_stabling else MISPLACED_TRAIN * prices.order
        by_kind = (
            costs.of_legs(),
            costs.of_links(self._links),
            costs.of_stabling(self._stabling),
            np.zeros(len(self._onward)),
            2 * BARRED * self._is_left_to_rule,
            np.zeros(len(instance.stations)),
            np.full(len(instance.stations), misplaced),
        )
        return np.concatenate(by_kind)

    def _solved(self, costs: Floats, capacities: Integers) -> Integers:
        """Every train has an arc of its own to the sink, so there always is a flow."""
        flow, steps = SimpleMinCostFlow(), np.rint(costs / STEP).astype(np.int64)
        arcs = flow.add_arcs_with_capacity_and_unit_cost(
            self._tails, self._heads, capacities, steps
        )
        flow.set_nodes_supplies(self._trains, np.ones(len(self._trains), np.int64))
        flow.set_node_supply(self._sink, -len(self._trains))
        return np.asarray(flow.flows(arcs) if flow.solve() == flow.OPTIMAL else 0 * arcs)

    def _read(self, is_worked: Flags, links: Table[Link], stabled: Table[Leg]) -> Table[Decision]:
        decisions, legs = no_decisions(self._instance), self._legs
        ended, stabled = legs[links["before"]], stabled[stabled["choice"] != LEAVES_DEPOT]
        has_choice = ended["choice"] != NO_CHOICE
        decisions["next_work"][ended["slot"][has_choice]] = legs["call"][links["after"][has_choice]]
        decisions["next_work"][stabled["slot"]] = STABLE
        decisions["not_before"][ended["slot"][ended["choice"] == LEAVES_DEPOT]] = self._now
        for turned in (ended[ended["choice"] == TURNS], stabled[stabled["choice"] == TURNS]):
            decisions["turn"][turned["slot"]] = turned["turn"]
        idle = np.setdiff1d(legs["call"][legs["is_open"]], legs["call"][is_worked])
        decisions["is_cancelled"][idle[self._instance.calls["previous"][idle] == NONE]] = True
        return decisions

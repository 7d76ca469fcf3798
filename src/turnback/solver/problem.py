"""A Snapshot, with what every stage of the solver derives from it."""

from collections.abc import Iterable
from copy import copy
from functools import cached_property
from typing import Self

from turnback.solver.journeys import Journeys, realised, whole
from turnback.solver.model import Plan, Snapshot
from turnback.solver.planned import circuit_time, state_at
from turnback.solver.railway import Railway
from turnback.solver.strategy.catalogue import Catalogue
from turnback.solver.strategy.patterns import Patterns

SLIPPAGE = 600
"""How far behind a plan its trains may have fallen."""


class Problem:
    def __init__(self, snapshot: Snapshot, plans: Iterable[Plan] = ()) -> None:
        self.snapshot, self.line, self.settings = snapshot, snapshot.line, snapshot.line.settings
        self.now, self.trains, self.horizon = snapshot.now, snapshot.trains, snapshot.horizon
        self.reopened = max((d.end for d in snapshot.disruptions), default=snapshot.now)
        """When the last disruption ends or ended."""
        self.railway = Railway(snapshot)
        calls = (call for plan in plans for train in plan.trains for call in train.calls)
        self.promised = {c.trip for c in calls if (c.departure or 0) >= self.now - SLIPPAGE}
        """The trips that those plans may have yet to run, however late."""

    @cached_property
    def patterns(self) -> Patterns:
        return Patterns(self.line)

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.railway, self.patterns, self.snapshot.now)

    @cached_property
    def headways(self) -> dict[str, float]:
        """Each route's planned headway."""
        return {r.id: circuit_time(self.line, r) / r.trains for r in self.line.routes}

    def after(self, journeys: Journeys, time: int) -> Self:
        """The same problem, with the same horizon, once the journeys have run up to `time`."""
        later = copy(self)
        states = (state_at(train, time) for train in whole(journeys))
        later.now, later.trains = time, tuple(state for state in states if state)
        return later

    def rewind(self, journeys: Journeys) -> None:
        """Make free again what journeys from a later problem take to be realised."""
        states = {state.id: state for state in self.trains}
        for train, visits in journeys.items():
            done = realised(self.line, states[train]) if train in states else []
            for index, visit in enumerate(visits):
                was = done[index] if index < len(done) else None
                if was and was.over:
                    continue
                visit.over = None
                if visit.arrival:
                    visit.arrival.realised = was is not None
                if visit.departure:
                    visit.departure.realised = False

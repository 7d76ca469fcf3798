"""A Snapshot, with what every stage of the solver derives from it."""

from collections.abc import Iterable
from copy import copy
from functools import cached_property
from typing import Self

from turnback.solver.model import Plan, Snapshot
from turnback.solver.railway.journeys import Journeys, as_of, realised
from turnback.solver.railway.patterns import patterns_of
from turnback.solver.railway.planned import circuit_time
from turnback.solver.railway.ways import Railway

SLIPPAGE = 600
"""How far behind a plan its trains may have fallen."""


class Problem:
    def __init__(self, snapshot: Snapshot, plans: Iterable[Plan] = ()) -> None:
        self.snapshot, self.line, self.settings = snapshot, snapshot.line, snapshot.line.settings
        self.now, self.trains, self.horizon = snapshot.now, snapshot.trains, snapshot.horizon
        self.reopened = max((d.end for d in snapshot.disruptions), default=snapshot.now)
        """When the last disruption ends or ended."""
        self.even_out_from = self.reopened + self.settings.lookahead
        """The latest that regulation begins on a route. Unlike the horizon it does not move on
        with the clock, or each round would put the holds off again."""
        self.railway, self.patterns = Railway(snapshot), patterns_of(self.line)
        calls = (call for plan in plans for train in plan.trains for call in train.calls)
        self.promised = {c.trip for c in calls if (c.departure or 0) >= self.now - SLIPPAGE}
        """The trips that those plans may have yet to run, however late."""

    @cached_property
    def history(self) -> Journeys:
        """What each train has done. It is shared, and must not be changed."""
        return {s.id: visits for s in self.trains if (visits := realised(self.line, s))}

    @cached_property
    def headways(self) -> dict[str, float]:
        """Each route's planned headway."""
        return {r.id: circuit_time(self.line, r) / r.trains for r in self.line.routes}

    def after(self, journeys: Journeys, time: int) -> Self:
        """The same problem, with the same horizon, once the journeys have run up to `time`."""
        later = copy(self)
        later.__dict__.pop("history", None)
        later.now, later.trains = time, as_of(journeys, time)
        return later

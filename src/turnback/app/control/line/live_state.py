"""The live state of a line, from which every board, feed and console view is drawn."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

from pydantic import Field

from turnback.app.control.calendar.days import Days, ServiceDay
from turnback.app.control.tracking.alarms import Alarm
from turnback.app.control.tracking.working import Working
from turnback.solver.model import (
    HISTORY,
    OUTLOOK,
    Crowding,
    Disruption,
    Frozen,
    GateCount,
    Order,
    Overrule,
    Plan,
    Snapshot,
    Train,
    TrainState,
)
from turnback.solver.railway.planned import planned_trains

FeedStatus = Literal["none", "live", "silent"]

NEXT_TRIPS = 2 * 3600
"""How far ahead planned trips are shown, where the forecast ends sooner."""


class Feed(Frozen):
    status: FeedStatus
    last_event: int | None = None
    accepted: int = 0
    duplicate: int = 0
    rejected: int = 0
    last_problem: str | None = None


class Reported(Frozen):
    """A disruption of the recovery in progress. Its end is the one being planned for."""

    id: str
    disruption: Disruption
    cleared: bool
    overdue: bool
    between: tuple[int, int] | None = None
    """The range in which the end is likely to lie, unless it is taken as certain."""


class LiveState(Frozen):
    """Times are seconds of the service day."""

    day: date
    now: int
    version: int
    strategy: str | None
    """That of the published plan, while the trains are following it."""
    approval: bool
    trains: tuple[TrainState, ...]
    assumed: frozenset[str]
    """Trains that no feed accounts for."""
    forecast: Plan
    """The published plan shifted by live running, or else normal running."""
    reported: tuple[Reported, ...]
    overrules: tuple[Overrule, ...]
    gate_counts: tuple[GateCount, ...]
    feeds: dict[str, Feed]
    crowding: Crowding | None = None
    orders: tuple[Order, ...] = ()
    """What drivers must be told for the forecast to come true."""
    orders_were: dict[str, str] = Field(default_factory=dict)
    """For each train whose next order this version changed, what it was before."""
    working: Working = Working()
    names: dict[str, str] = Field(default_factory=dict)
    """What a train is called, where a feed gives a label besides its id."""
    last_reports: dict[str, int] = Field(default_factory=dict)
    """When each train last reported."""
    empty: frozenset[str] = frozenset()
    """Trains that carry no passengers at present."""
    alarms: tuple[Alarm, ...] = ()
    forecast_problem: str | None = None
    """Why the forecast is not as good as it should be, if it is not."""
    degraded: str | None = None
    """Why the advice is worse than it should be."""
    corrections: tuple[str, ...] = ()
    """Least times that trains have beaten, each with the change to make to the line file."""


@dataclass(frozen=True)
class Scene:
    """A LiveState with the day that gives it meaning, as that day is really being worked."""

    day: ServiceDay
    live_state: LiveState

    def __post_init__(self) -> None:
        object.__setattr__(self, "day", self.live_state.working.applied_to(self.day))

    @cached_property
    def later(self) -> tuple[Train, ...]:
        """The timetabled trips that start after the forecast ends, and so run as planned."""
        line, until = self.day.line, self.live_state.forecast.until
        listed = {call.trip for train in self.live_state.forecast.trains for call in train.calls}
        starts = [trip.start for trip in line.trips if trip.start >= until]
        if not starts:
            return ()
        horizon = max(self.live_state.now, min(starts) - NEXT_TRIPS // 2) + NEXT_TRIPS
        trips = {t.id for t in line.trips if until <= t.start <= horizon} - listed
        trips -= self.live_state.working.cancelled | self.live_state.working.untaken
        trains = planned_trains(line.replace(trips=[line.trip[t] for t in trips]), until, horizon)
        return trains if trips else ()


def snapshot_of(
    days: Days,
    day: ServiceDay,
    now: int,
    trains: tuple[TrainState, ...],
    gate_counts: tuple[GateCount, ...],
    disruptions: tuple[Disruption, ...],
    overrules: tuple[Overrule, ...],
    given: tuple[Order, ...] = (),
) -> Snapshot:
    since = min([now, *(disruption.start for disruption in disruptions)]) - HISTORY
    reopening = max([now, *(disruption.end for disruption in disruptions)])
    until = reopening + max(OUTLOOK, day.line.settings.lookahead)
    return Snapshot(
        line=day.line,
        now=now,
        trains=trains,
        demand=days.demand(day, since, until),
        gate_counts=gate_counts,
        disruptions=disruptions,
        overrules=overrules,
        given=given,
    )

"""What each leg, link and stabling costs, in passenger-minutes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from turnback.solver.circulation.legs import (
    BEYOND,
    EXTRA,
    LATE,
    LEAVES_DEPOT,
    PUNCTUAL,
    TURNS,
    Leg,
)
from turnback.solver.circulation.links import Link
from turnback.solver.circulation.riders import Riders
from turnback.solver.kernel.records import Floats, Integers, Table
from turnback.solver.kernel.roster import ON_TIME
from turnback.solver.kernel.tables import Instance

BARRED = 200_000.0
"""For what is done only if nothing else can be."""

IDLING = 0.3
"""For each second that a train waits for its next leg, so that of equals the first is taken."""

LATE_RIDERS = 2
"""A late start delays so many times the people who are on board as the train leaves."""

LAYOVER = 300
"""How long an order is taken to keep a train out of the timetable."""

STABLED_FOR = 3600
"""How long a train is missed that was stabled just before the track reopened."""


class Prices(NamedTuple):
    gains: Floats
    """By leg: what passengers gain if a train works it."""
    order: float
    change: float
    """Of trains, for one passenger."""
    haste: float
    """What it costs to have a train out of the timetable half an hour after the reopening, as a
    share of what a train's work is worth. It grows in proportion to that time."""


class LegValues:
    """What passengers want of each leg, as a mean over the services that have been shown to it.

    A cancelled leg costs more if its neighbours are cancelled too, which no flow can express. So
    the legs are valued afresh after each run.
    """

    def __init__(self, instance: Instance, legs: Table[Leg], queues: Integers, now: int) -> None:
        calls, kind, self._legs, self._now = instance.calls, legs["kind"], legs, now
        self._queues = queues[calls["station"], calls["station"][calls["next"]]]
        lengths = np.select([kind <= LATE, kind == EXTRA], [legs["end"] - legs["call"], 1])
        self._leg = leg = np.repeat(np.arange(len(legs)), lengths)
        call = legs["call"][leg] + np.arange(len(leg)) - np.searchsorted(leg, leg)
        late = (legs["leaves"] - calls["departure"][legs["call"]])[leg]
        self._departures = self._queues[call], calls["departure"][call] + late
        self._stops, self._services = calls["stops"][call], 0
        self.gains, self.load, self.put_off, self.put_off_waiting = np.zeros((4, len(legs)))

    def learn(self, riders: Riders) -> None:
        legs, each = self._legs, riders.worth(*self._departures)
        first = riders.worth(self._queues[legs["call"]], legs["leaves"])
        last = riders.worth(self._queues[legs["end"]], np.maximum(legs["arrives"], self._now))
        gains = np.bincount(self._leg, self._stops * each.boarding * each.waiting, len(legs))
        put_off = (legs["choice"] == TURNS) * last.staying
        self._services += 1
        for mean, new in (
            (self.gains, gains - first.staying * legs["held"] / 60),
            (self.load, first.staying + first.boarding),
            (self.put_off, put_off),
            (self.put_off_waiting, put_off * last.waiting),
        ):
            mean += (new - mean) / self._services


class Costs:
    def __init__(
        self, instance: Instance, legs: Table[Leg], values: LegValues, prices: Prices, now: int
    ) -> None:
        self._legs, self._values, self._prices = legs, values, prices
        self._reopened, self._doubtful_end = (
            max(now, instance.rules.reopened),
            instance.rules.doubtful_end,
        )
        is_punctual = legs["kind"] == PUNCTUAL
        seconds = max((legs["arrives"] - legs["leaves"])[is_punctual].sum(), 1)
        self._work = values.gains[is_punctual].sum() / seconds + max(prices.order, 1) / 3600
        """What a second of a train's work is worth."""
        self._now, self._emptying = now, prices.change * values.put_off + values.put_off_waiting

    def of_legs(self) -> Floats:
        legs, kind = self._legs, self._legs["kind"]
        off_timetable = self._off_timetable(legs["leaves"], legs["arrives"])
        costs = self._prices.order * (legs["held"] > ON_TIME) + BARRED * legs["is_held_too_long"]
        costs += np.select(
            [kind == PUNCTUAL, kind == EXTRA, kind == BEYOND],
            [-off_timetable, off_timetable, -BARRED],
        )
        return np.asarray(costs - self._prices.gains)

    def of_links(self, links: Table[Link]) -> Floats:
        late, ends, riders = links["late"], links["ends"], self._values.load[links["after"]]
        costs = LATE_RIDERS * riders * np.maximum(late - ON_TIME // 2, 0) / 60
        costs += self._off_timetable(ends, np.maximum(links["late_until"], ends))
        unplanned = self._order(ends) + IDLING * np.maximum(-late, 0)
        # The track may reopen sooner, and a train that lies idle is then missed.
        idle = (
            np.minimum(ends, self._doubtful_end) - np.maximum(links["begins"], self._now) - LAYOVER
        )
        unplanned += self._work * np.maximum(idle, 0) * links["uses_siding"]
        return np.asarray(
            costs + self._emptying[links["before"]] + unplanned * ~links["is_planned"]
        )

    def of_stabling(self, rows: Integers) -> Floats:
        legs = self._legs[rows]
        is_rash = np.maximum(legs["arrives"], self._now) < self._doubtful_end
        unplanned = self._order(legs["arrives"]) + self._work * STABLED_FOR * is_rash
        is_planned = legs["is_last_of_duty"] | (legs["choice"] == LEAVES_DEPOT)
        return np.asarray(self._emptying[rows] + unplanned * ~is_planned)

    def _order(self, times: NDArray[Any]) -> Floats:
        return self._prices.order + self._off_timetable(times - LAYOVER, times)

    def _off_timetable(self, begins: NDArray[Any], ends: NDArray[Any]) -> Floats:
        """For a train that is out of the timetable between these times."""
        begins, ends = (np.maximum(each - self._reopened, 0) for each in (begins, ends))
        return np.asarray(self._prices.haste * self._work * (ends**2 - begins**2) / 3600)

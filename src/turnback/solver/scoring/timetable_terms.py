"""The terms that compare a plan with the timetable. docs/amend.md explains them.

Each gives a cost for every call of the ledger, so that a search can tell where it arises.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

import numpy as np

from turnback.solver.model import Frequency, Term
from turnback.solver.passengers.arrivals import Array
from turnback.solver.passengers.simulation import Simulation
from turnback.solver.scoring.ledger import NONE, Flags, Ledger, Performance, Times
from turnback.solver.scoring.ridership import Ridership, ridership

LONGEST_WAIT = 3600
"""What people are taken to lose when no later train is planned."""


class Yardstick:
    """What the terms need to know of the timetable, each part worked out when first asked for."""

    def __init__(self, ledger: Ledger, simulation: Simulation) -> None:
        self.ledger, self.problem, self._simulation = ledger, ledger.problem, simulation
        self.planned, self.past = ledger.planned, ledger.past
        self.public: Flags = ledger.planned.stops & ledger.carries
        """The stops that passengers were promised."""

    @cached_property
    def riders(self) -> Ridership:
        return ridership(self.ledger, self._simulation)

    @cached_property
    def values(self) -> Array:
        usual = self.problem.settings.stop_value
        values = [usual if call.value is None else call.value for call in self.ledger.calls]
        return np.where(self.public, np.array(values, dtype=float), 0.0)

    @cached_property
    def stretches(self) -> Times:
        """The calls at which a trip starts or could turn."""
        line = self.problem.line
        turning = {station.id for station in line.stations if station.sidings or station.turns}
        turning.update(station for crossover in line.crossovers for station in crossover.between)
        begins = np.array([call.station in turning for call in self.ledger.calls], dtype=bool)
        begins[self.ledger.lasts], begins[self.ledger.firsts] = False, True
        return np.flatnonzero(begins)

    @cached_property
    def followers(self) -> Times:
        """For each stop, the next from that station in that direction, or NONE."""
        queues, calls = defaultdict(list), self.ledger.calls
        leaves = self.public.copy()
        leaves[self.ledger.lasts] = False
        for n in np.flatnonzero(leaves).tolist():
            queues[calls[n].station, calls[n + 1].station].append((calls[n].departure, n))
        followers = np.full(len(calls), NONE)
        for queue in queues.values():
            for (_, one), (_, other) in pairwise(sorted(queue)):
                followers[one] = other
        return followers

    @cached_property
    def detours(self) -> Array:
        """The minutes lost by those whom a train fails: the disruption's length, or more if
        the next train is later than that."""
        disruptions, times = self.problem.snapshot.disruptions, self.planned.departure
        length = self.problem.reopened - min(
            (d.start for d in disruptions), default=self.problem.now
        )
        waits = np.where(self.followers == NONE, LONGEST_WAIT, times[self.followers] - times)
        boarded = np.maximum.accumulate(np.where(self.public, np.arange(len(times)), 0))
        minutes: Array = np.maximum(np.roll(waits[boarded], 1), length) / 60
        return minutes

    @cached_property
    def promises(self) -> list[tuple[Frequency, Times, list[int]]]:
        """Each with its calls in the ledger, and the arrivals of the trips that are over."""
        ledger, found = self.ledger, []
        visits = [v for each in ledger.history.values() for v in each if ledger.number(v) is None]
        for promise in self.problem.line.frequencies:
            numbers = [
                ledger.first[trip.id] + index
                for trip in ledger.trips
                if trip.direction == promise.direction and not trip.empty
                for index, call in enumerate(trip.calls)
                if call.station == promise.station
            ]
            earlier = [
                v.arrival.time
                for v in visits
                if v.arrival and v.stops and v.place.station == promise.station
                if v.trip and v.trip.direction == promise.direction and not v.trip.empty
            ]
            found.append((promise, np.array(numbers, dtype=np.int64), earlier))
        return found


def delay(stick: Yardstick, made: Performance) -> Array:
    """Minutes of lateness on leaving each stop, and on reaching the last."""
    ends = made.departure == NONE
    late = np.where(
        ends, made.arrival - stick.planned.arrival, made.departure - stick.planned.departure
    )
    to_come = np.where(ends, stick.past.arrival, stick.past.departure) == NONE
    minutes: Array = np.maximum(late, 0) * (stick.public & made.stops & to_come) / 60
    return minutes


def cancellations(stick: Yardstick, made: Performance) -> Array:
    """Stretches between turning places that a trip does not run, and stops that it passes."""
    costs = _skipped(stick, made).astype(float)
    missing = np.roll(_not_reached(stick, made), -1)
    missing[stick.ledger.lasts] = False
    costs[stick.stretches] += np.logical_or.reduceat(missing, stick.stretches)
    return costs


def unevenness(stick: Yardstick, made: Performance) -> Array:
    """Minutes by which the headways before and after a departure differ, beyond what is planned."""
    middle = stick.followers
    last = np.where(middle == NONE, NONE, middle[middle])
    late, runs = made.departure - stick.planned.departure, made.stops & (made.departure != NONE)
    counted = (
        (last != NONE) & runs & runs[middle] & runs[last] & (stick.past.departure[last] == NONE)
    )
    minutes: Array = np.abs(late - 2 * late[middle] + late[last]) * counted / 60
    return minutes


def riders_delayed(stick: Yardstick, made: Performance) -> Array:
    """Minutes of lateness at each arrival, for everybody planned to be on board."""
    to_come = stick.public & (stick.past.arrival == NONE)
    late = np.maximum(made.arrival - stick.planned.arrival, 0) * to_come
    minutes: Array = late * stick.riders.aboard / 60
    return minutes


def riders_cancelled(stick: Yardstick, made: Performance) -> Array:
    minutes: Array = (
        (_not_reached(stick, made) & stick.public) * stick.riders.aboard * stick.detours
    )
    return minutes


def riders_skipped(stick: Yardstick, made: Performance) -> Array:
    minutes: Array = _skipped(stick, made) * stick.riders.exchanged * stick.detours
    return minutes


def riders_helped(stick: Yardstick, made: Performance) -> Array:
    """A minute gained by everybody who waits where a stop is added."""
    added = made.stops & ~stick.planned.stops & stick.ledger.carries & (made.departure != NONE)
    minutes: Array = 0.0 - (added & (stick.past.departure == NONE)) * stick.riders.passed
    return minutes


def skipped_stops(stick: Yardstick, made: Performance) -> Array:
    """The values of the stops that a trip misses, its least valuable ones weighing most."""
    costs = stick.values * ~made.served
    missed = np.flatnonzero(costs)
    missed = missed[np.lexsort((costs[missed], stick.ledger.trip_number[missed]))]
    trips = stick.ledger.trip_number[missed]
    rank = np.arange(len(missed)) - np.searchsorted(trips, trips)
    factors = np.array([*stick.problem.settings.skip_factors, 1.0])
    costs[missed] *= factors[np.minimum(rank, len(factors) - 1)]
    return costs


def late_arrival(stick: Yardstick, made: Performance) -> Array:
    """Minutes of lateness at a trip's last call, in full once they reach `late_from`."""
    ledger, costs = stick.ledger, np.zeros(len(made.arrival))
    reached = np.flatnonzero(made.arrival != NONE)
    if len(reached):
        last = reached[np.searchsorted(reached, ledger.lasts, side="right") - 1]
        last = last[
            (last >= ledger.firsts) & (last <= ledger.lasts) & ledger.carries[ledger.firsts]
        ]
        late = made.arrival[last] - stick.planned.arrival[last]
        costs[last] = late * (late >= stick.problem.settings.late_from) / 60
    return costs


def frequency(stick: Yardstick, made: Performance) -> Array:
    """Minutes by which gaps between arrivals exceed what is promised at either end."""
    costs = np.zeros(len(made.arrival))
    for promise, numbers, earlier in stick.promises:
        calls = numbers[made.stops[numbers] & (made.arrival[numbers] != NONE)]
        times = np.concatenate([made.arrival[calls], np.array(earlier, dtype=np.int64)])
        order = np.argsort(times, kind="stable")
        times, allowed = times[order], np.zeros(len(times))
        for band in promise.bands:
            allowed[(band.start <= times) & (times < band.end)] = band.gap
        limit = np.maximum(allowed[1:], allowed[:-1])
        counted = (times[1:] > stick.problem.now) & (limit > 0) & (order[1:] < len(calls))
        over = np.maximum(np.diff(times) - limit, 0) / 60
        costs[calls[order[1:][counted]]] += over[counted]
    return costs


TIMETABLE_TERMS: dict[Term, Callable[[Yardstick, Performance], Array]] = {
    "delay": delay,
    "cancellations": cancellations,
    "unevenness": unevenness,
    "riders_delayed": riders_delayed,
    "riders_cancelled": riders_cancelled,
    "riders_skipped": riders_skipped,
    "riders_helped": riders_helped,
    "skipped_stops": skipped_stops,
    "late_arrival": late_arrival,
    "frequency": frequency,
}


def _not_reached(stick: Yardstick, made: Performance) -> Flags:
    missed: Flags = (made.arrival == NONE) & (stick.planned.arrival != NONE) & stick.ledger.carries
    return missed


def _skipped(stick: Yardstick, made: Performance) -> Flags:
    passed: Flags = stick.public & ~made.stops & (made.arrival != NONE)
    return passed

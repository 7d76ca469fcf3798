"""All that an amended timetable decides. Its times follow from this."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, zip_longest

import numpy as np

from turnback.solver.engine.amend.fleet import Leg, Unit, joined, last_trips, planned_legs
from turnback.solver.model import Measures
from turnback.solver.scoring.ledger import NONE, Flags, Ledger


class Duties:
    """Each train's legs, in the order of the fleet. A move that no leg has is cancelled."""

    def __init__(self, ledger: Ledger, units: list[Unit], legs: Sequence[tuple[Leg, ...]]) -> None:
        self._ledger, self._units, self.legs = ledger, units, tuple(legs)

    @classmethod
    def as_planned(cls, ledger: Ledger, units: list[Unit]) -> "Duties":
        return cls(ledger, units, [planned_legs(ledger, unit) for unit in units])

    def changed(self, changes: Mapping[int, tuple[Leg, ...]]) -> "Duties":
        legs = [joined(changes[n]) if n in changes else own for n, own in enumerate(self.legs)]
        return Duties(self._ledger, self._units, legs)

    @cached_property
    def workings(self) -> np.ndarray:
        """How many trains make each move, from now on or already."""
        steps = np.zeros(len(self._ledger.calls) + 1, dtype=np.int64)
        ends = np.array([n for legs in self.legs for leg in legs for n in leg], dtype=np.int64)
        np.add.at(steps, ends[::2], 1)
        np.add.at(steps, ends[1::2], -1)
        past = self._ledger.past
        made = (past.departure != NONE) & (np.roll(past.arrival, -1) != NONE)
        made[self._ledger.lasts] = False
        workings: np.ndarray = np.cumsum(steps[:-1]) + made
        return workings

    @cached_property
    def cancelled(self) -> Flags:
        cancelled: Flags = self.workings == 0
        cancelled[self._ledger.lasts] = False
        return cancelled

    @cached_property
    def events(self) -> tuple[Flags, Flags]:
        """The calls that are still to be reached, and those that are still to be left."""
        ledger, runs = self._ledger, ~self.cancelled
        reached, left = np.roll(runs, 1), runs.copy()
        reached[ledger.firsts], left[ledger.lasts] = runs[ledger.firsts], runs[ledger.lasts - 1]
        planned, past = ledger.planned, ledger.past
        reached &= (planned.arrival != NONE) & (past.arrival == NONE)
        return reached, left & (planned.departure != NONE) & (past.departure == NONE)

    @cached_property
    def worker(self) -> dict[int, list[tuple[Leg, int, int]]]:
        """By trip number: each leg, with its train and its place in that train's duty."""
        found: dict[int, list[tuple[Leg, int, int]]] = {}
        for train, legs in enumerate(self.legs):
            for position, leg in enumerate(legs):
                trip = self._ledger.trip_numbers[leg.first]
                found.setdefault(trip, []).append((leg, train, position))
        return found

    def find(self, move: int) -> tuple[Leg, int, int] | None:
        for found in self.worker.get(self._ledger.trip_numbers[move], ()):
            if found[0].first <= move < found[0].last:
                return found
        return None

    def before(self, move: int) -> int | None:
        """The move that the same train makes before this one."""
        found = self.find(move)
        if found is None:
            return None
        leg, train, position = found
        if move > leg.first:
            return move - 1
        return self.legs[train][position - 1].last - 1 if position else None

    @cached_property
    def takeovers(self) -> list[int]:
        """The calls at which a train takes up something other than its planned next trip."""
        ledger, found = self._ledger, []
        following = ledger.following
        for unit, legs in zip(self._units, self.legs, strict=True):
            if legs and legs[0].first != unit.next_call:
                found.append(legs[0].first)
            found += [b.first for a, b in pairwise(legs) if following.get(a.last) != b.first]
        return found

    @cached_property
    def last_change(self) -> int:
        """The planned time of the last thing that these duties change."""
        planned = self._ledger.planned
        times = (planned.arrival[1:][self.cancelled[:-1]], planned.departure[self.takeovers])
        return max(int(each.max(initial=0)) for each in times)

    @cached_property
    def misplaced(self) -> Counter[str]:
        """By station: how many more trains end the day there than the timetable leaves."""
        calls, units = self._ledger.calls, self._units
        ends = zip(units, self.legs, strict=True)
        left = Counter(
            calls[legs[-1].last].station if legs else u.place.station for u, legs in ends
        )
        due = Counter(trip.calls[-1].station for trip in last_trips(self._ledger, units))
        return left - due - Counter(unit.place.station for unit in units if unit.state == "reserve")

    def keeps_to(self, measures: Measures, planned: "Duties") -> bool:
        """Whether no move is made twice, and nothing is done that the measures forbid."""
        ledger = self._ledger
        if self.workings.max(initial=0) > 1:
            return False
        if not measures.cancel and (self.cancelled & ~planned.cancelled).any():
            return False
        if not measures.swap_trains and any(self._strays()):
            return False
        cuts = list(self._cuts())
        if cuts and not (measures.short_turn and measures.cancel):
            return False
        trips = {int(ledger.trip_number[call]) for call in cuts}
        return measures.cancel_middle or not any(map(self._is_split, trips))

    def differences(self, other: "Duties") -> Iterator[int]:
        """For each train whose duty differs, a move from before the two part."""
        for mine, theirs in zip(self.legs, other.legs, strict=True):
            if mine == theirs:
                continue
            pairs = enumerate(zip_longest(mine, theirs))
            position = next(number for number, (one, another) in pairs if one != another)
            one, another = mine[position : position + 1], theirs[position : position + 1]
            if position == 0 and not (one and another and one[0].first == another[0].first):
                yield NONE
            elif one and another and one[0].first == another[0].first:
                yield max(one[0].first, min(one[0].last, another[0].last) - 3)
            else:
                yield max(mine[position - 1].first, mine[position - 1].last - 3)

    def _strays(self) -> Iterator[bool]:
        trips, numbers = self._ledger.trips, self._ledger.trip_number
        for unit, legs in zip(self._units, self.legs, strict=True):
            yield from (trips[numbers[leg.first]].train != unit.duty for leg in legs)

    def _cuts(self) -> Iterator[int]:
        """The calls at which a trip is newly ended or started part of the way along."""
        firsts, lasts = set(self._ledger.firsts.tolist()), set(self._ledger.lasts.tolist())
        for unit, legs in zip(self._units, self.legs, strict=True):
            goes_on = bool(legs) and legs[0].first == unit.call
            if unit.state == "standing" and not goes_on and unit.call not in lasts:
                yield unit.call or 0
            yield from (leg.first for leg in legs[goes_on:] if leg.first not in firsts)
            yield from (leg.last for leg in legs if leg.last not in lasts)

    def _is_split(self, trip: int) -> bool:
        """Whether it is worked in more than one piece, counting what has been run already."""
        ledger, legs = self._ledger, self.worker.get(trip, [])
        begun = (ledger.past.departure[ledger.firsts[trip] : ledger.lasts[trip]] != NONE).any()
        goes_on = any(
            not place and leg.first == self._units[train].call for leg, train, place in legs
        )
        return len(legs) + bool(begun and not goes_on) > 1


@dataclass(frozen=True, eq=False)
class Decisions:
    duties: Duties
    calm: int = 0
    """Until this time a train takes another platform rather than wait for its own."""
    flipped: Mapping[int, frozenset[int]] = field(default_factory=dict)
    """By trip number: the calls at which it passes instead of stopping, or the reverse."""
    early: Mapping[int, int] = field(default_factory=dict)
    """By trip number: how far it may run ahead of its times."""
    platforms: Mapping[int, int] = field(default_factory=dict)
    """The platform that a move is to reach."""
    after: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    """The moves that go before a move. Otherwise the first to come is served first."""
    holds: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    """A move's earliest departure and arrival."""
    dwells: Mapping[int, int] = field(default_factory=dict)
    """The least stop before a move, where people need longer to board."""

"""What each arrival and departure has to wait for, so that trains keep the published order."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple, TypeVar

from turnback.solver.checker.moves import Move
from turnback.solver.checker.restrictions import tracks_along
from turnback.solver.checker.traffic import Stay, Traffic
from turnback.solver.checker.visits import Visit
from turnback.solver.model import Blockage, Closure

_NEW_ORDERS = 24 * 3600
"""The wait for a platform whose train has run out of orders: in effect, until it gets more."""

_Item = TypeVar("_Item")


class Event(NamedTuple):
    visit: Visit
    departs: bool

    @property
    def published(self) -> int:
        time = self.visit.departure if self.departs else self.visit.arrival
        assert time is not None
        return time


class Wait(NamedTuple):
    """`event` comes `seconds` or more after `cause`, or at `lifted` if that is sooner."""

    cause: Event
    event: Event
    seconds: int
    lifted: int | None = None


def events(visit: Visit) -> list[Event]:
    times = ((visit.arrival, False), (visit.departure, True))
    return [Event(visit, departs) for time, departs in times if time is not None]


def waits(traffic: Traffic) -> Iterator[Wait]:
    for kind in (_own_running, _platforms, _tracks, _crossovers, _sidings, _power_failures):
        yield from kind(traffic)


def closed_spells(traffic: Traffic) -> dict[Event, list[tuple[int, int]]]:
    """For each departure, the times at which its way is really closed, earliest first."""
    spells = defaultdict(list)
    for disruption in sorted(traffic.snapshot.disruptions, key=lambda each: each.start):
        moves: list[Move] = []
        if isinstance(disruption, Blockage):
            tracks = tracks_along(traffic.line, disruption, blocked=True)
            moves = [move for track in tracks for move in traffic.moves_by_track.get(track, ())]
        elif isinstance(disruption, Closure):
            moves = [move for move in traffic.moves if move.target.station == disruption.station]
        for move in moves:
            spells[_entry(move)].append((disruption.start, disruption.end))
    return spells


def _own_running(traffic: Traffic) -> Iterator[Wait]:
    runs = {move.target: move.path.least for move in traffic.moves}
    for train in traffic.journeys:
        for cause, event in pairwise(each for visit in train.visits for each in events(visit)):
            visit = event.visit
            least = traffic.settings.reversal if visit.reverses else 0
            if not event.departs:
                least = runs.get(visit, 0)
            elif cause.visit is visit and visit.call.stops:
                least = max(least, traffic.line.station[visit.station].dwell)
            yield _after(cause, event, least)


def _platforms(traffic: Traffic) -> Iterator[Wait]:
    settings = traffic.settings
    stays = sorted(traffic.platform_stays, key=lambda stay: stay[:2])
    finals = {train.visits[-1] for train in traffic.journeys}
    for ahead, behind in _in_turn(stays, lambda stay: stay.first.place):
        cause, event = events(ahead.last)[-1], events(behind.first)[0]
        if ahead.last in finals and _stands(traffic, ahead):
            yield Wait(cause, event, _NEW_ORDERS)
        elif ahead.first.train != behind.first.train:
            yield _after(cause, event, settings.platform_clearing)
    departures = [Event(stay.last, True) for stay in stays if stay.last.departure is not None]
    for cause, event in _in_turn(departures, lambda departure: departure.visit.place):
        if cause.visit.train != event.visit.train:
            yield _after(cause, event, settings.min_headway)


def _tracks(traffic: Traffic) -> Iterator[Wait]:
    settings = traffic.settings
    for moves in traffic.moves_by_track.values():
        for ahead, behind in pairwise(moves):
            if ahead.origin.train == behind.origin.train:
                continue
            if ahead.towards and ahead.towards == behind.towards:
                yield _after(_entry(ahead), _entry(behind), settings.min_headway)
                yield _after(_exit(ahead), _exit(behind), settings.min_headway)
            else:
                yield _after(_exit(ahead), _entry(behind), settings.switch_time)


def _crossovers(traffic: Traffic) -> Iterator[Wait]:
    moves = sorted((m for m in traffic.moves if m.path.crossover), key=lambda move: move.departure)
    for ahead, behind in _in_turn(moves, lambda move: move.path.crossover):
        if ahead.origin.train != behind.origin.train:
            yield _after(_exit(ahead), _entry(behind), traffic.settings.switch_time)


def _sidings(traffic: Traffic) -> Iterator[Wait]:
    taken: dict[str, list[tuple[float, int, Visit]]] = defaultdict(list)
    for order, stay in enumerate(sorted(traffic.siding_stays, key=lambda stay: stay[:2])):
        inside = taken[stay.first.station]
        if stay.end == stay.start:
            continue
        if len(inside) >= traffic.sidings(stay.first.station):
            leaving = events(heappop(inside)[-1])[-1]
            yield Wait(leaving, events(stay.first)[0], 0 if leaving.departs else _NEW_ORDERS)
        # A train with no further orders stays in, whenever its timetable ends.
        freed = float("inf") if stay.last.departure is None else stay.end
        heappush(inside, (freed, order, stay.last))


def _power_failures(traffic: Traffic) -> Iterator[Wait]:
    for failure in traffic.snapshot.disruptions:
        if isinstance(failure, Blockage) and failure.power_failure:
            for track in tracks_along(traffic.line, failure, blocked=False):
                for ahead, behind in pairwise(traffic.moves_by_track.get(track, ())):
                    if behind.departure < failure.end:
                        yield Wait(_exit(ahead), _entry(behind), 0, lifted=failure.end)


def _stands(traffic: Traffic, stay: Stay) -> bool:
    """Whether a train's last call leaves it on the platform."""
    last = stay.last
    in_siding = last.ends_trip and traffic.sidings(last.station) > 0
    return last.departure is None and not last.call.stabled and not in_siding


def _after(cause: Event, event: Event, seconds: int) -> Wait:
    """Where the timetable was published tighter than a setting, the railway works to that."""
    return Wait(cause, event, max(0, min(seconds, event.published - cause.published)))


def _in_turn(
    items: Iterable[_Item], uses: Callable[[_Item], Hashable]
) -> Iterator[tuple[_Item, _Item]]:
    """Each item, after the one that used the same thing before it."""
    latest: dict[Hashable, _Item] = {}
    for item in items:
        thing = uses(item)
        if thing in latest:
            yield latest[thing], item
        latest[thing] = item


def _entry(move: Move) -> Event:
    return Event(move.origin, True)


def _exit(move: Move) -> Event:
    return Event(move.target, False)

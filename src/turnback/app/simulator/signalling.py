"""What each arrival and departure has to wait for, so that trains keep the published order."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple, TypeVar

from turnback.app.simulator.usage import Move, Stay, Usage, Visit
from turnback.solver.model import Blockage, Closure, Disruption
from turnback.solver.model.disruption import FailedTrain

_NEW_ORDERS = 24 * 3600
"""The wait for a platform whose train has run out of orders: in effect, until it gets more."""

_Item = TypeVar("_Item")


class Event(NamedTuple):
    visit: Visit
    departs: bool

    @property
    def published(self) -> int:
        time = self.visit.call.departure if self.departs else self.visit.call.arrival
        assert time is not None
        return time


class Wait(NamedTuple):
    """`event` comes `seconds` or more after `cause`. With `during`, only between those times."""

    cause: Event
    event: Event
    seconds: int
    during: tuple[int, int] | None = None
    own: bool = False
    """It is the train's own stop or run, which may take longer than its least time."""

    @property
    def is_for_orders(self) -> bool:
        return self.seconds == _NEW_ORDERS


def events(visit: Visit) -> list[Event]:
    times = ((visit.call.arrival, False), (visit.call.departure, True))
    return [Event(visit, departs) for time, departs in times if time is not None]


def waits(usage: Usage, disruptions: Sequence[Disruption]) -> Iterator[Wait]:
    for kind in (_own_running, _platforms, _tracks, _crossovers, _sidings):
        yield from kind(usage)
    yield from _power_failures(usage, disruptions)


def closed_spells(
    usage: Usage, disruptions: Sequence[Disruption]
) -> dict[Event, list[tuple[int, int]]]:
    """For each departure, when its way is really closed, or would close with the train on it."""
    spells = defaultdict(list)
    for disruption in disruptions:
        moves: list[Move] = []
        if isinstance(disruption, Blockage):
            tracks = [track for track, closed in usage.tracks_along(disruption) if closed]
            moves = [move for track in tracks for move in usage.on_track[track]]
        elif isinstance(disruption, Closure):
            moves = [move for move in usage.moves if move.target.call.station == disruption.station]
        elif isinstance(disruption, FailedTrain):
            visits = usage.trains.get(disruption.train, [])
            first = disruption.first_call([visit.call for visit in visits], disruption.start)
            for visit in [] if first is None else visits[first:]:
                spells[Event(visit, True)].append((disruption.start, disruption.end))
        for move in moves:
            leaves, arrives = move.times
            spells[_entry(move)].append((disruption.start - (arrives - leaves) + 1, disruption.end))
    return spells


def _own_running(usage: Usage) -> Iterator[Wait]:
    runs = {move.target: move.least for move in usage.moves}
    for visits in usage.trains.values():
        for cause, event in pairwise(each for visit in visits for each in events(visit)):
            visit = event.visit
            least = usage.settings.reversal if visit.reverses else 0
            if not event.departs:
                least = runs.get(visit, 0)
            elif cause.visit is visit and visit.call.stops:
                least = max(least, usage.line.station[visit.call.station].dwell)
            yield _after(cause, event, least)._replace(own=True)


def _platforms(usage: Usage) -> Iterator[Wait]:
    settings = usage.settings
    stays = sorted(usage.platform_stays, key=lambda stay: stay[:2])
    finals = {visits[-1] for visits in usage.trains.values()}
    for ahead, behind in _in_turn(stays, lambda stay: stay.first.call.place, lambda stay: stay.end):
        cause, event = events(ahead.last)[-1], events(behind.first)[0]
        if ahead.last in finals and _stands(usage, ahead):
            yield Wait(cause, event, _NEW_ORDERS)
        elif ahead.first.train != behind.first.train:
            yield _after(cause, event, settings.platform_clearing)
    departures = [Event(stay.last, True) for stay in stays if stay.last.call.departure is not None]
    departures.sort(key=lambda departure: departure.published)
    for cause, event in _in_turn(departures, lambda departure: departure.visit.call.place):
        if cause.visit.train != event.visit.train:
            yield _after(cause, event, settings.min_headway)


def _tracks(usage: Usage) -> Iterator[Wait]:
    settings = usage.settings
    for moves in usage.on_track.values():
        for ahead, behind in _in_turn(moves, lambda _: None, lambda move: move.times[1]):
            if ahead.origin.train == behind.origin.train:
                continue
            if ahead.towards and ahead.towards == behind.towards:
                yield _after(_entry(ahead), _entry(behind), settings.min_headway)
                overtook = behind.times[0] < usage.known_until and behind.times[1] < ahead.times[1]
                if not overtook:
                    yield _after(_exit(ahead), _exit(behind), settings.min_headway)
            else:
                yield _after(_exit(ahead), _entry(behind), settings.switch_time)


def _crossovers(usage: Usage) -> Iterator[Wait]:
    moves = (move for move in usage.moves if move.crossover)
    for ahead, behind in _in_turn(moves, lambda move: move.crossover):
        if ahead.origin.train != behind.origin.train:
            yield _after(_exit(ahead), _entry(behind), usage.settings.switch_time)


def _sidings(usage: Usage) -> Iterator[Wait]:
    taken: dict[str, list[tuple[float, int, Visit]]] = defaultdict(list)
    for order, stay in enumerate(sorted(usage.siding_stays, key=lambda stay: stay[:2])):
        inside = taken[stay.first.call.station]
        if stay.end == stay.start:
            continue
        is_in = stay.start < usage.known_until
        while not is_in and len(inside) >= usage.sidings(stay.first.call.station):
            leaving = events(heappop(inside)[-1])[-1]
            yield Wait(leaving, events(stay.first)[0], 0 if leaving.departs else _NEW_ORDERS)
        heappush(inside, (stay.end, order, stay.last))


def _power_failures(usage: Usage, disruptions: Sequence[Disruption]) -> Iterator[Wait]:
    for failure in disruptions:
        if isinstance(failure, Blockage) and failure.power_failure:
            beside = (track for track, closed in usage.tracks_along(failure) if not closed)
            for ahead, behind in (
                pair for track in beside for pair in pairwise(usage.on_track[track])
            ):
                if behind.times[0] < failure.end:
                    yield Wait(_exit(ahead), _entry(behind), 0, (failure.start, failure.end))


def _stands(usage: Usage, stay: Stay) -> bool:
    """Whether a train's last call leaves it on the platform."""
    last = stay.last
    in_siding = last.ends_trip and usage.sidings(last.call.station) > 0
    return last.call.departure is None and not last.call.stabled and not in_siding


def _after(cause: Event, event: Event, seconds: int) -> Wait:
    """Where the timetable was published tighter than a setting, the railway works to that."""
    return Wait(cause, event, max(0, min(seconds, event.published - cause.published)))


def _in_turn(
    items: Iterable[_Item],
    uses: Callable[[_Item], Hashable],
    ends: Callable[[_Item], float] = lambda _: 0,
) -> Iterator[tuple[_Item, _Item]]:
    """Each item, after the one that used the same thing before it.

    Real trains do overlap, so it also comes after whichever earlier one `ends` last.
    """
    latest: dict[Hashable, _Item] = {}
    longest: dict[Hashable, _Item] = {}
    for item in items:
        thing = uses(item)
        if thing in latest:
            yield latest[thing], item
            if longest[thing] is not latest[thing]:
                yield longest[thing], item
        latest[thing] = item
        longest[thing] = max(item, longest.get(thing, item), key=ends)


def _entry(move: Move) -> Event:
    return Event(move.origin, True)


def _exit(move: Move) -> Event:
    return Event(move.target, False)

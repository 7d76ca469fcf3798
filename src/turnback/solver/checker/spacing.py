"""Trains keep clear of each other."""

from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush

from turnback.solver.checker.moves import Move
from turnback.solver.checker.sweep import Clash, Use, clashes, describe
from turnback.solver.checker.traffic import Breach, Traffic
from turnback.solver.checker.visits import Visit


def one_train_per_platform(traffic: Traffic) -> Iterator[Breach]:
    platforms = defaultdict(list)
    for start, end, first, last in traffic.platform_stays:
        begun = first.departed if first.arrival is None else first.arrived
        planned = (first.planned_start, last.planned_end)
        calls = (first.call.trip, first.call.seq), (last.call.trip, last.call.seq)
        use = Use(start, end, first.train, begun, *planned, None, last.planned_start, calls)
        platforms[first.station, first.call.track].append(use)
    for (station, track), uses in platforms.items():
        for clash in clashes(uses, traffic.settings.platform_clearing):
            yield breach(clash, f"{traffic.name(station)} platform {track}", "arrives", "leaves")


def headway(traffic: Traffic) -> Iterator[Breach]:
    gap = traffic.settings.min_headway
    platforms = defaultdict(list)
    for visit in traffic.visits:
        if visit.departure is not None:
            use = _event(visit.departure, visit.train, visit.departed, visit.planned_end)
            platforms[visit.station, visit.call.track].append(use)
    for (station, track), uses in platforms.items():
        for clash in clashes(uses, gap):
            yield breach(clash, f"{traffic.name(station)} platform {track}", "leaves", "does")
    for (section, _), moves in traffic.moves_by_track.items():
        for towards in section:
            following = [move for move in moves if move.towards == towards]
            yield from _follow_through(following, gap, traffic.section_name(section))


def pattern_headway(traffic: Traffic) -> Iterator[Breach]:
    for (section, _), moves in traffic.moves_by_track.items():
        for timing in traffic.line.section[section].timings:
            recent: list[Move] = []
            for move in (move for move in moves if move.towards == timing.towards):
                recent = [m for m in recent if m.departure + max(timing.headways) > move.departure]
                for front in () if move.origin.departed else recent:
                    needed = timing.headways[4 * front.pattern + move.pattern]
                    if clash := _too_close(traffic, front, move, needed):
                        place = traffic.section_name(section)
                        yield breach(clash, place, "enters the section", "does")
                recent.append(move)


def one_direction_at_a_time(traffic: Traffic) -> Iterator[Breach]:
    def opposed(one: Use, other: Use) -> bool:
        return one.towards != other.towards or one.towards is None

    for (section, _), moves in traffic.moves_by_track.items():
        directions = {move.towards for move in moves}
        if len(directions) > 1 or None in directions:
            for clash in clashes(occupations(moves), traffic.settings.switch_time, opposed):
                place = traffic.section_name(section)
                yield breach(clash, place, "enters the section", "arrives against it")


def one_train_per_crossover(traffic: Traffic) -> Iterator[Breach]:
    crossovers = defaultdict(list)
    for move in traffic.moves:
        if move.path.crossover:
            crossovers[move.path.crossover].append(move)
    for crossover, moves in crossovers.items():
        for clash in clashes(occupations(moves), traffic.settings.switch_time):
            yield breach(clash, f"crossover {crossover}", "starts over it", "arrives")


def siding_capacity(traffic: Traffic) -> Iterator[Breach]:
    """A layover counts from the arrival, also where it is only now decided on."""
    stations: dict[str, list[tuple[float, str, bool]]] = defaultdict(list)
    for start, end, visit, _ in sorted(traffic.siding_stays, key=lambda stay: stay[:2]):
        inside, room = stations[visit.station], traffic.sidings(visit.station)
        while inside and inside[0][0] <= start:
            heappop(inside)
        is_planned = not visit.arrived or _is_at_platform(traffic, visit)
        if end > start and len(inside) >= room and (is_planned or any(p for *_, p in inside)):
            trains = (*(train for _, train, _ in inside[:room]), visit.train)
            message = f"{visit.train} finds no siding free; the station has {room}."
            time = max(start, traffic.snapshot.now)
            yield Breach(trains, traffic.name(visit.station), time, message)
        heappush(inside, (end, visit.train, is_planned))


def _is_at_platform(traffic: Traffic, visit: Visit) -> bool:
    """Whether a train still stands at its platform in mid-trip, so that a layover is a new move.

    No report says that a train has gone into a siding. It is taken to have done so if another
    train has since come to its platform, or has taken over its trip.
    """
    if (
        visit.departed
        or not (visit.arrived and visit.trip)
        or visit.ends_trip
        or visit.call.stabled
    ):
        return False
    return not any(
        (other.place == visit.place and (other.time or 0) > (visit.time or 0))
        or (other.trip is visit.trip and other.position >= visit.position)
        for other in traffic.visits
        if other.arrived and other.train != visit.train
    )


def occupations(moves: list[Move]) -> list[Use]:
    return [
        Use(
            move.departure,
            move.arrival,
            move.origin.train,
            move.origin.departed,
            move.planned_departure,
            move.planned_arrival,
            move.towards,
        )
        for move in moves
    ]


def breach(clash: Clash, place: str, does: str, did: str) -> Breach:
    trains = (clash.earlier.train, clash.later.train)
    return Breach(trains, place, clash.later.start, describe(clash, does, did))


def _follow_through(moves: list[Move], gap: int, place: str) -> Iterator[Breach]:
    """The headway of trains that share a track in one direction, given in order of entry."""
    entries = [
        _event(m.departure, m.origin.train, m.origin.departed, m.planned_departure) for m in moves
    ]
    exits = [_event(m.arrival, m.origin.train, m.target.arrived, m.planned_arrival) for m in moves]
    for clash in clashes(entries, gap):
        yield breach(clash, place, "enters the section", "does")
    for clash in clashes(exits, gap):
        yield breach(clash, place, "leaves the section", "does")
    last_out = None
    for out in exits:
        if last_out is None or out.start >= last_out.start:
            last_out = out
        elif not out.begun:
            message = f"{out.train} overtakes {last_out.train} on one track."
            yield Breach((last_out.train, out.train), place, out.start, message)


def _too_close(traffic: Traffic, front: Move, behind: Move, needed: int) -> Clash | None:
    first, second = traffic.planned_pattern(front), traffic.planned_pattern(behind)
    if first and second and first[0] <= second[0]:
        needed = min(needed, second[0] - first[0])
    if behind.departure - front.departure >= needed or front.origin.train == behind.origin.train:
        return None
    earlier, later = (_event(m.departure, m.origin.train, False, None) for m in (front, behind))
    return Clash(earlier, later, needed)


def _event(time: int, train: str, realised: bool, planned: int | None) -> Use:
    return Use(time, time, train, realised, planned, planned)

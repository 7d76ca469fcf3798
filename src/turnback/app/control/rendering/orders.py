"""What to tell each driver: the points at which a plan asks for more than running on."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from turnback.app.control.days import ServiceDay
from turnback.solver.model import Call, Line, Train

Kind = Literal[
    "enter",
    "hold",
    "release",
    "turn",
    "reverse",
    "cross",
    "wrong-line",
    "take-trip",
    "pass",
    "stable",
    "run",
]

HELD = 60
"""A stop this many seconds longer than usual needs an order."""

AT_ONCE = 5
"""A hold that ends within this many seconds is over by the time that the driver hears of it."""


class Instruction(NamedTuple):
    time: int
    """When the driver must know."""
    kind: Kind
    call: Call
    text: str


def instructions(day: ServiceDay, train: Train, now: int) -> list[Instruction]:
    """Those still to be carried out, soonest first. With none, the train's next departure."""
    calls, found = train.calls, []
    for index, call in enumerate(calls):
        ends = call.departure if call.departure is not None else call.arrival
        if ends is None or ends < now:
            continue
        before = calls[index - 1] if index else None
        after = calls[index + 1] if index + 1 < len(calls) else None
        for kind, text in _at(day, train.id, before, call, after, now):
            acts_on_arrival = kind in ("hold", "pass") and call.arrival is not None
            found.append(
                Instruction(call.arrival or 0 if acts_on_arrival else ends, kind, call, text)
            )
    if found:
        return found
    for call in calls:
        if call.departure is not None and call.departure >= now:
            text = (
                f"Run as usual, leaving {_name(day.line, call)} at {_at_time(day, call.departure)}."
            )
            return [Instruction(call.departure, "run", call, text)]
    return []


def _at(
    day: ServiceDay, train: str, before: Call | None, call: Call, after: Call | None, now: int
) -> Iterator[tuple[Kind, str]]:
    line, here = day.line, _name(day.line, call)
    trip = line.trip.get(call.trip or "")
    if call.stabled and not (trip and trip.train == train and call.seq == trip.calls[-1].seq):
        yield "stable", f"Empty the train at {here} and leave the line."
    if call.departure is None:
        if after and trip and call.seq != trip.calls[-1].seq:
            yield "turn", f"End trip {trip.id} at {here}, and empty the train."
        return
    leaving = _at_time(day, call.departure)
    takes_over = (
        call.arrival is None and trip and (trip.train != train or call.seq != trip.calls[0].seq)
    )
    if trip and takes_over:
        yield "take-trip", f"Take over trip {trip.id} at {here}, leaving at {leaving}."
    elif before is None and any(train in depot.train_ids for depot in line.depots):
        yield "enter", f"Enter service at {here}, {_platform(line, call)}, leaving at {leaving}."
    planned = next((each for each in trip.calls if each.seq == call.seq), None) if trip else None
    if not call.stops and (planned is None or planned.stops):
        yield "pass", f"Pass {here} without stopping."
    if not takes_over and _is_held(line, call, planned.departure if planned else None):
        if call.departure > now + AT_ONCE:
            yield "hold", f"Hold at {here} until {leaving}."
        else:
            yield "release", f"Released: leave {here} now."
    if after and not _is_planned(line, call, after):
        yield from _move(line, before, call, after, leaving)


def _move(
    line: Line, before: Call | None, call: Call, after: Call, leaving: str
) -> Iterator[tuple[Kind, str]]:
    here, there = _name(line, call), _name(line, after)
    if after.station == call.station:
        onto = _platform(line, after)
        yield "turn", f"Empty the train at {here} and turn onto {onto}, leaving at {leaving}."
        return
    if before and before.station == after.station and call.arrival is not None:
        yield "reverse", f"Change ends at {here} and leave for {there} at {leaving}."
    if set(line.tracks_at(call.place)).isdisjoint(line.tracks_at(after.place)):
        yield (
            "cross",
            f"Leave {here} at {leaving} and cross to {_platform(line, after)} for {there}.",
        )
    elif line.normal_track(call.place, after.place) is None:
        yield "wrong-line", f"Leave {here} at {leaving} on the wrong line to {there}."


def _is_held(line: Line, call: Call, planned_departure: int | None) -> bool:
    assert call.departure is not None
    if planned_departure is not None and call.departure - planned_departure < HELD:
        return False
    if call.arrival is None:
        return planned_departure is not None
    return call.departure - call.arrival >= line.station[call.station].dwell + HELD


def _is_planned(line: Line, call: Call, after: Call) -> bool:
    move = call.place, after.place
    if trip := line.trip.get(call.trip or ""):
        places = [(each.station, each.track) for each in trip.calls]
        return move in pairwise(places)
    unusual = line.normal_track(*move) is None
    return unusual and any(
        move in pairwise(route.places + route.places[:1]) for route in line.routes
    )


def _name(line: Line, call: Call) -> str:
    return line.station[call.station].name


def _platform(line: Line, call: Call) -> str:
    """The name on the sign, where the line files have it."""
    name = line.station[call.station].platform_name(call.track)
    return f"platform {name}" if name else f"track {call.track}"


def _at_time(day: ServiceDay, seconds: int) -> str:
    return f"{day.moment(seconds):%H:%M:%S}"

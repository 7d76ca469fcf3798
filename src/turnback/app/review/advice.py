"""The orders that fell due, and the places where trains did something else."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from turnback import solver
from turnback.app.review.course import Course
from turnback.solver.model import Call, Line, Order, Plan, Snapshot, Train

LONG_HOLD = 180
"""Shorter holds are left out of the timeline, where they would bury everything else."""

EARLY = 60
"""A train that leaves this many seconds before its time has not followed its order. Clocks and
detection are not good to much less."""

NOTICE = 30
"""No driver is expected to act on a timetable within this many seconds of its publication."""

_REPEAT = 600
"""A train's order at one platform, given again within this many seconds, is the same order."""


class Remark(NamedTuple):
    time: int
    train: str
    text: str


def orders_given(course: Course) -> list[Remark]:
    """Each as it last stood before the train was to act on it."""
    given: list[Order] = []
    for (in_force, plan), snapshot in zip(course.advice, course.advised_on, strict=True):
        for order in _orders(course, snapshot, plan):
            if order.time < in_force.stop and _is_notable(order):
                given = _with(given, order)
    return sorted(Remark(order.time, order.train, order.text) for order in given)


def not_followed(course: Course) -> list[Remark]:
    """Departures that went against the timetable in force, and against the one of a little
    earlier, since a driver may not have heard of a change. Only what a feed reported counts.
    """
    at_the_time, earlier = {}, set()
    for in_force, plan in course.advice:
        for each in _first_differences(course, plan, in_force.start):
            if in_force.start < each.time <= in_force.stop:
                at_the_time[each.time, each.train] = each
            if each.time - NOTICE in in_force:
                earlier.add((each.time, each.train))
    return sorted(each for key, each in at_the_time.items() if key in earlier)


def _first_differences(course: Course, plan: Plan, since: int) -> Iterator[Remark]:
    realised = {train.id: train for train in course.realised}
    for train in (each for each in plan.trains if each.id in realised):
        for advised, made in _side_by_side(train, realised[train.id], since):
            if text := _difference(course.day.line, advised, made):
                if all(course.statuses[train.id, call] != "assumed" for call in made):
                    yield Remark(made[0].departure or 0, train.id, text)
                break


def _orders(course: Course, snapshot: Snapshot | None, plan: Plan) -> tuple[Order, ...]:
    """A timetable whose round is not on record adds none."""
    return solver.orders(snapshot, plan, course.day.clock) if snapshot else ()


def _is_notable(order: Order) -> bool:
    if order.kind == "hold":
        return (order.departure or 0) - order.time >= LONG_HOLD
    return order.kind != "release"


def _with(given: list[Order], order: Order) -> list[Order]:
    """An order that is already due keeps the time at which it first was."""
    repeated = [each for each in given if _repeats(each, order)]
    time = min([order.time, *(each.time for each in repeated)])
    others = [each for each in given if each not in repeated]
    return [*others, order.model_copy(update={"time": time})]


def _repeats(one: Order, other: Order) -> bool:
    same = all(getattr(one, f) == getattr(other, f) for f in ("train", "kind", "station", "track"))
    return same and (abs(one.time - other.time) < _REPEAT or one.until_authorised)


_Move = tuple[Call, Call]


def _side_by_side(advised: Train, realised: Train, since: int) -> Iterator[tuple[_Move, _Move]]:
    def moves(train: Train) -> list[_Move]:
        return [move for move in pairwise(train.calls) if (move[0].departure or -1) >= since]

    planned, made = moves(advised), moves(realised)
    # A departure that was reported late is still to come in the timetable.
    starts = (i for i, move in enumerate(planned[:3]) if made and move[0].place == made[0][0].place)
    return zip(planned[next(starts, len(planned)) :], made, strict=False)


def _difference(line: Line, advised: _Move, made: _Move) -> str | None:
    def name(call: Call) -> str:
        return line.station[call.station].name

    (here, target), (left, reached) = advised, made
    if (here.station, target.place) != (left.station, reached.place):
        return (
            f"From {name(left)} it went to {name(reached)}, track {reached.track}. "
            f"The advice was {name(target)}, track {target.track}."
        )
    early = (here.departure or 0) - (left.departure or 0)
    return f"It left {name(left)} {early} s before its time." if early >= EARLY else None

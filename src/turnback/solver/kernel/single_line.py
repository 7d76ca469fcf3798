"""Keeps trains from meeting head on where one track is worked both ways.

A train books every move of such a stretch in one go, once no other train is inside. Once it
has waited for long enough, the stretch is reserved: trains inside run out, and no other comes in.
"""

from turnback.solver.kernel import routing
from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import NONE
from turnback.solver.kernel.state import Run, Visit
from turnback.solver.kernel.tables import Instance

LONGEST_STRETCH = 200

PLANNED_WAIT = 120
"""Where the timetable has a train stand for longer than this, it is in nobody's way."""


@compiled
def take(instance: Instance, run: Run, origin: Visit, target: Visit, turn: int, time: int) -> int:
    """Ask for the stretch that a drafted move leads into. Returns a train that is in the way.

    Afterwards `has_single_line` says whether the train must go straight on from `target`.
    """
    train = run.trains[origin.train]
    inside, at_end, length = _walk(instance, run, target, turn, time, False)
    train.wants_single_line = length > 0
    train.has_single_line = length > 0 and inside == at_end == NONE
    if length == 0 or at_end != NONE:
        return NONE if length == 0 else at_end
    if (
        inside != NONE
        and run.progress.clock >= min(train.due, time) + run.policy.single_line_patience
    ):
        _walk(instance, run, target, turn, time, True)
    return inside


@compiled
def _walk(
    instance: Instance, run: Run, target: Visit, turn: int, time: int, reserves: bool
) -> tuple[int, int, int]:
    """A train on the stretch, the one on the platform after it, and its number of platforms."""
    number, call, way, inside = target.train, target.call, target.way, NONE
    made = run.trains[number].visits_made
    for length in range(LONGEST_STRETCH):
        platform, planned = instance.ways[way].target, instance.calls[call]
        other = routing.occupant(run, platform)
        other = NONE if other == number else other
        is_planned_wait = planned.platform == platform and planned.dwell > PLANNED_WAIT
        if turn != NONE or planned.next == NONE or planned.lays_over or is_planned_wait:
            return inside, other, length
        slot = routing.slot_of(instance, number, planned.next, made + length + 2)
        way, turn = routing.next_move(instance, run, number, call, platform, slot, time)
        if way == NONE or not instance.ways[way].faces_traffic:
            return inside, other, length
        if reserves:
            reserve(run, number, platform)
        call, inside = planned.next, other if inside == NONE else inside
    return inside, NONE, LONGEST_STRETCH


@inlined
def reserve(run: Run, number: int, platform: int) -> None:
    if run.platforms[platform].reserved_for == NONE:
        run.platforms[platform].reserved_for, run.trains[number].has_reserved = number, True


@inlined
def reserved_against(run: Run, number: int, origin: int, target: int) -> int:
    """The train for which this one has to wait outside."""
    other = run.platforms[target].reserved_for
    return NONE if other in (number, run.platforms[origin].reserved_for) else other


@compiled
def release(run: Run, number: int) -> None:
    for platform in range(len(run.platforms) if run.trains[number].has_reserved else 0):
        if run.platforms[platform].reserved_for == number:
            run.platforms[platform].reserved_for = NONE
    run.trains[number].has_reserved = False

"""The trips that follow an amended timetable must be able to run exactly as planned."""

from collections import defaultdict

from turnback.solver.model import Call, Conflict, Line, Plan, Snapshot, Train, Trip, clock_time

OVERLAP = 600
"""How long after the plan's last event the later trips are still tested against it."""


def resumed(snapshot: Snapshot, plan: Plan) -> tuple[Plan, list[Conflict]]:
    """The plan carried on by the timetable, and the duties that are left without a train."""
    line, listed = snapshot.line, {train.id: train.calls for train in plan.trains}
    if len(listed) < len(plan.trains):
        return plan.model_copy(update={"until": _end(plan, line)}), []
    end = _end(plan, line)
    known = (*listed.values(), *(state.calls for state in snapshot.trains))
    named = {call.trip for calls in known for call in calls}
    duties: dict[str, list[Trip]] = defaultdict(list)
    previous: dict[str, str] = {}
    for trip in sorted(line.trips, key=lambda trip: trip.start):
        if trip.start >= plan.until and trip.id not in named:
            duties[trip.train].append(trip)
        elif trip.train not in duties:
            previous[trip.train] = trip.id
    used = listed.keys() | {state.id for state in snapshot.trains}
    waiting = {train: calls[-1] for train, calls in listed.items() if _is_free(calls[-1])}
    own = {call.trip: train for train, call in waiting.items()}
    unworked = []
    # Trains keep their duties first, so that none is taken for another's.
    for unit in sorted(duties, key=lambda unit: previous.get(unit, "") not in own):
        first = duties[unit][0]
        ready = [train for train, call in waiting.items() if _can_start(line, call, first)]
        keeper = own.get(previous.get(unit, ""))
        new = unit if unit not in used and unit not in previous else None
        train = keeper if keeper in ready else new or next(iter(ready), None)
        if train is None:
            unworked.append(_no_train(line, first))
            continue
        waiting.pop(train, None)
        listed[train] = (*listed.get(train, ()), *_calls(duties[unit], end))
    trains = tuple(Train(id=train, calls=calls) for train, calls in listed.items() if calls)
    return Plan(strategy=plan.strategy, start=plan.start, until=end, trains=trains), unworked


def _end(plan: Plan, line: Line) -> int:
    times = (t for train in plan.trains for c in train.calls for t in (c.arrival, c.departure))
    last = max([plan.until, *(time for time in times if time is not None)])
    return last + max(OVERLAP, line.settings.reversal + line.settings.emptying)


def _is_free(last: Call) -> bool:
    return last.departure is None and not last.stabled


def _can_start(line: Line, last: Call, trip: Trip) -> bool:
    first = trip.calls[0]
    if first.station != last.station or first.arrival is not None:
        return False
    return first.track == last.track or line.station[first.station].sidings > 0


def _calls(duty: list[Trip], end: int) -> list[Call]:
    return [
        Call(
            trip=trip.id,
            seq=call.seq,
            station=call.station,
            track=call.track,
            arrival=call.arrival,
            departure=call.departure,
            stops=call.stops,
            stabled=trip is duty[-1] and call is trip.calls[-1],
        )
        for trip in duty
        if trip.start < end
        for call in trip.calls
    ]


def _no_train(line: Line, trip: Trip) -> Conflict:
    first = trip.calls[0]
    return Conflict(
        rule="timetable_resumes",
        trains=(trip.train,),
        place=f"{line.station[first.station].name} platform {first.track}",
        time=trip.start,
        message=f"No train is left for trip {trip.id} at {clock_time(trip.start)}.",
    )

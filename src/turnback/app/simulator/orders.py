"""Finds each train's place in a timetable that was published a moment ago."""

from collections.abc import Mapping, Sequence

from turnback.solver.model import Call, Plan, Train, TrainState


class UnworkableError(Exception):
    """The railway cannot take up a timetable from where its trains now are."""


def line_up(plan: Plan, states: Mapping[str, TrainState]) -> Plan:
    """The plan, with each train's calls starting where its history does.

    Calls that the plan lists keep their published times, even if they came about otherwise.
    """
    published = {train.id: train.calls for train in plan.trains}
    for name, state in states.items():
        last = state.calls[-1]
        if name in published:
            published[name] = _from_the_start(published[name], state)
        elif state.bound_for or (last.departure is None and not last.stabled):
            raise UnworkableError(f"it has no orders for {name}")
        else:
            published[name] = state.calls
    trains = tuple(Train(id=name, calls=calls) for name, calls in published.items())
    return Plan(strategy=plan.strategy, start=plan.start, until=plan.until, trains=trains)


def _from_the_start(calls: tuple[Call, ...], state: TrainState) -> tuple[Call, ...]:
    history, last = state.calls, state.calls[-1]
    if last.departure is None and calls[0].arrival is None and calls[0].station == last.station:
        laying_over = last.arrival is not None and _time(calls[0]) >= last.arrival
        calls = (last, *calls) if laying_over else calls
    shift = _shift(calls, history)
    if shift is None:
        raise UnworkableError(f"it does not have {state.id} at {last.station}")
    calls = history[:shift] + calls if shift >= 0 else calls[-shift:]

    done, present = len(history), calls[len(history) - 1 : len(history)]
    same_way = [_kind(call) for call in calls[:done]] == [_kind(call) for call in history]
    if same_way and last.departure is not None:
        following = calls[done].place if done < len(calls) else None
        same_way = present[0].departure is not None and state.bound_for in (following, None)
    if not same_way:
        raise UnworkableError(f"{state.id} has gone another way")
    return calls


def _shift(calls: Sequence[Call], history: Sequence[Call]) -> int | None:
    """How many calls of the history come before the plan's first.

    A train can pass one platform often, so go by the latest call whose time the plan has right.
    """
    index = {(_kind(call), _time(call)): position for position, call in enumerate(calls)}
    for position in reversed(range(len(history))):
        key = (_kind(history[position]), _time(history[position]))
        if key in index:
            return position - index[key]
    last = history[-1]
    near = [
        (abs(time - _time(last)), at) for (kind, time), at in index.items() if kind == _kind(last)
    ]
    return len(history) - 1 - min(near)[1] if near else None


def _kind(call: Call) -> tuple[str, str, bool]:
    return call.station, call.track, call.arrival is None


def _time(call: Call) -> int:
    return (call.departure or 0) if call.arrival is None else call.arrival

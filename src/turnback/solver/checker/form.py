"""The plan makes sense, and takes up where the trains really are."""

from collections import Counter
from collections.abc import Iterator
from math import inf

from turnback.solver.checker.traffic import Breach, Traffic
from turnback.solver.checker.visits import Journey, Visit
from turnback.solver.model import Call, TrainState, clock_time


def well_formed(traffic: Traffic) -> Iterator[Breach]:
    line = traffic.line
    listings = Counter(train.id for train in traffic.plan.trains)
    known = {trip.train for trip in line.trips}.union(*(depot.train_ids for depot in line.depots))
    platforms = {(s.id, platform.id) for s in line.stations for platform in s.platforms}
    for train in traffic.journeys:
        if listings[train.train] > 1:
            yield traffic.at_call(train.visits[0], f"is listed {listings[train.train]} times")
        if train.state is None and train.train not in known:
            yield traffic.at_call(train.visits[0], f"is not a train of {line.id}")
        yield from _times_in_order(traffic, train.visits)
    for visit in traffic.visits:
        if not visit.departed and (fault := _fault(visit, platforms)):
            yield traffic.at_call(visit, fault)
    # What happened wins: a train that is under way goes where it is bound, by whatever track.
    bound = {(state.id, state.bound_for) for state in traffic.snapshot.trains}
    for origin, target, why in traffic.impossible:
        is_under_way = origin.departed and (origin.train, target.place) in bound
        if not (target.arrived or is_under_way):
            what = f"cannot get from here to {traffic.platform_name(target)}: {why}"
            yield traffic.at_call(origin, what, origin.departure)


def past_is_fixed(traffic: Traffic) -> Iterator[Breach]:
    now = traffic.snapshot.now
    for train in traffic.journeys:
        if train.state and (fault := _rewritten(traffic, train, train.state)):
            last = train.state.calls[-1]
            place = f"{traffic.name(last.station)} platform {last.track}"
            yield Breach((train.train,), place, now, f"{train.train} {fault}.")
    for visit in traffic.visits:
        if not visit.arrived and visit.arrival is not None and visit.arrival < now:
            yield traffic.at_call(visit, f"had not arrived by {clock_time(now)}")
        elif not visit.departed and visit.departure is not None and visit.departure < now:
            yield traffic.at_call(visit, f"had not left by {clock_time(now)}", visit.departure)


def _fault(visit: Visit, platforms: set[tuple[str, str]]) -> str | None:
    call = visit.call
    if (call.station, call.track) not in platforms:
        return "calls at a platform that the line does not have"
    if visit.planned is None and (call.trip is not None or call.seq is not None):
        return f"works trip {call.trip}, seq {call.seq}, which the timetable does not have"
    if call.arrival is None and call.departure is None and not visit.arrived:
        return "has a call with no time"
    return None


def _times_in_order(traffic: Traffic, visits: list[Visit]) -> Iterator[Breach]:
    latest: float = -inf
    for visit in visits:
        for time, realised in ((visit.arrival, visit.arrived), (visit.departure, visit.departed)):
            if time is not None:
                if time < latest and not realised:
                    what = f"goes back in time, from {clock_time(int(latest))}"
                    yield traffic.at_call(visit, what, time)
                latest = time


def _rewritten(traffic: Traffic, train: Journey, state: TrainState) -> str | None:
    """How the plan departs from what the train has done, if it does."""
    last = state.calls[-1]
    if train.listed is None:
        on_line = state.bound_for or (last.departure is None and not last.stabled)
        return "is on the line but not in the plan" if on_line else None
    if train.reached is None:
        return f"was last reported here ({_times(last)}), and the plan has no such call"
    calls, reached = train.listed.calls, train.reached
    for call, realised in zip(reversed(calls[:reached]), state.calls[-2::-1], strict=False):
        if _record(call) != _record(realised):
            where = f"{traffic.name(realised.station)} ({_times(realised)})"
            return f"has already called at {where}, and the plan changes that call"
    if last.stabled and calls[reached].departure != last.departure:
        return "has left the line here"
    following = calls[reached + 1].place if reached + 1 < len(calls) else None
    if state.bound_for and following != state.bound_for:
        station, track = state.bound_for
        return f"is bound for {traffic.name(station)} platform {track}, and must call there next"
    return None


def _record(call: Call) -> tuple[str | int | None, ...]:
    return call.station, call.track, call.arrival, call.departure, call.trip, call.seq


def _times(call: Call) -> str:
    events = (("arrival", call.arrival), ("departure", call.departure))
    return ", ".join(f"{event} {clock_time(time)}" for event, time in events if time is not None)

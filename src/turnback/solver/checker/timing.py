"""The times of one train."""

from collections.abc import Iterator

from turnback.solver.checker.delays import slows
from turnback.solver.checker.moves import Layover, Move
from turnback.solver.checker.traffic import Breach, Traffic
from turnback.solver.checker.visits import Visit
from turnback.solver.model import clock_time


def running_time(traffic: Traffic) -> Iterator[Breach]:
    for move in traffic.moves:
        taken = move.arrival - move.departure
        if not move.target.arrived and taken < traffic.track_time(move):
            least = min(_running_times(traffic, move))
            if taken < least:
                yield traffic.on_move(move, f"takes {taken} s and needs {least} s")
    for layover in traffic.layovers:
        start, end = layover.origin.arrival, layover.target.departure
        if start is None or end is None or layover.target.departed:
            continue
        turns = layover.target.reverses or layover.changes_direction
        least = _least_layover(traffic, layover, turns=turns)
        if end - start < least:
            what = f"changes {'direction' if turns else 'trip'} in {end - start} s"
            yield traffic.at_call(layover.target, f"{what} and needs {least} s")


def wait_at_platforms(traffic: Traffic) -> Iterator[Breach]:
    if traffic.settings.wait_between_stations:
        return
    extra = traffic.settings.extra_running if traffic.may_amend else 0
    slow = traffic.slow_sections
    for move in traffic.moves:
        taken, exact = move.arrival - move.departure, _running_times(traffic, move)
        if extra and taken <= max(exact) + extra:
            continue
        if any(slows(s, move) and taken <= s.run and s.start < move.arrival for s in slow):
            continue
        if {move.origin, move.target} & traffic.barred and taken <= _stopping_time(traffic, move):
            continue
        if taken > min(exact) and taken not in exact and not move.origin.departed:
            what = f"takes {taken} s instead of {exact[-1]} s, so it waits between stations"
            yield traffic.on_move(move, what)


def dwell(traffic: Traffic) -> Iterator[Breach]:
    settings, now = traffic.settings, traffic.snapshot.now
    empty = {visit for failure in traffic.failures for visit in failure.withdrawn[1:]}
    for visit in traffic.visits:
        if visit.departed or visit.station not in traffic.line.station:
            continue
        must_stop = visit.planned is None or (visit.planned.stops and not _may_skip(traffic, visit))
        must_stop = must_stop and visit not in traffic.barred and visit not in empty
        if must_stop and not visit.call.stops and not visit.arrived:
            yield traffic.at_call(visit, "passes a station at which it must stop")
        if visit.arrival is None or visit.departure is None:
            continue
        stood = visit.departure - visit.arrival
        stops = visit.call.stops or (must_stop and not visit.arrived)
        least = _least_dwell(traffic, visit, stops=stops)
        if settings.full_dwell and stood and not stops and not visit.arrived:
            yield traffic.at_call(visit, f"stands for {stood} s at a station that it passes")
        if stood < least:
            yield traffic.at_call(visit, f"stops for {stood} s and needs {least} s")
        overdue = visit.arrival + settings.max_dwell < now
        if settings.hard_max_dwell and stood > settings.max_dwell and not overdue:
            yield traffic.at_call(visit, f"stops for {stood} s; {settings.max_dwell} s is the most")


def not_early(traffic: Traffic) -> Iterator[Breach]:
    early = traffic.settings.max_early if traffic.may_amend else 0
    for visit in traffic.visits:
        planned = visit.planned.departure if visit.planned else None
        if planned is None or visit.departure is None or visit.departed:
            continue
        if traffic.settings.full_dwell and not visit.call.stops:
            continue
        if visit.departure < planned - early:
            before = f"over {early} s before" if early else "before"
            what = f"leaves {before} {clock_time(planned)}, the time of trip {visit.call.trip}"
            yield traffic.at_call(visit, what, visit.departure)


def _running_times(traffic: Traffic, move: Move) -> tuple[int, ...]:
    """The track's time, and then the timetable's where it holds."""
    least = traffic.track_time(move)
    if traffic.timing(move):
        planned = traffic.planned_pattern(move)
        return (least, planned[1] - planned[0]) if planned else (least,)
    ends = (move.origin, move.target)
    added = any(end.call.stops and end.planned and not end.planned.stops for end in ends)
    if added or move.planned_departure is None or move.planned_arrival is None:
        return (least,)
    return least, move.planned_arrival - move.planned_departure


def _stopping_time(traffic: Traffic, move: Move) -> int:
    """What the move would take between two stops."""
    timing, leaves, arrives = traffic.timing(move), move.origin.planned, move.target.planned
    planned = (arrives.arrival or 0) - (leaves.departure or 0) if leaves and arrives else 0
    return max(timing.runs[-1] if timing else move.path.least, planned)


def _may_skip(traffic: Traffic, visit: Visit) -> bool:
    through = visit.arrival is not None and visit.departure is not None and not visit.reverses
    return through and traffic.may_amend and traffic.settings.measures.skip_stops


def _least_dwell(traffic: Traffic, visit: Visit, *, stops: bool) -> int:
    least = traffic.line.station[visit.station].dwell if stops else 0
    reversal = traffic.settings.reversal if visit.reverses else 0
    planned = visit.planned
    full = stops and traffic.settings.full_dwell
    if full and planned and planned.arrival is not None and planned.departure is not None:
        least = max(least, planned.departure - planned.arrival)
    if planned is None or visit.planned_start is None:
        return max(least, reversal)
    if planned.arrival is not None and planned.departure is not None and planned.stops == stops:
        stop = planned.departure - planned.arrival
        least = min(least, stop)
        if visit.reverses and _planned_to_reverse(traffic, visit):
            reversal = min(reversal, stop)
    return max(least, reversal)


def _planned_to_reverse(traffic: Traffic, visit: Visit) -> bool:
    calls, index = traffic.line.trip[visit.call.trip or ""].calls, visit.position
    return 0 < index < len(calls) - 1 and calls[index - 1].station == calls[index + 1].station


def _least_layover(traffic: Traffic, layover: Layover, *, turns: bool) -> int:
    settings, (origin, target) = traffic.settings, layover
    least = max(settings.change_trip, settings.reversal if turns else 0)
    if origin.trip and not origin.ends_trip and not origin.trip.empty:
        least += settings.emptying
    if origin.planned_end is None or target.planned_start is None:
        return least
    ended, begun = (traffic.line.trip[visit.call.trip or ""] for visit in layover)
    planned = target.planned_start - origin.planned_end
    linked = ended.train == begun.train and origin.ends_trip and target.position == 0
    return min(least, planned) if linked and planned >= 0 else least

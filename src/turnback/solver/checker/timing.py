"""The times of one train."""

from collections.abc import Iterator

from turnback.solver.checker.moves import Layover, Move
from turnback.solver.checker.traffic import Breach, Traffic
from turnback.solver.checker.visits import Visit
from turnback.solver.model import clock_time


def running_time(traffic: Traffic) -> Iterator[Breach]:
    for move in traffic.moves:
        taken = move.arrival - move.departure
        if taken < move.path.least and not move.target.arrived:
            least = min(_running_times(move))
            if taken < least:
                yield traffic.on_move(move, f"takes {taken} s and needs {least} s")
    for layover in traffic.layovers:
        start, end = layover.origin.arrival, layover.target.departure
        if start is None or end is None or layover.target.departed or not layover.target.reverses:
            continue
        least = _least_layover(traffic, layover)
        if end - start < least:
            what = f"changes direction in {end - start} s and needs {least} s"
            yield traffic.at_call(layover.target, what)


def wait_at_platforms(traffic: Traffic) -> Iterator[Breach]:
    if traffic.settings.wait_between_stations:
        return
    for move in traffic.moves:
        taken, exact = move.arrival - move.departure, _running_times(move)
        if taken > min(exact) and taken not in exact and not move.origin.departed:
            what = f"takes {taken} s instead of {exact[-1]} s, so it waits between stations"
            yield traffic.on_move(move, what)


def dwell(traffic: Traffic) -> Iterator[Breach]:
    settings, now = traffic.settings, traffic.snapshot.now
    for visit in traffic.visits:
        if visit.departed or visit.station not in traffic.line.station:
            continue
        must_stop = visit.planned is None or visit.planned.stops
        if must_stop and not visit.call.stops and not visit.arrived:
            yield traffic.at_call(visit, "passes a station at which it must stop")
        if visit.arrival is None or visit.departure is None:
            continue
        stood = visit.departure - visit.arrival
        least = _least_dwell(traffic, visit, stops=must_stop or visit.call.stops)
        if stood < least:
            yield traffic.at_call(visit, f"stops for {stood} s and needs {least} s")
        overdue = visit.arrival + settings.max_dwell < now
        if settings.hard_max_dwell and stood > settings.max_dwell and not overdue:
            yield traffic.at_call(visit, f"stops for {stood} s; {settings.max_dwell} s is the most")


def not_early(traffic: Traffic) -> Iterator[Breach]:
    for visit in traffic.visits:
        planned = visit.planned.departure if visit.planned else None
        if planned is None or visit.departure is None or visit.departed:
            continue
        if visit.departure < planned:
            what = f"leaves before {clock_time(planned)}, the time of trip {visit.call.trip}"
            yield traffic.at_call(visit, what, visit.departure)


def _running_times(move: Move) -> tuple[int, ...]:
    """The track's time, and then the timetable's where it holds."""
    if move.planned_departure is None or move.planned_arrival is None:
        return (move.path.least,)
    return move.path.least, move.planned_arrival - move.planned_departure


def _least_dwell(traffic: Traffic, visit: Visit, *, stops: bool) -> int:
    least = traffic.line.station[visit.station].dwell if stops else 0
    reversal = traffic.settings.reversal if visit.reverses else 0
    planned = visit.planned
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


def _least_layover(traffic: Traffic, layover: Layover) -> int:
    reversal, (origin, target) = traffic.settings.reversal, layover
    if origin.planned_end is None or target.planned_start is None:
        return reversal
    ended, begun = (traffic.line.trip[visit.call.trip or ""] for visit in layover)
    planned = target.planned_start - origin.planned_end
    linked = ended.train == begun.train and origin.ends_trip and target.position == 0
    return min(reversal, planned) if linked and planned >= 0 else reversal

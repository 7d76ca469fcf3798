"""A timetable is changed only where the layout and the line's measures allow."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from turnback.solver.checker.traffic import Breach, Traffic
from turnback.solver.checker.visits import Visit
from turnback.solver.model import AMEND


def platform_directions(traffic: Traffic) -> Iterator[Breach]:
    stations = traffic.line.stations
    kept_for = {(s.id, p.id): p.directions for s in stations for p in s.platforms if p.directions}
    for visit in traffic.visits if kept_for else ():
        directions = kept_for.get(visit.place)
        direction = visit.trip.direction if visit.trip else None
        if directions and direction and direction not in directions and not visit.arrived:
            yield traffic.at_call(visit, f"runs {direction} at a platform that is not for that")


def turning_places(traffic: Traffic) -> Iterator[Breach]:
    for layover in traffic.layovers:
        ended, station = layover.origin.trip, traffic.line.station.get(layover.origin.station)
        if ended is None or station is None or station.turns is None or layover.target.departed:
            continue
        if layover.changes_direction and ended.direction not in station.turns:
            yield traffic.at_call(
                layover.origin, f"cannot turn here after running {ended.direction}"
            )


def measures(traffic: Traffic) -> Iterator[Breach]:
    if not traffic.may_amend:
        return
    for measure, visit, what in (*_changed_calls(traffic), *_cut_trips(traffic)):
        # `mixed` may also turn and cross trains as `short-turn` and `alternate` do.
        binds = traffic.plan.strategy == AMEND or measure == "add_stops"
        if binds and not getattr(traffic.settings.measures, measure):
            yield traffic.at_call(visit, f"{what}, and `measures.{measure}` is off")


def _changed_calls(traffic: Traffic) -> Iterator[tuple[str, Visit, str]]:
    for visit in traffic.visits:
        planned, through = visit.planned, None not in (visit.arrival, visit.departure)
        if planned is None or visit.arrived:
            continue
        if visit.call.stops and not planned.stops and through:
            yield "add_stops", visit, "makes an extra stop"
    for origin, target in ((move.origin, move.target) for move in traffic.moves):
        # A train that turns may have to cross over, and one under way has its platform set.
        free = target.departure is not None and not origin.departed
        if free and target.planned and target.planned.track != target.call.track:
            yield "change_platform", target, "is not at its planned platform"


def _cut_trips(traffic: Traffic) -> Iterator[tuple[str, Visit, str]]:
    cuts: dict[str | None, list[Visit]] = defaultdict(list)
    for visit in traffic.visits:
        ends = visit.departure is None and not visit.ends_trip
        starts = visit.arrival is None and visit.position > 0
        if visit.planned and (ends or starts):
            cuts[visit.call.trip].append(visit)
            if not visit.arrived:
                what = (
                    f"{'ends' if ends else 'starts'} trip {visit.call.trip} part of the way along"
                )
                yield "short_turn", visit, what
                yield "cancel", visit, what
    for trip, visits in cuts.items():
        in_order = sorted(visits, key=lambda visit: (visit.position, visit.arrival is None))
        for one, other in pairwise(in_order):
            if one.departure is None and other.arrival is None and not other.departed:
                yield "cancel_middle", other, f"takes up trip {trip} after it has been ended"

"""Reported delays are allowed for in full."""

from collections.abc import Iterator
from itertools import pairwise

from turnback.solver.checker.moves import Move
from turnback.solver.checker.traffic import Breach, Traffic
from turnback.solver.checker.visits import Visit
from turnback.solver.model import LateDeparture, SlowSection, StationDwell, TrainDwell, clock_time


def slow_section(traffic: Traffic) -> Iterator[Breach]:
    for slow in traffic.slow_sections:
        for move in traffic.moves:
            taken = move.arrival - move.departure
            if taken >= slow.run or move.target.arrived or not slows(slow, move):
                continue
            if slow.start < move.arrival < slow.end + traffic.track_time(move):
                yield traffic.on_move(move, f"takes {taken} s where trains need {slow.run} s")


def station_dwell(traffic: Traffic) -> Iterator[Breach]:
    for delay in traffic.snapshot.disruptions:
        if not isinstance(delay, StationDwell):
            continue
        for visit, arrival, departure in _short_stops(traffic, delay):
            planned, usual = visit.planned, traffic.line.station[delay.station].dwell
            if planned and planned.arrival is not None and planned.departure is not None:
                usual = planned.departure - planned.arrival
            if delay.start < departure < delay.end + usual:
                what = f"stops for {departure - arrival} s where trains need {delay.dwell} s"
                yield traffic.at_call(visit, what)


def train_dwell(traffic: Traffic) -> Iterator[Breach]:
    for delay in traffic.snapshot.disruptions:
        if not isinstance(delay, TrainDwell):
            continue
        for visit, arrival, departure in _short_stops(traffic, delay):
            during = arrival < delay.end and departure > delay.start
            on_route = traffic.line.routes and visit.train == delay.train and during
            if on_route or visit.call.trip == delay.train:
                what = f"stops for {departure - arrival} s and is known to need {delay.dwell} s"
                yield traffic.at_call(visit, what)


def late_departure(traffic: Traffic) -> Iterator[Breach]:
    for late in traffic.snapshot.disruptions:
        if not isinstance(late, LateDeparture):
            continue
        for visit in traffic.visits:
            if visit.departed or visit.departure is None:
                continue
            if visit.trip and visit.trip.id == late.train and visit.position == 0:
                ready = visit.trip.start + late.delay
            elif (
                traffic.line.routes and visit.train == late.train and visit.departure >= late.start
            ):
                ready = late.start + late.delay
            else:
                continue
            if visit.departure < ready:
                what = f"cannot leave before {clock_time(ready)}"
                yield traffic.at_call(visit, what, visit.departure)


def slows(slow: SlowSection, move: Move) -> bool:
    """Whether the move is over the slow stretch, at whatever time."""
    steps = list(pairwise(slow.stations))
    here, there = move.origin.station, move.target.station
    return (here, there) in steps or (slow.both and (there, here) in steps)


def _short_stops(
    traffic: Traffic, delay: StationDwell | TrainDwell
) -> Iterator[tuple[Visit, int, int]]:
    for visit in traffic.visits:
        if visit.station != delay.station or visit.departed or not visit.call.stops:
            continue
        arrival, departure = visit.arrival, visit.departure
        if arrival is not None and departure is not None and departure - arrival < delay.dwell:
            yield visit, arrival, departure

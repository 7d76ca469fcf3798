"""The forecasts made during a recorded day, set against what then happened."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean, quantiles
from typing import NamedTuple

from turnback.app.control.line.working_copy import LiveLine
from turnback.app.importers.visits import Visit

LOOK_AHEADS = (0, 2, 5, 10, 15, 30)
"""The edges, in minutes, of the bands in which errors are summed up."""


class Forecast(NamedTuple):
    """Times are Unix seconds."""

    made_at: int
    vehicle: str
    station: str
    arrival: int


class Miss(NamedTuple):
    look_ahead: int
    error: int
    """Seconds by which the forecast was later than the train."""


class Band(NamedTuple):
    from_minutes: int
    to_minutes: int
    forecasts: int
    mean_error: float
    p90_error: float
    bias: float


def forecasts_of(live: LiveLine) -> Iterator[Forecast]:
    """For each vehicle with passengers, the stops that it has yet to reach on its trip."""
    for trail in live.tracker.reporting():
        if trail.empty or trail.trip in live.working.empty:
            continue
        steps = trail.ahead
        # A train that has ended one trip is on the next as soon as the feed says so.
        if steps and steps[0].begins and steps[0].trip != trail.trip:
            continue
        stations = set()
        for index, step in enumerate(steps):
            if (index and step.begins) or (step.type == "arrival" and step.station in stations):
                break
            if step.type == "arrival" and step.stops:
                stations.add(step.station)
                yield Forecast(live.unix, trail.id, step.station, live.day.origin + step.time)


def misses(forecasts: Iterable[Forecast], visits: Sequence[Visit]) -> Iterator[Miss]:
    """Each forecast against that vehicle's arrival there, on the trip that it was then on."""
    reports: dict[str, list[tuple[int, str]]] = defaultdict(list)
    arrivals: dict[tuple[str, str, str | None], list[int]] = defaultdict(list)
    for visit in visits:
        vehicle = visit.vehicle or visit.trip
        reports[vehicle].append((visit.time, visit.trip))
        if visit.arrival:
            arrivals[vehicle, visit.trip, visit.station].append(visit.arrival)
    for made_at, vehicle, station, arrival in forecasts:
        known = bisect_right(reports[vehicle], made_at, key=lambda report: report[0])
        real = arrivals.get((vehicle, reports[vehicle][known - 1][1], station), ()) if known else ()
        if time := next((time for time in real if time > made_at), None):
            yield Miss(time - made_at, arrival - time)


def by_look_ahead(found: Iterable[Miss]) -> list[Band]:
    errors = defaultdict(list)
    for look_ahead, error in found:
        errors[bisect_right(LOOK_AHEADS, (look_ahead - 1) / 60)].append(error)
    return [
        Band(
            LOOK_AHEADS[band - 1],
            LOOK_AHEADS[band],
            len(each),
            round(fmean(map(abs, each)), 1),
            round(quantiles(map(abs, each), n=10, method="inclusive")[-1], 1),
            round(fmean(each), 1),
        )
        for band, each in sorted(errors.items())
        if band < len(LOOK_AHEADS) and len(each) > 1
    ]

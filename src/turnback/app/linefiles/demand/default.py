"""The demand assumed for a line without counts: it follows the planned service."""

import datetime

import numpy as np

from turnback.app.linefiles.demand.day import DayOfDemand
from turnback.app.linefiles.demand.described import PERIOD, scatter, through_the_day
from turnback.app.linefiles.demand.paths import Array, Paths, ratio
from turnback.app.linefiles.syntax.clock import DAY
from turnback.solver.model import Line
from turnback.solver.railway.planned import circuit_time

RIDE = 1800
"""Seconds over which the appeal of a destination fades."""

SOURCE = (
    "Synthetic demand by default, as the line has no counts: it follows the planned service "
    "and fills trains to half at the busiest point of the peak"
)

_FULLEST = 0.5
_SAMPLES, _SPREAD = 5, 0.1
_WEEKDAY = {3: 0.2, 6: 0.4, 7.5: 1, 9: 1, 11: 0.6, 15.5: 0.6, 17: 1, 19: 1, 21: 0.5}
_WEEKEND: dict[float, float] = {3: 0.2, 8: 0.4, 12: 0.7, 18: 0.7, 22: 0.4}


class DefaultDemand:
    def __init__(self) -> None:
        self._latest: tuple[datetime.date, DayOfDemand] | None = None

    def on(self, line: Line, day: datetime.date) -> DayOfDemand:
        latest = self._latest
        if latest is None or latest[0] != day:
            latest = self._latest = (
                day,
                _default(line, _WEEKEND if day.weekday() >= 5 else _WEEKDAY),
            )
        return latest[1]


def _default(line: Line, hours: dict[float, float]) -> DayOfDemand:
    paths = Paths(line)
    stopping, running = _service(line, paths)
    bound_for = paths.gravity(stopping, RIDE)
    loads = paths.loads(stopping[:, :, np.newaxis] * bound_for).T
    # The day's first and last trains leave legs unserved, so the scale comes from daily totals.
    per_train = ratio(loads.sum(axis=0), running.sum(axis=0)).max()
    boarding = _FULLEST * line.settings.capacity / per_train if per_train else 0.0
    level = through_the_day({round(hour * 3600): level for hour, level in hours.items()})
    return DayOfDemand(
        source=SOURCE,
        synthetic=True,
        paths=paths,
        period=PERIOD,
        entries=scatter(boarding * stopping * level[:, np.newaxis], _SAMPLES, _SPREAD, seed=0),
        bound_for=bound_for,
    )


def _service(line: Line, paths: Paths) -> tuple[Array, Array]:
    """Trains in each period that stop at each station, and that run over each leg."""
    periods = DAY // PERIOD
    legs = {leg: index for index, leg in enumerate(paths.legs)}
    stopping, running = np.zeros((periods, len(paths.stations))), np.zeros((periods, len(legs)))
    for route in line.routes:
        trains = route.trains * PERIOD / circuit_time(line, route)
        for here, there in zip(route.places, route.places[1:] + route.places[:1], strict=True):
            stopping[:, paths.index[here.station]] += trains
            if (here.station, there.station) in legs:
                running[:, legs[here.station, there.station]] += trains
    for trip in line.trips:
        for call, following in zip(trip.calls, (*trip.calls[1:], None), strict=True):
            period = (call.departure or call.arrival or 0) // PERIOD % periods
            stopping[period, paths.index[call.station]] += call.stops
            if following and (call.station, following.station) in legs:
                running[period, legs[call.station, following.station]] += 1
    # People come steadily over the hour before a train, not in the period in which it leaves.
    hour = range(3600 // PERIOD)
    return np.mean([np.roll(stopping, -ahead, axis=0) for ahead in hour], axis=0), running

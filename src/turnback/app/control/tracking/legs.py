"""The time between a train's steps: what is likely, and what a report teaches about it."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from turnback.app.control.tracking.detours import trip_from
from turnback.app.control.tracking.likely import LikelyTimes, Spread, key
from turnback.app.control.tracking.steps import Step
from turnback.app.control.tracking.trail import Trail
from turnback.solver.model import Line, Place, Trip

LONGEST_SPAN = 4
"""The most legs that the time between two reports is shared among. More would be guesswork."""

EARLY = 45
"""A departure this far ahead of the timetable is more than two clocks differing."""

SILENT = 0.4
"""A platform counts as silent when less than this share of the latest trains reported there."""

PATCHY = 0.9
"""Below this share, a report that is well overdue has more probably been lost."""

LONGEST_CLEARING = 100
"""Where trains never come close, the gaps between them say nothing of how close they could."""


class Legs:
    """Likely times, as they bear on the steps of one line's trains at one moment."""

    def __init__(self, times: LikelyTimes, line: Line, trips: Mapping[str, Trip], now: int) -> None:
        self.times, self.line, self.trips, self.now = times, line, trips, now

    def spread(self, route: Sequence[Step], index: int) -> Spread | None:
        """Of the leg that ends with this step."""
        spreads = (self.times.spread(leg, self.now) for leg in self._names(route, index))
        return next(filter(None, spreads), None)

    def usual(self, route: Sequence[Step], index: int) -> float:
        spread = self.spread(route, index)
        return spread.usual if spread else self._planned(route[index - 1], route[index])

    def reporting(self, step: Step) -> float:
        """The share of the latest trains that reported this step."""
        return self.times.share(_reporting_point(step), unknown=1.0 if step.stops else 0.0)

    def is_silent(self, step: Step) -> bool:
        return self.reporting(step) < SILENT

    def running_on(self, place: Place) -> float:
        """The share of the latest trains at this platform whose trip did not end there."""
        return self.times.share(_through(place))

    def clearing(self, place: Place) -> int:
        spread = self.times.spread(key("clearing", *place), self.now)
        least = self.line.settings.platform_clearing
        return min(spread.quantile(0.1), max(least, LONGEST_CLEARING)) if spread else least

    def headway(self, left: Step, following: Step) -> int:
        """Between two departures from a platform. Real running, once known, speaks for itself."""
        if self.times.spread(key("clearing", *left.place), self.now):
            return 0
        least, planned = self.line.settings.min_headway, self._as_planned(left)
        return min(least, abs(following.time - planned.time)) if planned else least

    def layover(self, station: str, share: float) -> int | None:
        spread = self.times.spread(key("layover", station, ""), self.now)
        return spread.quantile(share) if spread else None

    def start(self, station: str) -> Spread | None:
        return self.times.spread(key("start", station, ""), self.now)

    def ready(self, arrived: Step, planned: Step) -> int:
        """When a train that ended a trip could begin the next, and is due to."""
        turns = arrived.track != planned.track or len(self.line.neighbours[planned.station]) == 1
        least = self.line.settings.reversal if turns and arrived.trip else 0
        quick = self.layover(planned.station, 0.1) if least else None
        return max(planned.time, arrived.time + (least if quick is None else min(quick, 3 * least)))

    def learn(self, trail: Trail, others: Sequence[Trail]) -> None:
        """From the report that the train has just made, and the one before it."""
        done, last = trail.done, len(trail.done) - 1
        first = next((i for i in range(last - 1, -1, -1) if done[i].reported), None)
        if first is None or sum(step.stops for step in done[first + 1 :]) > 2 * LONGEST_SPAN:
            return
        for step in done[first + 1 :]:
            self.times.count(_reporting_point(step), step.reported)
        for before, step in pairwise(done[first:]):
            if step.type == "departure" and before.trip:
                self.times.count(_through(before.place), not step.begins)
        route = [*done[first:], *trail.ahead[:1]]
        if done[-1].type == "arrival":
            self._learn_clearing(done[-1], others)
        elif not done[-1].begins and done[-1].stops and (planned := self._as_planned(done[-1])):
            self.times.note_departure(done[-1].time < planned.time - EARLY)
        begins = next(
            (i for i, step in enumerate(route[1 : last - first + 1], 1) if step.begins), 0
        )
        if not begins:
            self._learn_legs(trail, route, last - first)
        else:
            trail.pace = trail.pace.halved()
            if not trail.empty:
                self._learn_layover(route[begins - 1], route[begins])

    def _learn_legs(self, trail: Trail, route: Sequence[Step], count: int) -> None:
        """Where steps between the two reports were missed, their legs share the time."""
        if count > LONGEST_SPAN:
            return
        usual = [max(1.0, self.usual(route, index)) for index in range(1, count + 1)]
        seconds, total = route[count].time - route[0].time, sum(usual)
        if all(self.spread(route, index) for index in range(1, count + 1)):
            trail.pace = trail.pace.after(seconds, total)
        for index, share in enumerate(usual, 1):
            if trail.empty and route[index].type == "departure":
                continue  # it has not waited for passengers
            time = round(seconds * share / total)
            for leg in self._names(route, index):
                self.times.learn(leg, route[index].time, time, measured=count == 1)

    def _names(self, route: Sequence[Step], index: int) -> tuple[str, ...]:
        """At a junction each branch has its own platforms and times, so it has a leg of its own."""
        leg = _leg(route, index)
        if leg is None:
            return ()
        for step in route[index - 1 : index + 1]:
            if len(self.line.neighbours[step.station]) > 2 and step.trip in self.trips:
                calls = self.trips[step.trip or ""].calls
                way = (call.station for call in calls if abs(call.seq - (step.seq or 0)) == 1)
                return "\t".join([leg, *way]), leg
        return (leg,)

    def _learn_layover(self, arrived: Step, left: Step) -> None:
        if arrived.trip is None:
            return
        if planned := self._as_planned(left):
            late = left.time - self.ready(arrived, planned)
            self.times.learn(key("start", left.station, ""), left.time, late)
        self.times.learn(key("layover", left.station, ""), left.time, left.time - arrived.time)

    def _learn_clearing(self, arrived: Step, others: Sequence[Trail]) -> None:
        departures = [
            step.time
            for other in others
            for step in other.done[-6:]
            if step.station == arrived.station
            and (step.type, step.track, step.reported) == ("departure", arrived.track, True)
        ]
        if departures and (gap := arrived.time - max(departures)) >= 0:
            self.times.learn(key("clearing", *arrived.place), arrived.time, gap)

    def _as_planned(self, step: Step) -> Step | None:
        """The step in the timetable. An extra trip's times are no promise."""
        return next(iter(trip_from(self.line.trip, step)), None)

    def _planned(self, before: Step, step: Step) -> int:
        """The time that the timetable allows, or off the timetable the least time."""
        for one, other in pairwise(trip_from(self.trips, before)[:2]):
            if (other.type, other.station) == (step.type, step.station):
                return other.time - one.time
        if step.station != before.station:
            joined = (before.station, step.station) in self.line.section
            return self.line.running_time(before.place, step.place) if joined else 0
        if step.type == "arrival" or step.begins:
            return self.line.settings.reversal
        return self.line.station[step.station].dwell if step.stops else 0


def _leg(route: Sequence[Step], index: int) -> str | None:
    """Turns, and trains that pass a station, keep to their planned times."""
    before, step = route[index - 1], route[index]
    if step.begins or not (before.stops and step.stops):
        return None
    if step.type == "arrival":
        return key("run", before.station, step.station) if before.station != step.station else None
    towards = route[index + 1].station if index + 1 < len(route) else step.station
    return key("dwell", step.station, towards) if towards != step.station else None


def _reporting_point(step: Step) -> str:
    """A feed either reports trains that pass a station or it does not."""
    return f"{step.type}\t{step.station}\t{step.track}" if step.stops else "pass"


def _through(place: Place) -> str:
    return f"through\t{place.station}\t{place.track}"

"""One poll's messages, as events for the line."""

from collections.abc import Iterator, Mapping, Sequence

from google.transit.gtfs_realtime_pb2 import TripUpdate

from turnback.app.control.line.live_state import Scene
from turnback.app.feeds.incoming import positions, predictions
from turnback.app.feeds.incoming.changes import cancelled_trips, changes
from turnback.app.feeds.incoming.events import Event, change, joining, movement
from turnback.app.feeds.incoming.matching import Matcher
from turnback.app.feeds.incoming.passings import Passing
from turnback.app.feeds.incoming.reports import Report
from turnback.app.feeds.incoming.stops import Stops
from turnback.app.feeds.incoming.subjects import Subject, subjects_of
from turnback.app.feeds.outgoing.runs import has_left
from turnback.solver.model import HISTORY

RECENT = 600
"""Older movements than this are not sent again at every poll, unless they are a trip's latest."""

LAST_STRETCH = 3
"""Arrivals and departures still to come: some feeds drop a trip before its last stop but one."""

NOTICE = 1800
"""How long before it leaves an added trip joins the line. Sooner would tell passengers earlier,
but plans would then have a train at the station that is not yet there."""


class Reading:
    """`glimpsed` is that of the reading before. A report older than `max_age` moves no train."""

    def __init__(
        self,
        scene: Scene,
        aliases: Mapping[str, str],
        reports: Sequence[Report],
        max_age: int,
        glimpsed: Mapping[str, str] | None = None,
    ) -> None:
        self._scene, self._day, self._max_age = scene, scene.day, max_age
        self._stops = Stops(scene, aliases)
        self._matcher = Matcher(scene, self._stops)
        self.events: list[Event] = []
        self.matched: set[str] = set()
        self.renamed: set[str] = set()
        """Those of `matched` that claim a trip which the timetable lacks."""
        self.unmatched: set[str] = set()
        """Reports that may be of this line, but cannot be placed on it."""
        self.elsewhere: set[str] = set()
        self.glimpsed: dict[str, str] = {}
        """The one station named for each vehicle that may or may not be of this line."""
        self.arriving: dict[str, Event] = {}
        """The predicted last arrival of each trip that is on its last stretch."""
        subjects = list(self._on_line(subjects_of(reports, self._matcher), glimpsed or {}))
        self.cancelled = set(cancelled_trips(scene, subjects))
        self.events += [change(*told) for told in changes(scene, subjects, self._stops).items()]
        for subject in subjects:
            self._read(subject)
        self.events.sort(key=lambda event: event["time"])

    def _on_line(self, subjects: list[Subject], glimpsed: Mapping[str, str]) -> Iterator[Subject]:
        """A vehicle in doubt is the line's if another report says so, or at its second station."""
        verdicts = [self._matcher.is_on_line(each.report, each.match) for each in subjects]
        ours = {each.name for each, verdict in zip(subjects, verdicts, strict=True) if verdict}
        for subject, verdict in zip(subjects, verdicts, strict=True):
            name = subject.name
            if verdict is None and (where := self._stops.get(subject.report.stop_ids[0])):
                self.glimpsed[name] = glimpsed.get(name, where.station)
                verdict = name in ours or self.glimpsed[name] != where.station or None
            if verdict:
                yield subject
            else:
                (self.unmatched if verdict is None else self.elsewhere).add(name)

    def _read(self, subject: Subject) -> None:
        report, match = subject.report, subject.match
        if report.is_cancelled and match.name not in self.cancelled:
            self.unmatched.add(subject.name)
        elif match.name in self.cancelled or report.is_imaginary:
            self.matched.add(subject.name)
        elif report.sent - report.measured <= self._max_age:
            measured = report.measured - self._day.origin
            passings = self._passings(subject, measured)
            if passings is not None:
                self._note(subject, passings, measured)
            elif report.body.HasField("trip") or not self._day.line.trips:  # else out of service
                self.unmatched.add(subject.name)

    def _passings(self, subject: Subject, measured: int) -> list[Passing] | None:
        """What the train has done and will do. None if the report gives no place on the line."""
        body, match, stops, day = subject.report.body, subject.match, self._stops, self._day
        if not isinstance(body, TripUpdate):
            if match.guide:
                return positions.on_trip(body, match, stops, day.line, measured)
            at_a_stop = stops.get(body.stop_id) is not None
            return list(positions.off_timetable(body, stops, measured)) if at_a_stop else None
        if match.guide is None:
            return list(predictions.off_timetable(body, stops, day.origin)) or None
        first = next(filter(None, map(stops.get, subject.report.stop_ids)), None)
        begun = self._last_seen(subject) not in (None, first and first.station)
        passings = predictions.along_trip(body, match, stops, day.origin, measured, begun=begun)
        return passings if match.planned else passings or None

    def _note(self, subject: Subject, passings: Sequence[Passing], measured: int) -> None:
        report, match, day = subject.report, subject.match, self._day
        self.matched.add(subject.name)
        foreseen = match.planned or match.copied or subject.added or not day.line.trips
        if report.trip.trip_id and not foreseen:
            self.renamed.add(subject.name)
        done, towards = predictions.happened(passings, measured), self._destination(subject)
        for passing in done:
            if measured - passing.time <= (HISTORY if passing is done[-1] else RECENT):
                self.events.append(movement(day, subject, passing, towards))
        if subject.added and not done and (departure := self._outset(subject, passings)):
            self.events.append(joining(day, subject, departure, towards))
        left = [passing for passing in passings[len(done) :] if passing.type == "arrival"][-1:]
        nearly_there = done and len(passings) - len(done) <= LAST_STRETCH
        if match.guide and nearly_there and left and abs(left[0].time - measured) <= HISTORY:
            self.arriving[subject.name] = movement(day, subject, left[0], towards)

    def _last_seen(self, subject: Subject) -> str | None:
        """The station where the train last reported, if it is still on the line."""
        live_state = self._scene.live_state
        calls = (
            t.calls[-1] for t in live_state.trains if t.id == subject.train and not has_left(t)
        )
        known = subject.train in live_state.last_reports
        return next((call.station for call in calls), None) if known else None

    def _outset(self, subject: Subject, passings: Sequence[Passing]) -> Passing | None:
        """The first departure of a train that is not on the line yet, if that is soon.

        It must be from a turning place: elsewhere, the train is more likely still on its way.
        """
        first = next((passing for passing in passings if passing.type == "departure"), None)
        if first is None or first.station != passings[0].station or self._last_seen(subject):
            return None
        soon = first.time <= self._scene.live_state.now + NOTICE
        return first if soon and self._day.line.station[first.station].sidings else None

    def _destination(self, subject: Subject) -> str | None:
        """An added trip lists all its stops. Another may list only the next few."""
        report, guide = subject.report, subject.match.guide
        end = guide.calls[-1].station if guide else None
        if subject.match.copied:
            return end
        listed = report.stop_ids if isinstance(report.body, TripUpdate) else []
        last = self._stops.get(listed[-1]) if listed else None
        return last.station if last and (subject.added or last.station == end) else None

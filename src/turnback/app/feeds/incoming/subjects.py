"""Which train and trip each report is about, pieced together from all of one poll's reports."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from turnback.app.feeds.incoming.matching import Match, Matcher
from turnback.app.feeds.incoming.reports import Report


class Subject(NamedTuple):
    report: Report
    match: Match
    vehicle: str | None
    label: str | None
    added: bool

    @property
    def name(self) -> str:
        """It tells apart two vehicles that give the same trip."""
        trip = self.match.name or (None if self.vehicle else self.report.entity_id)
        return " by ".join(filter(None, (trip, self.vehicle)))

    @property
    def train(self) -> str:
        """Where the feed names no vehicle, a train that no timetable has goes by its trip."""
        return self.vehicle or self.name


def subjects_of(reports: Sequence[Report], matcher: Matcher) -> list[Subject]:
    """Often only one of a trip's two reports names its vehicle, or says that it is added."""
    subjects = [_as_given(report, matcher) for report in reports]
    of_trip = defaultdict(list)
    for subject in subjects:
        if subject.match.name:
            of_trip[subject.match.name].append(subject)
    return [_completed(subject, of_trip[subject.match.name]) for subject in subjects]


def _as_given(report: Report, matcher: Matcher) -> Subject:
    given = report.body.vehicle
    vehicle = None if report.is_imaginary else matcher.train(given)
    label = str(given.label) if vehicle and given.label not in ("", vehicle) else None
    return Subject(report, matcher.match(report), vehicle, label, report.is_added)


def _completed(subject: Subject, of_its_trip: Sequence[Subject]) -> Subject:
    vehicles = {each.vehicle for each in of_its_trip} - {None}
    vehicle = subject.vehicle or (vehicles.pop() if len(vehicles) == 1 else None)
    alike = [subject, *(each for each in of_its_trip if each.vehicle in (vehicle, None))]
    label = next((each.label for each in alike if each.label), None)
    return subject._replace(vehicle=vehicle, label=label, added=any(each.added for each in alike))

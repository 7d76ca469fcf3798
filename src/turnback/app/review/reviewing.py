"""The whole review, as the API gives it and a report shows it."""

import logging
from datetime import datetime
from functools import lru_cache

from pydantic import BaseModel, Field
from sqlalchemy import select

from turnback import solver
from turnback.app.control.line.served_line import RecordedLine
from turnback.app.control.record.history import LEAD_IN
from turnback.app.review.advice import not_followed
from turnback.app.review.course import Course
from turnback.app.review.results import Results, results
from turnback.app.review.timeline import Moment, timeline
from turnback.app.simulator.driver import SIMULATED
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.railway import Railway
from turnback.app.simulator.unattended import run_unattended
from turnback.solver.model import Plan
from turnback.state.sql.tables import EventRow, LineRow, RecoveryRow

log = logging.getLogger(__name__)


class Deviation(BaseModel):
    time: datetime
    train: str
    text: str


class Review(BaseModel):
    start: datetime | None = None
    until: datetime | None = Field(None, description="The figures are for the time up to this.")
    calls: int = Field(0, description="How many calls were made in that time.")
    calls_reported: int = Field(0, description="Of those, how many a feed reported.")
    simulated: bool = Field(
        False, description="That feed was the simulated railway, as in a drill."
    )
    results: Results | None = Field(None, description="Of what ran.")
    holding: Results | None = Field(None, description="Simulated: had trains only waited.")
    not_followed: list[Deviation] = []
    timeline: list[Moment]
    gaps: list[str] = Field([], description="What could not be worked out, and why.")


def review(line: RecordedLine, recovery: str) -> Review:
    with line.database.read() as session:
        closed = session.get_one(RecoveryRow, recovery).closed
        entries = session.get_one(LineRow, line.id).entries
    return _review(line, recovery, closed or entries)


@lru_cache(maxsize=8)
def _review(line: RecordedLine, name: str, _state_of_the_record: int) -> Review:
    with line.database.read() as session:
        recovery = session.get_one(RecoveryRow, name)
        course = Course.read(session, line.days, recovery)
        found = Review(timeline=timeline(session, line.days, recovery, course))
        events = select(EventRow.id).where(
            EventRow.line == line.id, EventRow.id.startswith(SIMULATED)
        )
        during = EventRow.time.between(
            recovery.opened - LEAD_IN, recovery.closed or line.clock.now()
        )
        found.simulated = session.scalar(events.where(during).limit(1)) is not None
    if course is None or course.first.now == course.last.now:
        found.gaps = [
            "There are no figures, as no spell of running on one service day was recorded."
        ]
        return found
    moment = course.day.moment
    found.start, found.until = moment(course.first.now), moment(course.last.now)
    found.calls_reported, found.calls = course.reported
    found.not_followed = [
        Deviation(time=moment(time), train=train, text=text)
        for time, train, text in not_followed(course)
    ]
    # Real running can be beyond the solver, and the rest of a review is still worth having.
    try:
        found.results = results(course.day, course.start, course.ran)
        noise = Noise(
            level=1 if found.calls_reported else 0, observed=line.days.observed(course.day.date)
        )
        found.holding = results(course.day, course.first, _holding(course, noise))
    except Exception as error:
        log.exception("a review lacks figures", extra={"line": line.id})
        what = "Holding could not be simulated" if found.results else "There are no figures"
        found.gaps = [f"{what}: {error}."]
    return found


def _holding(course: Course, noise: Noise) -> Plan:
    """The simulated railway from the same start, with trains that wait for the real reopening."""
    first, until = course.first, course.last.now
    railway = Railway(first, noise)
    railway.follow(solver.solve(first, "hold", time_limit=0))
    run_unattended(railway, first, until)
    return Plan(strategy="hold", start=first.now, until=until, trains=railway.course)

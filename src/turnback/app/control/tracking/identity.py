"""Which train a report is about.

A train goes by the id that the feed gives it. Until a feed names one, each planned unit is
assumed to run to plan, and gives way to the vehicle that turns up in its place.
"""

from turnback.app.control.tracking.detours import stations_between
from turnback.app.control.tracking.fleet import Fleet
from turnback.app.control.tracking.trail import Match, Report, Sighting, Trail
from turnback.solver.model import Line


def known_before_as(report: Report, fleet: Fleet, line: Line) -> Trail | None:
    """The planned unit that a new vehicle stands for, or the train whose id has changed."""
    seen, units = report.seen, fleet.unreported()
    if seen.trip and (unit := next((u for u in units if _present_trip(u) == seen.trip), None)):
        return unit
    is_extra = report.added or report.empty
    if report.joins or (is_extra and (line.routes or not seen.trip)):
        return None
    if line.routes and (unit := _nearest(units, report, line)):
        return unit
    # Until every train has had time to report, the newcomer may be the one in front.
    if report.train in fleet.renamed or not (seen.trip or fleet.is_covered):
        return None
    for trail in fleet.reporting():
        same_trip = trail.feed_trips.get(seen.trip) == trail.trip if seen.trip else True
        match = trail.expected(seen._replace(trip=None)) if same_trip else None
        if match and not trail.is_past(seen) and _is_next(trail, match, seen):
            return trail
    return None


def track_of(report: Report, line: Line) -> str | None:
    """The platform that the report gives, or one from which trains run to its destination."""
    here = report.seen.station
    way = stations_between(line, here, report.destination) if report.destination else None
    if report.seen.track or not way:
        return report.seen.track
    tracks = {track.id for track in line.section[here, way[0]].towards(way[0])}
    return next((each.id for each in line.station[here].platforms if tracks & {*each.tracks}), None)


def _nearest(units: list[Trail], report: Report, line: Line) -> Trail | None:
    seen = report.seen._replace(track=track_of(report, line), trip=None)
    fitting = [
        (abs(step.time - seen.time), unit)
        for unit in units
        for step in (*unit.done, *unit.ahead)
        if seen.fits(step) and seen.track in (None, step.track)
    ]
    return min(fitting, key=lambda each: each[0])[1] if fitting else None


def _present_trip(unit: Trail) -> str | None:
    steps = unit.ahead[:1] or unit.done[-1:]
    return steps[0].trip if steps else None


def _is_next(trail: Trail, match: Match, seen: Sighting) -> bool:
    """Whether the sighting is the very next move of a running train, at about its time."""
    step, last = match.route[match.at], trail.done[match.kept - 1]
    in_time = seen.time - last.time >= (step.time - last.time) / 2 or seen.trip is not None
    begins = any(each.begins for each in match.route[: match.at + 1])
    return match.at <= 1 and in_time and not begins and seen.track in (None, step.track)

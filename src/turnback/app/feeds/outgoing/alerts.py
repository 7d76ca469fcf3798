"""Alerts, in the words that the boards use."""

from collections.abc import Iterator, Sequence

from google.transit.gtfs_realtime_pb2 import Alert, FeedEntity

from turnback.app.control.picture import Reported, Scene
from turnback.app.control.rendering.notices import all_clear, announce
from turnback.app.feeds.static.listing import platform_stops
from turnback.app.wording import headline
from turnback.solver.model import Blockage, Closure, LateDeparture, SlowSection


def alerts(scene: Scene, routes: Sequence[str]) -> Iterator[FeedEntity]:
    picture = scene.picture
    in_force = [each for each in picture.reported if not each.cleared]
    for reported in in_force:
        yield _disruption(scene, reported, routes)
    if picture.reported and not in_force:
        text = all_clear(picture), "Expect some delays while the service recovers."
        yield _alert("recovering", *text, Alert.SIGNIFICANT_DELAYS, Alert.INFO, routes)
    if picture.feeds["movements"].status == "silent":
        text = "Live train positions are not available", "Times are estimates."
        yield _alert("no-positions", *text, Alert.OTHER_EFFECT, Alert.INFO, routes)


def _disruption(scene: Scene, reported: Reported, routes: Sequence[str]) -> FeedEntity:
    disruption, line, origin = reported.disruption, scene.day.line, scene.day.origin
    effect, severity = Alert.SIGNIFICANT_DELAYS, Alert.WARNING
    if isinstance(disruption, Closure):
        # With a route named too, journey planners would take the whole route out.
        effect, severity, routes = Alert.NO_SERVICE, Alert.SEVERE, ()
    elif isinstance(disruption, Blockage):
        severity = Alert.SEVERE
        if scene.picture.strategy not in (None, "hold"):
            effect = Alert.MODIFIED_SERVICE
    description = f"{announce(scene, reported)} Expect delays, and check your train's destination."
    header = headline(line, disruption)
    entity = _alert(f"disruption-{reported.id}", header, description, effect, severity, routes)
    alert = entity.alert
    for station in _stations(reported):
        stops = platform_stops(line, line.station[station])
        for stop in stops if station in stops else [station]:  # a parent stands for its platforms
            alert.informed_entity.add(stop_id=stop)
    # Most consumers know only `active_period`. It has no end: the alert holds until it is cleared.
    alert.active_period.add(start=origin + disruption.start)
    end = None if reported.overdue else origin + disruption.end
    alert.impact_period.add(start=origin + disruption.start, end=end)
    return entity


def _stations(reported: Reported) -> Sequence[str]:
    disruption = reported.disruption
    if isinstance(disruption, Blockage | SlowSection):
        return disruption.stations
    return [] if isinstance(disruption, LateDeparture) else [disruption.station]


def _alert(
    name: str,
    header: str,
    description: str,
    effect: Alert.Effect,
    severity: Alert.SeverityLevel,
    routes: Sequence[str],
) -> FeedEntity:
    alert = Alert(cause=Alert.UNKNOWN_CAUSE, effect=effect, severity_level=severity)
    alert.header_text.translation.add(text=header, language="en")
    alert.description_text.translation.add(text=description, language="en")
    for route in routes:
        alert.informed_entity.add(route_id=route)
    return FeedEntity(id=name, alert=alert)

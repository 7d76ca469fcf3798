"""Alerts, in the words that the boards use, and in each of the line's languages."""

from collections.abc import Callable, Iterator, Sequence

from google.transit.gtfs_realtime_pb2 import Alert, FeedEntity

from turnback.app.control.line.live_state import Reported, Scene
from turnback.app.control.rendering.notices import Notices
from turnback.app.feeds.static.listing import platform_stops
from turnback.solver.model import Blockage, Closure, LateDeparture, SlowSection
from turnback.solver.model.disruption import FailedTrain, NoStop

_Languages = dict[str, Notices]
_Words = Callable[[Notices], tuple[str, str]]
"""An alert's header and description."""


def alerts(scene: Scene, routes: Sequence[str]) -> Iterator[FeedEntity]:
    live_state = scene.live_state
    languages = {each.code: Notices(scene, each) for each in scene.day.languages}
    in_force = [each for each in live_state.reported if not each.cleared]
    for reported in in_force:
        yield _disruption(scene, reported, routes, languages)
    if live_state.reported and not in_force:
        alert = _alert(languages, lambda n: (n.all_clear(), n.say("recovering")), routes)
        alert.effect, alert.severity_level = Alert.SIGNIFICANT_DELAYS, Alert.INFO
        yield FeedEntity(id="recovering", alert=alert)
    if live_state.feeds["movements"].status == "silent":
        alert = _alert(languages, lambda n: (n.say("no_positions"), n.say("estimates")), routes)
        alert.effect, alert.severity_level = Alert.OTHER_EFFECT, Alert.INFO
        yield FeedEntity(id="no-positions", alert=alert)


def _disruption(
    scene: Scene, reported: Reported, routes: Sequence[str], languages: _Languages
) -> FeedEntity:
    disruption, line, origin = reported.disruption, scene.day.line, scene.day.origin
    effect, severity = Alert.SIGNIFICANT_DELAYS, Alert.WARNING
    if isinstance(disruption, Closure | NoStop):
        # With a route named too, journey planners would take the whole route out.
        effect, severity, routes = Alert.NO_SERVICE, Alert.SEVERE, ()
    elif isinstance(disruption, Blockage | FailedTrain):
        severity = Alert.SEVERE
        if scene.live_state.strategy not in (None, "hold"):
            effect = Alert.MODIFIED_SERVICE
    alert = _alert(languages, lambda n: (n.headline(disruption), n.about(reported)), routes)
    alert.effect, alert.severity_level = effect, severity
    if isinstance(disruption, FailedTrain):
        alert.cause = Alert.TECHNICAL_PROBLEM
    for station in _stations(reported):
        stops = platform_stops(line, line.station[station])
        for stop in stops if station in stops else [station]:  # a parent stands for its platforms
            alert.informed_entity.add(stop_id=stop)
    # Most consumers know only `active_period`. It has no end: the alert holds until it is cleared.
    alert.active_period.add(start=origin + disruption.start)
    end = None if reported.overdue else origin + disruption.end
    alert.impact_period.add(start=origin + disruption.start, end=end)
    return FeedEntity(id=f"disruption-{reported.id}", alert=alert)


def _stations(reported: Reported) -> Sequence[str]:
    disruption = reported.disruption
    if isinstance(disruption, Blockage | SlowSection):
        return disruption.stations
    return [] if isinstance(disruption, LateDeparture) else [disruption.station]


def _alert(languages: _Languages, words: _Words, routes: Sequence[str]) -> Alert:
    alert = Alert(cause=Alert.UNKNOWN_CAUSE)
    for code, notices in languages.items():
        header, description = words(notices)
        alert.header_text.translation.add(text=header, language=code)
        alert.description_text.translation.add(text=description, language=code)
    for route in routes:
        alert.informed_entity.add(route_id=route)
    return alert

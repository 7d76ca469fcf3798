"""Disruptions in plain words."""

from turnback.app.control.picture import Reported, Scene
from turnback.solver.model import Blockage, Closure, Disruption, Line


def describe(line: Line, disruption: Disruption) -> str:
    """What and where, as the start of a sentence."""
    if isinstance(disruption, Blockage):
        first, last = (line.station[disruption.stations[end]].name for end in (0, -1))
        if disruption.both:
            return f"Both tracks are blocked between {first} and {last}"
        return f"The track from {first} towards {last} is blocked"
    if isinstance(disruption, Closure):
        return f"{line.station[disruption.station].name} is closed"
    return "Trains are delayed"


def announce(scene: Scene, reported: Reported) -> str:
    """One disruption that has not been cleared, for passengers."""
    what, day = describe(scene.day.line, reported.disruption), scene.day
    if reported.overdue:
        return f"{what} until further notice."
    starts = reported.disruption.start > scene.picture.now
    since = f" from {day.moment(reported.disruption.start):%H:%M}" if starts else ""
    return f"{what}{since} until about {day.moment(reported.disruption.end):%H:%M}."


def notice(scene: Scene) -> str | None:
    picture = scene.picture
    sentences = [announce(scene, each) for each in picture.reported if not each.cleared]
    if sentences:
        sentences.append("Expect delays, and check your train's destination.")
    elif picture.reported:
        sentences.append("The line has reopened. Expect some delays while the service recovers.")
    if picture.feeds["movements"].status == "silent":
        sentences.append("Live train positions are not available, so times are estimates.")
    return " ".join(sentences) or None

"""What passengers are told about the line as it stands."""

from turnback.app.control.picture import Picture, Reported, Scene
from turnback.app.wording import headline
from turnback.solver.model import (
    Blockage,
    Closure,
    LateDeparture,
    TrainDwell,
)


def announce(scene: Scene, reported: Reported) -> str:
    """One disruption that has not been cleared, for passengers."""
    disruption, day = reported.disruption, scene.day
    what = headline(day.line, disruption)
    if isinstance(disruption, TrainDwell | LateDeparture):
        return f"{what}."
    if reported.overdue:
        return f"{what} until further notice."
    starts = disruption.start > scene.picture.now
    since = f" from {day.moment(disruption.start):%H:%M}" if starts else ""
    return f"{what}{since} until about {day.moment(disruption.end):%H:%M}."


def all_clear(picture: Picture) -> str:
    """The headline once every disruption has been cleared."""
    closed = any(isinstance(each.disruption, Blockage | Closure) for each in picture.reported)
    return "The line has reopened" if closed else "The cause of the delays is over"


def notice(scene: Scene) -> str | None:
    picture = scene.picture
    in_force = (announce(scene, each) for each in picture.reported if not each.cleared)
    sentences = list(dict.fromkeys(in_force))
    if sentences:
        sentences.append("Expect delays, and check your train's destination.")
    elif picture.reported:
        sentences.append(f"{all_clear(picture)}. Expect some delays while the service recovers.")
    if picture.feeds["movements"].status == "silent":
        sentences.append("Live train positions are not available, so times are estimates.")
    return " ".join(sentences) or None

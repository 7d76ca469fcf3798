"""Disruptions in plain words."""

from turnback.app.control.picture import Picture, Reported, Scene
from turnback.solver.model import (
    Blockage,
    Closure,
    Disruption,
    LateDeparture,
    Line,
    SlowSection,
    StationDwell,
    TrainDwell,
)


def describe(line: Line, disruption: Disruption) -> str:
    """What and where, for the control room, as the start of a sentence."""
    match disruption:
        case SlowSection():
            return f"{headline(line, disruption)}, taking {_lasting(disruption.run)} a section"
        case StationDwell():
            station = line.station[disruption.station].name
            return f"Stops at {station} take {_lasting(disruption.dwell)}"
        case TrainDwell():
            station = line.station[disruption.station].name
            return f"{disruption.train} stands at {station} for {_lasting(disruption.dwell)}"
        case LateDeparture():
            return f"{disruption.train} leaves {_lasting(disruption.delay)} late"
    return headline(line, disruption)


def headline(line: Line, disruption: Disruption) -> str:
    """The same for passengers, who know no train by its number."""
    if isinstance(disruption, LateDeparture):
        return "A train is delayed"
    if isinstance(disruption, Blockage | SlowSection):
        first, last = (line.station[disruption.stations[end]].name for end in (0, -1))
        both = disruption.both
        where = f"between {first} and {last}" if both else f"from {first} towards {last}"
        if isinstance(disruption, SlowSection):
            return f"Trains run slowly {where}"
        return f"Both tracks are blocked {where}" if both else f"The track {where} is blocked"
    station = line.station[disruption.station].name
    if isinstance(disruption, Closure):
        return f"{station} is closed"
    if isinstance(disruption, TrainDwell):
        return f"A train is delayed at {station}"
    return f"Trains stop for longer at {station}"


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


def _lasting(seconds: int) -> str:
    return f"{seconds} s" if seconds % 60 else f"{seconds // 60} min"

"""Disruptions in plain words."""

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
from turnback.solver.model.disruption import FailedTrain, NoStop


def describe(line: Line, disruption: Disruption) -> str:
    """What and where, for the control room, as the start of a sentence."""
    match disruption:
        case Blockage(run=int(run)):
            slow = f"and trains take {_lasting(run)} a section on the open track"
            return f"{headline(line, disruption)}, {slow}"
        case FailedTrain():
            return f"{disruption.train} has failed at {line.station[disruption.station].name}"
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
    if isinstance(disruption, NoStop):
        return f"{station} is closed to passengers, and trains run through"
    if isinstance(disruption, FailedTrain):
        return f"A train has failed at {station}"
    if isinstance(disruption, TrainDwell):
        return f"A train is delayed at {station}"
    return f"Trains stop for longer at {station}"


def _lasting(seconds: int) -> str:
    return f"{seconds} s" if seconds % 60 else f"{seconds // 60} min"

"""Where there are more people than trains or platforms hold."""

from turnback.solver.model.base import Frozen


class Overload(Frozen):
    """What the planned service fails to carry on a good day. No figure of a plan includes it."""

    start: int
    end: int
    left_behind: float
    """How many times somebody cannot board in that time, anywhere on the line."""
    station: str
    towards: str
    peak: float
    """The platform at which that happens most, and the most whom one train leaves there."""
    load: float
    """The demand on the busiest section, as a share of the room in its trains."""
    text: str
    suggestion: str
    """What would relieve it. That is a matter for the timetable, and no part of a recovery."""


class Overflow(Frozen):
    """A time in which more people wait for trains one way than the platform holds."""

    station: str
    towards: str
    start: int
    end: int
    capacity: int
    peak: float
    limit_from: int
    admit: float
    """The people a minute whom the station's gates may admit from then on, to prevent it."""
    arriving: float
    """The people a minute who come to the gates in that time."""
    text: str

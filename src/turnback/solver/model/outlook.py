"""How a plan fares if the disruption ends sooner or later than stated."""

from turnback.solver.model.base import Frozen


class Outcome(Frozen):
    end: int
    chance: float
    objective: float
    passenger_minutes: float

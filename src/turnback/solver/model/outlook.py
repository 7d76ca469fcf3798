"""How a plan fares if the disruption ends sooner or later than stated."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from turnback.solver.model.base import Frozen


class Ending(Frozen):
    """One way in which the disruptions whose ends are only estimates may turn out."""

    ends: dict[int, int] = Field(min_length=1)
    """By the disruption's place among the snapshot's."""
    chance: float = Field(gt=0, le=1)

    @property
    def last(self) -> int:
        return max(self.ends.values())


class Outcome(Frozen):
    """A plan that is followed until the real end is known, and the dispatching rule after that.

    Every outcome of every option for one snapshot is counted over the same hours.
    """

    end: int
    chance: float
    objective: float
    passenger_minutes: float


def expected(
    outlook: Sequence[Outcome], figure: Literal["objective", "passenger_minutes"] = "objective"
) -> float:
    """The mean over the ends."""
    return sum(each.chance * float(getattr(each, figure)) for each in outlook)

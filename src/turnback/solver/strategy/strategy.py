"""What a strategy is made of: diversions from the normal patterns, and shuttles."""

from dataclasses import dataclass, field

from turnback.solver.model import Place
from turnback.solver.railway.patterns import Pattern, Position, Step


@dataclass(frozen=True)
class Diversion:
    """Steps that replace a pattern's own, for trains that set out from `begins` to `ends`."""

    origin: Place
    steps: tuple[Step, ...]
    begins: int
    ends: int

    @property
    def is_turn(self) -> bool:
        """Otherwise it passes the disruption on another track."""
        step = self.steps[0]
        return step.place.station == self.origin.station or step.leaves_as not in (
            None,
            step.arrives_as,
            step.arrives_as.next,
        )


@dataclass(frozen=True)
class Shuttle:
    """One train that runs to and fro on the open track beside a blockage."""

    pattern: Pattern
    """Out in the track's normal direction for `length` moves, and back."""
    length: int
    begins: int
    ends: int
    """It turns back no more from this time on."""


@dataclass
class Strategy:
    name: str
    diversions: dict[Position, list[Diversion]] = field(default_factory=dict)
    shuttles: list[Shuttle] = field(default_factory=list)
    starts: list["Strategy"] = field(default_factory=list)
    """Where it has no pattern of its own, those from which its search may set out."""

    @property
    def turns_trains(self) -> bool:
        return self.name.startswith("short-turn")

    def add(self, start: Position, diversion: Diversion) -> None:
        self.diversions.setdefault(start, []).append(diversion)

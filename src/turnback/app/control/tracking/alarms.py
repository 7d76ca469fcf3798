"""Noticing that a train is in trouble. An alarm asks a dispatcher to look, and does no more."""

from typing import Literal

from turnback.solver.model import Frozen


class Alarm(Frozen):
    kind: Literal["standing", "overdue", "facing"]
    train: str
    station: str
    """Where the train stands, or the station that it last left."""
    towards: str | None
    since: int
    """The time of the train's last report."""
    time: int
    """When the alarm was raised."""
    text: str

    @property
    def id(self) -> str:
        return f"{self.kind}/{self.train}/{self.since}"

"""What planning needs to know of a line, whether its trains are tracked or simulated."""

from contextlib import AbstractContextManager
from typing import Protocol

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.control.record.in_force import Facts
from turnback.solver.model import Plan, Snapshot
from turnback.state.sql.journal import Writing


class ControlledLine(Protocol):
    @property
    def facts(self) -> Facts: ...

    @property
    def day(self) -> ServiceDay: ...

    @property
    def now(self) -> int:
        """In seconds of the service day."""

    @property
    def unix(self) -> int: ...

    @property
    def published(self) -> Plan | None: ...

    @property
    def following(self) -> bool:
        """Whether the trains are keeping to the published plan."""

    def snapshot(self) -> Snapshot: ...

    def sync(self) -> None:
        """Take in what has been recorded, and move on to the present."""

    def writing(self) -> AbstractContextManager[Writing]: ...

    def save(self, writing: Writing) -> None:
        """Keep where the trains are, for whoever takes the line over."""

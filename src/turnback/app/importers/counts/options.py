"""What the user can say to settle a file that is ambiguous."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from turnback.app.tables import DateOrder, DecimalMark

Gate = Literal["entries", "exits"]
HourLabel = Literal["start", "end"]


@dataclass(frozen=True)
class CountOptions:
    kind: Gate | None = None
    names: Path | None = None
    """A table whose rows each list names of one station."""
    via: str | None = None
    """The interchange at which journeys to and from other lines join this one."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """Headings by role, where they are not recognised."""
    where: Mapping[str, str] = field(default_factory=dict)
    """Values by heading: only rows that have them are read."""
    hours: HourLabel | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    running_totals: bool | None = None
    """Whether the figures are what each gate's register showed. None tells by their look."""

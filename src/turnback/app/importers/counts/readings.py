"""One figure of a table of counts, with all that its row and column say of it."""

from collections.abc import Sequence
from typing import NamedTuple

from turnback.app.importers.counts.hours import Span
from turnback.app.linefiles.demand.counts import Key, Kind


class Reading(NamedTuple):
    """Day and figure are still text, as only the whole file shows how they are spelt."""

    kind: Kind
    stations: Key
    day: str
    span: Span
    figure: str
    cells: Sequence[str]
    """The whole row."""
    row: int

"""Where a line's demand samples come from: counts, a description, or the default."""

import datetime
from pathlib import Path
from typing import Protocol

from turnback.app.linefiles.demand.counted import CountedDemand
from turnback.app.linefiles.demand.day import DayOfDemand
from turnback.app.linefiles.demand.default import DefaultDemand
from turnback.app.linefiles.demand.described import DescribedDemand
from turnback.solver.model import Line


class DemandSource(Protocol):
    def on(self, line: Line, day: datetime.date) -> DayOfDemand: ...


def read_demand(folder: Path, layout: Line) -> DemandSource:
    if any((folder / "counts").glob("*.csv")):
        return CountedDemand(folder / "counts", layout)
    if (folder / "demand.yaml").exists():
        return DescribedDemand(folder / "demand.yaml", layout)
    return DefaultDemand()

"""What a report holds. It is made of the API's documents, so the console's code can draw it."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from turnback.app.api.routes.lines import Layout
from turnback.app.api.schemas.plans import Body, Comparison, Paths, Plan


class Incident(Body):
    what: dict[str, Any]
    description: str
    start: datetime
    planned_end: datetime
    note: str = ""


class Round(Body):
    time: datetime
    task: int = 2
    kind: str | None = None
    strategy: str | None = None
    objective: float | None
    incumbent: float | None
    published: bool
    reason: str
    version: int | None = None


class Report(Body):
    format: Literal[1] = 1
    kind: Literal["Plan", "Simulation", "Disruption report", "Backtest"]
    layout: Layout
    start: datetime
    disruptions: list[Incident]
    remarks: list[str]
    comparison: Comparison
    plans: dict[str, Plan]
    """Each option's plan, by strategy."""
    paths: Paths
    realised_is: str
    """What the graph calls the paths behind `paths.now`."""
    strategy: str | None = None
    """The one that ran, if any did."""
    results: dict[str, str] = Field(default_factory=dict)
    rounds: list[Round] = Field(default_factory=list)
    tables: dict[str, list[list[str]]] = Field(default_factory=dict)
    """Further tables, by title. The first row of each is its header."""

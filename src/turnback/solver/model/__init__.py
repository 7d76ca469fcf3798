"""The data that the engine, the checker and the service share. It knows nothing of solvers."""

from turnback.solver.model.base import Frozen, clock_time
from turnback.solver.model.demand import Demand, Flow, GateCount
from turnback.solver.model.disruption import (
    Blockage,
    Closure,
    Disruption,
    ForbidCrossover,
    HoldTrain,
    Overrule,
    resolve,
)
from turnback.solver.model.layout import Crossover, Depot, Place, Platform, Section, Station, Track
from turnback.solver.model.line import Line
from turnback.solver.model.plan import (
    Call,
    Circuit,
    Conflict,
    Figures,
    Option,
    Plan,
    Rejection,
    Score,
    Train,
    Verdict,
)
from turnback.solver.model.service import PlannedCall, Route, Trip
from turnback.solver.model.settings import Settings, Term
from turnback.solver.model.snapshot import HISTORY, OUTLOOK, Crowding, Queue, Snapshot, TrainState

__all__ = [
    "HISTORY",
    "OUTLOOK",
    "Blockage",
    "Call",
    "Circuit",
    "Closure",
    "Conflict",
    "Crossover",
    "Crowding",
    "Demand",
    "Depot",
    "Disruption",
    "Figures",
    "Flow",
    "ForbidCrossover",
    "Frozen",
    "GateCount",
    "HoldTrain",
    "Line",
    "Option",
    "Overrule",
    "Place",
    "Plan",
    "PlannedCall",
    "Platform",
    "Queue",
    "Rejection",
    "Route",
    "Score",
    "Section",
    "Settings",
    "Snapshot",
    "Station",
    "Term",
    "Track",
    "Train",
    "TrainState",
    "Trip",
    "Verdict",
    "clock_time",
    "resolve",
]

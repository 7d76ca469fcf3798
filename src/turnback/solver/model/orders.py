"""What a dispatcher has to tell a driver."""

from turnback.solver.model.base import Frozen


class Order(Frozen):
    train: str
    kind: str
    station: str
    time: int
    reason: str

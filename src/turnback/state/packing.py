"""Models as compressed JSON, and Snapshots without the parts that they share."""

import hashlib
import zlib
from collections.abc import Callable
from typing import Literal, NamedTuple, TypeVar

from pydantic import BaseModel

from turnback.solver.model import (
    Demand,
    Disruption,
    Frozen,
    GateCount,
    Line,
    Overrule,
    Snapshot,
    TrainState,
)
from turnback.solver.model.orders import Order
from turnback.solver.model.outlook import Ending

Model = TypeVar("Model", bound=BaseModel)

_FORMAT = b"\x01"


def pack(model: BaseModel, level: int = 6) -> bytes:
    return _FORMAT + zlib.compress(model.model_dump_json().encode(), level)


def unpack(kind: type[Model], data: bytes) -> Model:
    if data[:1] != _FORMAT:
        raise ValueError(f"A stored {kind.__name__} is in a later format. Upgrade Turnback.")
    return kind.model_validate_json(zlib.decompress(data[1:]))


class Part(NamedTuple):
    """A Line or a Demand, packed."""

    digest: str
    data: bytes

    @classmethod
    def of(cls, model: Line | Demand) -> "Part":
        data = pack(model)
        return cls(hashlib.sha256(data).hexdigest()[:32], data)


class LeanSnapshot(Frozen):
    """A Snapshot that names its line and demand by digest, as they seldom change."""

    format: Literal[1] = 1
    line: str
    demand: str
    now: int
    trains: tuple[TrainState, ...]
    gate_counts: tuple[GateCount, ...]
    disruptions: tuple[Disruption, ...]
    overrules: tuple[Overrule, ...]
    endings: tuple[Ending, ...] = ()
    given: tuple[Order, ...] = ()

    def whole(self, line: Callable[[str], Line], demand: Callable[[str], Demand]) -> Snapshot:
        return Snapshot(**dict(self) | {"line": line(self.line), "demand": demand(self.demand)})


class Splitter:
    """Takes Snapshots apart, and packs a line or demand only when it is a new object."""

    def __init__(self) -> None:
        self._last: dict[type, tuple[Line | Demand, Part]] = {}

    def split(self, snapshot: Snapshot) -> tuple[LeanSnapshot, tuple[Part, Part]]:
        line, demand = self._part(snapshot.line), self._part(snapshot.demand)
        lean = LeanSnapshot(**dict(snapshot) | {"line": line.digest, "demand": demand.digest})
        return lean, (line, demand)

    def _part(self, model: Line | Demand) -> Part:
        last = self._last.get(type(model))
        if last is None or last[0] is not model:
            last = self._last[type(model)] = model, Part.of(model)
        return last[1]

"""situation.yaml: the moment that `turnback plan` works on when it is given no other."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, model_validator

from turnback.app.linefiles.realised import read_realised, write_realised
from turnback.app.linefiles.syntax.clock import Clock, parse_clock
from turnback.app.linefiles.syntax.documents import read_document
from turnback.app.linefiles.syntax.mistakes import at
from turnback.app.linefiles.writing import write_document
from turnback.solver.model import (
    Disruption,
    Frozen,
    LateDeparture,
    Line,
    TrainDwell,
    TrainState,
    clock_time,
    natural_end,
    resolve,
)
from turnback.solver.railway.planned import on_time

Others = Literal["on-time", "not-started"]

_CLOCK_FIELDS = ("start", "end")
_OF_A_TRAIN = ("train-dwell", "late-departure")
_NO_END_GIVEN = -1


class Situation(Frozen):
    now: int
    disruptions: tuple[Disruption, ...] = ()
    trains: tuple[TrainState, ...] = ()
    """From realised.csv."""
    others: Others = "on-time"
    """What the trains that it does not list have done."""

    def states(self, line: Line, since: int) -> tuple[TrainState, ...]:
        listed = {train.id for train in self.trains}
        others = on_time(line, self.now, since) if self.others == "on-time" else ()
        return (*self.trains, *(train for train in others if train.id not in listed))


def _with_seconds(entry: Any) -> Any:
    if not isinstance(entry, dict):
        return entry
    clocks = {key: parse_clock(str(entry[key])) for key in _CLOCK_FIELDS if key in entry}
    kind = str(entry.get("type", "blockage")).casefold()
    open_ended = {"end": _NO_END_GIVEN} if kind in _OF_A_TRAIN else {}
    return open_ended | entry | clocks | {"type": kind}


class _Document(Frozen):
    now: Clock
    others: Others = "on-time"
    disruptions: tuple[Annotated[Disruption, BeforeValidator(_with_seconds)], ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _starting_now(cls, fields: dict[str, Any]) -> dict[str, Any]:
        listed = fields.get("disruptions")
        if "now" not in fields or not isinstance(listed, list):
            return fields
        now = {"start": fields["now"]}
        return fields | {"disruptions": [now | e if isinstance(e, dict) else e for e in listed]}


def read_situation(folder: Path, line: Line) -> Situation:
    path, realised = folder / "situation.yaml", folder / "realised.csv"
    document = read_document(path, _Document)
    disruptions = []
    for number, disruption in enumerate(document.disruptions, 1):
        with at(f"{path}: disruptions[{number}]"):
            open_ended = disruption.end == _NO_END_GIVEN
            disruptions.append(resolve(line, ended(line, disruption) if open_ended else disruption))
    return Situation(
        now=document.now,
        disruptions=tuple(disruptions),
        trains=read_realised(realised, line, document.now) if realised.exists() else (),
        others=document.others,
    )


def ended(line: Line, disruption: Disruption) -> Disruption:
    """The delay of one train needs no estimate: it ends when the train is on its way again."""
    if isinstance(disruption, TrainDwell | LateDeparture):
        return disruption.model_copy(update={"end": natural_end(line, disruption)})
    return disruption


def write_situation(folder: Path, situation: Situation) -> None:
    disruptions = [
        each.model_dump() | {key: clock_time(getattr(each, key)) for key in _CLOCK_FIELDS}
        for each in situation.disruptions
    ]
    fields = {"now": clock_time(situation.now), "others": situation.others}
    write_document(folder / "situation.yaml", fields | {"disruptions": disruptions})
    if situation.trains:
        write_realised(folder / "realised.csv", situation.trains)

"""situation.yaml: the moment that `turnback plan` works on when it is given no other."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from turnback.app.linefiles.clock import Clock, parse_clock
from turnback.app.linefiles.documents import read_document
from turnback.app.linefiles.mistakes import at
from turnback.solver.model import Disruption, Frozen, Line, resolve

_CLOCK_FIELDS = ("start", "end")


def _with_seconds(entry: Any) -> Any:
    if not isinstance(entry, dict):
        return entry
    clocks = {key: parse_clock(str(entry[key])) for key in _CLOCK_FIELDS if key in entry}
    return {"type": "blockage"} | entry | clocks


class Situation(Frozen):
    now: Clock
    disruptions: tuple[Annotated[Disruption, BeforeValidator(_with_seconds)], ...] = ()


def read_situation(path: Path, line: Line) -> Situation:
    situation = read_document(path, Situation)
    disruptions = []
    for number, disruption in enumerate(situation.disruptions, 1):
        with at(f"{path}: disruptions[{number}]"):
            disruptions.append(resolve(line, disruption))
    return situation.model_copy(update={"disruptions": tuple(disruptions)})

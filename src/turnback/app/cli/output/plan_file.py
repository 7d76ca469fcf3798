"""The document that `plan --json` writes and `check` reads."""

import json
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from turnback.app.cli.options.scenario import Scenario
from turnback.app.linefiles import parse_clock
from turnback.app.linefiles.syntax.documents import validate
from turnback.app.linefiles.syntax.mistakes import at
from turnback.app.solving.compare import Comparison
from turnback.app.tables import read_text
from turnback.app.text.why_first import why_first
from turnback.solver.errors import InputError
from turnback.solver.model import Plan, Snapshot

FORMAT = 1


def heading(scenario: Scenario, snapshot: Snapshot) -> dict[str, Any]:
    """What every JSON result opens with: what was asked, and what the answer rests on."""
    return {
        "format": FORMAT,
        "line": snapshot.line.id,
        "situation": scenario.model_dump(mode="json"),
        "assumptions": snapshot.line.assumptions,
        "demand": {"source": snapshot.demand.source, "synthetic": snapshot.demand.synthetic},
    }


def plan_document(scenario: Scenario, snapshot: Snapshot, result: Comparison) -> dict[str, Any]:
    return heading(scenario, snapshot) | {
        "options": [option.model_dump(mode="json") for option in result.options],
        "why_first": why_first(snapshot.line.settings, result.options),
        "rejected": [rejection.model_dump(mode="json") for rejection in result.rejected],
    }


def _seconds(time: Any) -> Any:
    return parse_clock(time) if isinstance(time, str) and ":" in time else time


_Time = Annotated[int, BeforeValidator(_seconds), Field(gt=-(10**7), lt=10**7)]


class _Lenient(BaseModel):
    """People and other programs edit these files, so fields of their own are passed over."""

    model_config = ConfigDict(extra="ignore", coerce_numbers_to_str=True, str_strip_whitespace=True)


class _Call(_Lenient):
    trip: str | None = None
    seq: int | None = None
    station: str
    track: str
    arrival: _Time | None = None
    departure: _Time | None = None
    stops: bool = True
    stabled: bool = False


class _Train(_Lenient):
    id: str
    calls: list[_Call] = Field(min_length=1)


class _Option(_Lenient):
    strategy: str = "plan"
    start: _Time = Field(alias="from")
    until: _Time
    trains: list[_Train]


class PlanFile(_Lenient):
    line: str | None = None
    situation: Scenario | None = None
    options: list[_Option]

    @property
    def plans(self) -> list[Plan]:
        return [Plan.model_validate(option.model_dump()) for option in self.options]


def read_plan_file(path: Path) -> PlanFile:
    """A whole document, or one option cut out of it."""
    text = read_text(path)
    with at(path):
        try:
            content = json.loads(text)
        except json.JSONDecodeError as error:
            raise InputError(
                f"line {error.lineno}, column {error.colno}: Not valid JSON ({error.msg}). "
                "Mend it there, or write it again with `turnback plan --json`."
            ) from None
        except (RecursionError, ValueError):
            raise InputError("It is no plan. Write one with `turnback plan --json`.") from None
        if not isinstance(content, dict) or not content.keys() & {"options", "trains"}:
            raise InputError("It has no `options`. Write it with `turnback plan --json`.")
        version = content.get("format", FORMAT)
        if str(version).removesuffix(".0") not in map(str, range(1, FORMAT + 1)):
            raise InputError(
                f"format: This is format {version}, and this release reads up to {FORMAT}. "
                "Upgrade Turnback."
            )
        return validate(PlanFile, {"options": [content]} | content)

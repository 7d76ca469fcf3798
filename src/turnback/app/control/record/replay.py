"""Making a recorded decision again, with no store and no clock."""

from codecs import BOM_UTF8
from collections.abc import Iterator
from pathlib import Path

from pydantic import ValidationError

from turnback import solver
from turnback.app.solving.requests import Request
from turnback.solver.errors import InputError
from turnback.solver.model import Plan, Snapshot, clock_time
from turnback.state.sql.evidence import Evidence


def replay_round(file: Path) -> Iterator[str]:
    """The recorded plan gets the same verdict. A new solve differs only under a time limit."""
    kept = _read(file)
    yield f"{kept.judged_on.line.name}, {clock_time(kept.judged_on.now)}, {kept.strategy}"
    yield f"Recorded plan: {_verdict(kept, kept.plan) if kept.plan else 'none came'}"
    if kept.solved_on and kept.strategy:
        start = None if kept.afresh else kept.started_from or kept.incumbent
        again = Request(
            kept.solved_on, kept.strategy, kept.time_limit, start, seed=kept.seed
        ).solve()
        if again.option is None:
            yield f"Solved again: no plan, {again.reason}"
        else:
            same = kept.plan is not None and again.option.trains == kept.plan.trains
            yield f"Solved again: {_verdict(kept, again.option)}"
            yield "It is the recorded plan." if same else "It differs from the recorded plan."


def _read(file: Path) -> Evidence[Snapshot]:
    remedy = "Save the answer to GET /v1/lines/LINE/disruptions/ID/rounds/NUMBER, and give that."
    try:
        return Evidence[Snapshot].model_validate_json(file.read_bytes().removeprefix(BOM_UTF8))
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. {remedy}") from error
    except ValidationError:
        raise InputError(f"{file} does not hold a recorded round. {remedy}") from None


def _verdict(kept: Evidence[Snapshot], plan: Plan) -> str:
    verdict = solver.judge(kept.judged_on, plan, kept.incumbent, kept.gamma)
    new, old = ("none" if x is None else f"{x:.4f}" for x in (verdict.objective, verdict.incumbent))
    outcome = "published" if verdict.publish else "not published"
    return f"{outcome}, objective {new} against {old}: {verdict.reason}"

"""Trying a disruption, or another end, on the live state."""

from datetime import datetime
from typing import Literal

from fastapi import APIRouter, Response

from turnback.app.api.context import LINE, READ, Dispatcher, LiveScene, Served
from turnback.app.api.schemas.plans import Basis, Comparison, Pending, Plan, ranked, why_first
from turnback.app.api.schemas.reports import WhatIf
from turnback.app.control.dispatcher import whatif
from turnback.app.control.dispatcher.disruption_acts import NotFoundError
from turnback.app.control.record.in_force import TRAIN_DELAYS
from turnback.app.text.disruptions import describe
from turnback.solver.model import Rejection

router = APIRouter(prefix=f"{LINE}/what-if", tags=["what if"])


class Trial(Comparison):
    id: str
    status: Literal["solving", "done"]
    now: datetime
    descriptions: list[str]


@router.post("", status_code=202)
def try_out(
    actor: Dispatcher, served: Served, scene: LiveScene, wish: WhatIf, response: Response
) -> Trial:
    """Compare the strategies without publishing anything. Real work goes first."""
    added = [(*report.parts(), report.cause) for report in wish.disruptions]
    ends = {name: int(end.timestamp()) for name, end in wish.ends.items()}
    trial = whatif.start(served, actor, scene, added, ends)
    response.headers["Location"] = f"/v1/lines/{served.id}/what-if/{trial.id}"
    return read_trial(served, trial.id)


@router.get("/{id}", dependencies=READ)
def read_trial(served: Served, id: str) -> Trial:
    trial, progress = whatif.read(served, id)
    day = served.days.on(trial.day)
    options = ranked(day, [each.option for each in progress.values() if each.option])
    pending = [
        Pending(strategy=name, status=each.status, first=None)
        for name, each in progress.items()
        if not each.finished
    ]
    failed = [Rejection(strategy=n, reason=p.reason) for n, p in progress.items() if p.reason]
    return Trial(
        id=id,
        status="solving" if pending else "done",
        now=day.moment(trial.now),
        descriptions=[
            describe(day.line, each)
            + ("." if each.type in TRAIN_DELAYS else f" until {day.moment(each.end):%H:%M}.")
            for each in trial.disruptions
        ],
        options=options,
        pending=pending,
        rejected=[*trial.rejected, *failed],
        why_first=why_first(day, options),
        basis=Basis.of(served.days, day),
    )


@router.get("/{id}/options/{strategy:path}", dependencies=READ)
def preview_trial_option(served: Served, id: str, strategy: str) -> Plan:
    trial, progress = whatif.read(served, id)
    option = progress[strategy].option if strategy in progress else None
    if option is None:
        raise NotFoundError(f'There is no plan for "{strategy}". See the `options`.')
    return Plan.of(served.days.on(trial.day), option)

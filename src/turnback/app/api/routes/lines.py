"""The lines served, their layout and their live state."""

from typing import Annotated, Self

from fastapi import APIRouter, Depends, Request
from pydantic import Field

from turnback.app.api.context import (
    LINE,
    READ,
    Caller,
    Dispatcher,
    LineViewCache,
    LiveScene,
    Served,
    context_of,
    identify,
)
from turnback.app.api.schemas.plans import Basis, Body
from turnback.app.api.schemas.reports import Approval
from turnback.app.api.schemas.state import State
from turnback.app.control.dispatcher import disruption_acts
from turnback.solver.model import Crossover, Depot, Line, Route, Section, Settings, Station

router = APIRouter(tags=["lines"])


class LineName(Body):
    id: str
    name: str
    timezone: str


class Lines(Body):
    lines: list[LineName]
    reads_need_token: bool
    writes_need_token: bool


class Layout(LineName):
    stations: list[Station]
    sections: list[Section]
    crossovers: list[Crossover]
    depots: list[Depot]
    routes: list[Route] = Field(description="Empty on a timetabled line.")
    stops: list[str] = Field(
        description="The stations at which passengers board or alight. "
        "The rest are junctions and yards."
    )
    settings: Settings
    basis: Basis

    @classmethod
    def of(cls, line: Line, basis: Basis) -> Self:
        served = {place.station for route in line.routes for place in route.places}
        served |= {c.station for t in line.trips if not t.empty for c in t.calls if c.stops}
        stops = [station for station in line.station if station in served or not served]
        return cls(**dict(line), stops=stops, basis=basis)


@router.get("/v1/me")
def who_am_i(caller: Annotated[Caller, Depends(identify)]) -> Caller:
    return caller


@router.get("/v1/lines")
def list_lines(request: Request) -> Lines:
    context = context_of(request)
    return Lines(
        lines=[LineName(**dict(m.served.days.files.layout)) for m in context.view_caches.values()],
        reads_need_token=context.needs_tokens and context.config.reads_need_token,
        writes_need_token=context.needs_tokens,
    )


@router.get(LINE, dependencies=READ)
def read_layout(served: Served) -> Layout:
    day = served.days.at(served.clock.now())
    return Layout.of(day.line, Basis.of(served.days, day))


@router.get(f"{LINE}/state", dependencies=READ)
def read_state(view_cache: LineViewCache, scene: LiveScene) -> State:
    return State.of(view_cache.served, scene, view_cache.stale)


@router.put(f"{LINE}/approval")
def set_approval(actor: Dispatcher, served: Served, approval: Approval) -> Approval:
    """Switch approval mode on or off. `/state` shows it."""
    disruption_acts.set_approval(served, actor, approval.required)
    return approval

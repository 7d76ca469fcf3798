"""The published timetable, and the paths of the train graph."""

import asyncio
import csv
import io
from collections.abc import Iterable
from functools import lru_cache
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from turnback.app.api.caching import NOT_MODIFIED, cached
from turnback.app.api.context import LINE, READ, LineMirror, LiveScene, Served
from turnback.app.api.mirror import View
from turnback.app.api.schemas.plans import Paths, Timetable, timed
from turnback.app.control.desk import NotFoundError
from turnback.app.control.picture import Scene
from turnback.app.control.served import ServedLine
from turnback.solver.model import HISTORY, Plan, Train, TrainState
from turnback.solver.planned import planned_trains
from turnback.state.packing import unpack
from turnback.state.sql.tables import LineRow, TimetableRow

router = APIRouter(prefix=LINE, tags=["timetable"], dependencies=READ)

Version = Annotated[int | None, Query(ge=0, le=2**53, description="The latest by default.")]
Minutes = Annotated[int, Query(ge=0, le=720, description="Minutes from now.")]

_COLUMNS = ("trip", "seq", "station", "track", "arrival", "departure", "stops", "stabled")


async def _timetable(mirror: LineMirror, version: Version = None) -> View:
    served = mirror.served
    latest = await asyncio.to_thread(_latest_version, served)
    # So that no board fetched afterwards is older than this timetable.
    await mirror.until(lambda head: head.version >= latest)
    wanted = latest if version is None else version
    if wanted > latest:
        raise NotFoundError(f"There is no version {wanted} yet. The latest is {latest}.")
    if view := await asyncio.to_thread(_published, served, wanted):
        return view
    if wanted < latest:
        raise NotFoundError(f"No plan is kept as version {wanted}. The latest is {latest}.")
    return await asyncio.to_thread(_normal, await mirror.scene(), latest)


@router.get("/timetable", response_model=Timetable, responses=NOT_MODIFIED)
async def read_timetable(request: Request, view: Annotated[View, Depends(_timetable)]) -> Response:
    """The published plan. In normal running, the coming hour of the usual service."""
    return cached(request, view, cache_control="no-cache")


@router.get(
    "/timetable.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}}
)
def save_timetable(served: Served, view: Annotated[View, Depends(_timetable)]) -> Response:
    """One row for each call."""
    timetable, stations = Timetable.model_validate_json(view.body), served.days.files.layout.station
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(("train", *_COLUMNS, "station_name"))
    for train in timetable.trains:
        for call in train.calls:
            fields = call.model_dump(mode="json")
            cells = (train.id, *(fields[name] for name in _COLUMNS), stations[call.station].name)
            writer.writerow(map(_as_text, cells))
    name = f"{served.id}-v{timetable.version}.csv"
    return Response(
        text.getvalue().encode("utf-8-sig"),  # without the mark, Excel garbles names
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
        media_type="text/csv",
    )


@router.get("/paths")
def read_paths(scene: LiveScene, back: Minutes = 60, ahead: Minutes = 60) -> Paths:
    """Realised paths reach back an hour before now, or before the first disruption in hand."""
    day, picture = scene.day, scene.picture
    since, until = picture.now - 60 * back, picture.now + 60 * ahead
    runs = {train.id: train.calls for train in picture.forecast.trains}
    for train in scene.later:
        runs[train.id] = runs.get(train.id, ()) + train.calls
    expected = [Train(id=name, calls=calls) for name, calls in runs.items()]
    return Paths(
        now=day.moment(picture.now),
        version=picture.version,
        planned=timed(day, _within(planned_trains(day.line, since, until), since, until)),
        realised=timed(day, _within(picture.trains, since, until)),
        published=timed(day, _within(expected, picture.now, until)),
    )


def _latest_version(served: ServedLine) -> int:
    with served.database.read() as session:
        return session.get_one(LineRow, served.id).version


@lru_cache(maxsize=32)
def _published(served: ServedLine, version: int) -> View | None:
    with served.database.read() as session:
        row = session.get(TimetableRow, (served.id, version))
    if row is None or row.plan is None:
        return None
    day, published_at = served.days.on(row.day), served.days.moment(row.time)
    timetable = Timetable.of(
        day, unpack(Plan, row.plan), version=version, published_at=published_at
    )
    return View(timetable.model_dump_json().encode())


def _normal(scene: Scene, version: int) -> View:
    """A line worked to a headway has no timetable but where its trains are now."""
    line, plan = scene.day.line, scene.picture.forecast
    if not line.routes:
        start = scene.picture.now // 60 * 60
        trains = planned_trains(line, start, start + HISTORY)
        plan = Plan(strategy="", start=start, until=start + HISTORY, trains=trains)
    plan = plan.model_copy(update={"strategy": "normal"})
    timetable = Timetable.of(scene.day, plan, version=version, published_at=None)
    return View(timetable.model_dump_json().encode())


def _within(trains: Iterable[Train | TrainState], since: int, until: int) -> list[Train]:
    """With one call beyond each end, so that paths run to the edge of the graph."""
    kept = []
    for train in trains:
        times = [c.arrival if c.departure is None else c.departure for c in train.calls]
        first = sum(time is not None and time < since for time in times)
        last = sum(time is not None and time <= until for time in times)
        if first < len(times) or not train.calls[-1].stabled:
            kept.append(Train(id=train.id, calls=train.calls[max(0, first - 1) : last + 1]))
    return kept


def _as_text(cell: object) -> object:
    """A spreadsheet runs a cell that starts like a formula."""
    risky = isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@＝＋－＠")  # noqa: RUF001
    return f"'{cell}" if risky else cell

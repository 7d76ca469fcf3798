"""The published timetable, and the paths of the train graph."""

import asyncio
from collections.abc import Iterable
from functools import lru_cache
from typing import Annotated, Any

from anyio import from_thread
from fastapi import APIRouter, Depends, Query, Request, Response

from turnback.app.api.caching import NOT_MODIFIED, cached
from turnback.app.api.context import LINE, READ, LineViewCache, LiveScene
from turnback.app.api.schemas.plans import Paths, Timetable, timed
from turnback.app.api.view_cache import View, ViewCache
from turnback.app.control.calendar.days import ServiceDay
from turnback.app.control.dispatcher import disruption_acts
from turnback.app.control.dispatcher.disruption_acts import NotFoundError
from turnback.app.control.line.live_state import Scene
from turnback.app.control.line.served_line import ServedLine
from turnback.app.control.record import history
from turnback.app.control.rendering.view_publisher import LIVE_STATE
from turnback.app.text.spreadsheets import csv_file
from turnback.solver.model import HISTORY, Call, Plan, Train, TrainState
from turnback.solver.railway.planned import planned_trains
from turnback.state.packing import unpack
from turnback.state.sql import recoveries
from turnback.state.sql.tables import LineRow, RecoveryRow, TimetableRow

router = APIRouter(prefix=LINE, tags=["timetable"], dependencies=READ)

Version = Annotated[int | None, Query(ge=0, le=2**53, description="The latest by default.")]
Minutes = Annotated[int, Query(ge=0, le=720, description="Minutes from now.")]

_CALL = ("trip", "seq", "station", "track", "arrival", "departure", "stops", "stabled")
_COLUMNS = ("train", *_CALL, "station_name", "train_name", "platform_name", "status")
_CSV: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": {"text/csv": {}}}},
}


async def _timetable(view_cache: LineViewCache, version: Version = None) -> View:
    served = view_cache.served
    # Whichever process took the last act, the timetable that fits it is a moment away.
    acted = await asyncio.to_thread(_last_act, served)
    await view_cache.until(lambda head: head.revision >= acted)
    latest = await asyncio.to_thread(_latest_version, served)
    # So that no board fetched afterwards is older than this timetable.
    await view_cache.until(lambda head: head.version >= latest)
    wanted = latest if version is None else version
    if wanted > latest:
        raise NotFoundError(f"There is no version {wanted} yet. The latest is {latest}.")
    if view := await asyncio.to_thread(_published, served, wanted):
        return view
    if wanted < latest:
        raise NotFoundError(f"No plan is kept as version {wanted}. The latest is {latest}.")
    return await asyncio.to_thread(_normal, await view_cache.scene(), latest)


@router.get("/timetable", response_model=Timetable, responses=NOT_MODIFIED)
async def read_timetable(request: Request, view: Annotated[View, Depends(_timetable)]) -> Response:
    """The published plan. In normal running, the coming hour as it is expected to run."""
    return cached(request, view, cache_control="no-cache")


@router.get("/timetable.csv", **_CSV)
def save_timetable(
    view_cache: LineViewCache, view: Annotated[View, Depends(_timetable)]
) -> Response:
    """One row for each call. `status` is `planned`, or for one that is over, how that is known."""
    timetable = Timetable.model_validate_json(view.body)
    day, plan = view_cache.served.days.on(timetable.day), timetable.in_seconds()
    return _csv(view_cache, f"v{timetable.version}", day, plan.trains, plan.start)


@router.get("/disruptions/{id}/timetable.csv", **_CSV)
def save_what_ran(view_cache: LineViewCache, id: str) -> Response:
    """What ran, from a quarter of an hour before. Until the service is normal, the plan follows."""
    served = view_cache.served
    with served.database.read() as session:
        recovery = session.get_one(
            RecoveryRow, disruption_acts.find(session, served.id, id).recovery
        )
        start = min(row.start for row in recoveries.disruptions(session, recovery.id))
        last = history.last_round(session, served.days, recovery) if recovery.closed else None
    if last:
        day, now = last.day, last.snapshot.now
        trains = history.joined(last.snapshot.trains, (), now)
    elif recovery.closed:
        raise NotFoundError("Nothing was planned for this disruption, so no running was kept.")
    else:
        scene = from_thread.run(view_cache.scene)
        day, now = scene.day, scene.live_state.now
        trains = history.joined(scene.live_state.trains, scene.live_state.forecast.trains, now)
    return _csv(
        view_cache, id, day, history.since(trains, start - day.origin - history.LEAD_IN), now
    )


@router.get("/paths")
def read_paths(scene: LiveScene, back: Minutes = 60, ahead: Minutes = 60) -> Paths:
    """Realised paths reach back an hour before now, or before the first disruption in hand."""
    day, live_state = scene.day, scene.live_state
    since, until = live_state.now - 60 * back, live_state.now + 60 * ahead
    return Paths(
        now=day.moment(live_state.now),
        version=live_state.version,
        planned=timed(day, _within(planned_trains(day.line, since, until), since, until)),
        realised=timed(day, _within(live_state.trains, since, until)),
        published=timed(day, _within(_expected(scene, scene.later), live_state.now, until)),
    )


def _last_act(served: ServedLine) -> int:
    with served.database.read() as session:
        recovery = recoveries.current(session, served.id)
        return recovery.asked if recovery else 0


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
    """Trips under way are given as they have run, since they may not have run as planned."""
    plan, until = scene.live_state.forecast, scene.live_state.now + HISTORY
    if not scene.day.line.routes:
        until = max(until, plan.until)
        soon = {trip.id for trip in scene.day.line.trips if trip.start <= until}
        later = [
            Train(id=train.id, calls=calls)
            for train in scene.later
            if (calls := tuple(c for c in train.calls if c.trip in soon))
        ]
        plan = plan.model_copy(update={"until": until, "trains": _expected(scene, later)})
    plan = plan.model_copy(update={"strategy": "normal"})
    timetable = Timetable.of(scene.day, plan, version=version, published_at=None)
    return View(timetable.model_dump_json().encode())


def _expected(scene: Scene, later: Iterable[Train]) -> tuple[Train, ...]:
    runs = {train.id: train.calls for train in scene.live_state.forecast.trains}
    for train in later:
        runs[train.id] = runs.get(train.id, ()) + train.calls
    return tuple(Train(id=name, calls=calls) for name, calls in runs.items())


def _csv(
    view_cache: ViewCache, name: str, day: ServiceDay, trains: Iterable[Train], now: int
) -> Response:
    served = view_cache.served
    names = (
        from_thread.run(view_cache.scene).live_state.names if LIVE_STATE in view_cache.views else {}
    )

    def row(train: str, call: Call, status: history.Status) -> tuple[object, ...]:
        fields = timed(day, [Train(id=train, calls=(call,))])[0].calls[0].model_dump(mode="json")
        station = day.line.station.get(call.station)
        where = (
            (station.name, station.platform_name(call.track)) if station else (call.station, None)
        )
        return (
            train,
            *(fields[each] for each in _CALL),
            where[0],
            names.get(train, train),
            where[1],
            status,
        )

    with served.database.read() as session:
        rows = [row(*each) for each in history.with_status(session, day, trains, now)]
    return Response(
        csv_file(_COLUMNS, rows),
        headers={"Content-Disposition": f'attachment; filename="{served.id}-{name}.csv"'},
        media_type="text/csv",
    )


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

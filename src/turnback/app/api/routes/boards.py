"""Departure boards, served from memory."""

from fastapi import APIRouter, Request, Response

from turnback.app.api.caching import NOT_MODIFIED, cached
from turnback.app.api.context import LINE, mirror_of
from turnback.app.control.desk import NotFoundError
from turnback.app.control.rendering.boards import Board, board_name
from turnback.solver.errors import InputError

router = APIRouter(prefix=LINE, tags=["boards"])


@router.get("/stations/{station:path}/departures", response_model=Board, responses=NOT_MODIFIED)
async def departures(request: Request, line: str, station: str) -> Response:
    """The next trains at a station, given by id or name. No token is needed."""
    mirror = mirror_of(request, line)
    view = mirror.views.get(board_name(station))
    if view is None:
        try:
            view = mirror.view(board_name(mirror.served.days.files.layout.find_station(station).id))
        except InputError as error:
            raise NotFoundError(str(error)) from None
    stale = mirror.stale
    return cached(request, view.marked_stale if stale else view, stale=stale)

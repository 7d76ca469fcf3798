"""Departure boards, served from memory."""

from collections.abc import Mapping

from fastapi import APIRouter, Request, Response
from starlette.routing import compile_path
from starlette.types import ASGIApp, Receive, Scope, Send

from turnback.app.api.caching import NOT_MODIFIED, cached
from turnback.app.api.context import LINE, mirror_of
from turnback.app.api.mirror import Mirror, View
from turnback.app.control.desk import NotFoundError
from turnback.app.control.rendering.boards import Board, board_name
from turnback.solver.errors import InputError

router = APIRouter(prefix=LINE, tags=["boards"])

_PATH = "/stations/{station:path}/departures"
_BOARD = compile_path(LINE + _PATH)[0]


@router.get(_PATH, response_model=Board, responses=NOT_MODIFIED)
async def departures(request: Request, line: str, station: str) -> Response:
    """The next trains at a station, given by id or name. No token is needed."""
    mirror = mirror_of(request, line)
    view = mirror.views.get(board_name(station))
    if view is None:
        try:
            view = mirror.view(board_name(mirror.served.days.files.layout.find_station(station).id))
        except InputError as error:
            raise NotFoundError(str(error)) from None
    return _answer(request, mirror, view)


class Shortcut:
    """Answers for a board by its station's id before routing, which costs more than the board."""

    def __init__(self, app: ASGIApp, mirrors: Mapping[str, Mirror]) -> None:
        self._app, self._mirrors = app, mirrors

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        asked = _BOARD.fullmatch(scope["path"]) if scope.get("method") == "GET" else None
        mirror = self._mirrors.get(asked["line"]) if asked else None
        view = mirror.views.get(board_name(asked["station"])) if asked and mirror else None
        app = _answer(Request(scope), mirror, view) if mirror and view else self._app
        await app(scope, receive, send)


def _answer(request: Request, mirror: Mirror, view: View) -> Response:
    stale = mirror.stale
    return cached(request, view.marked_stale if stale else view, stale=stale)

"""Departure boards, served from memory."""

from collections.abc import Mapping

from fastapi import APIRouter, Request, Response
from starlette.routing import compile_path
from starlette.types import ASGIApp, Receive, Scope, Send

from turnback.app.api.caching import NOT_MODIFIED, cached
from turnback.app.api.context import LINE, view_cache_of
from turnback.app.api.view_cache import View, ViewCache
from turnback.app.control.dispatcher.disruption_acts import NotFoundError
from turnback.app.control.rendering.boards import Board, board_name
from turnback.solver.errors import InputError

router = APIRouter(prefix=LINE, tags=["boards"])

_PATH = "/stations/{station:path}/departures"
_BOARD = compile_path(LINE + _PATH)[0]


@router.get(_PATH, response_model=Board, responses=NOT_MODIFIED)
async def departures(request: Request, line: str, station: str) -> Response:
    """The next trains at a station, given by id or name. No token is needed."""
    view_cache = view_cache_of(request, line)
    view = view_cache.views.get(board_name(station))
    if view is None:
        try:
            view = view_cache.view(
                board_name(view_cache.served.days.files.layout.find_station(station).id)
            )
        except InputError as error:
            raise NotFoundError(str(error)) from None
    return _answer(request, view_cache, view)


class Shortcut:
    """Answers for a board by its station's id before routing, which costs more than the board."""

    def __init__(self, app: ASGIApp, view_caches: Mapping[str, ViewCache]) -> None:
        self._app, self._view_caches = app, view_caches

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        asked = _BOARD.fullmatch(scope["path"]) if scope.get("method") == "GET" else None
        view_cache = self._view_caches.get(asked["line"]) if asked else None
        view = view_cache.views.get(board_name(asked["station"])) if asked and view_cache else None
        app = _answer(Request(scope), view_cache, view) if view_cache and view else self._app
        await app(scope, receive, send)


def _answer(request: Request, view_cache: ViewCache, view: View) -> Response:
    stale = view_cache.stale
    return cached(request, view.marked_stale if stale else view, stale=stale)

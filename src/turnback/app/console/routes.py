"""The pages for people: the console, the platform display, the API reference and reports."""

from fastapi import APIRouter, FastAPI, HTTPException, Request, Response
from fastapi.responses import FileResponse, HTMLResponse
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from turnback.app.api.context import LINE, READ, Served
from turnback.app.console import recorded, standalone
from turnback.app.console.assets import INLINE_STYLES, LIBRARIES, STATIC, library, policy

_HEADERS = {
    # Asked for again each time, so that an upgrade never mixes old modules with new.
    "Cache-Control": "no-cache",
    "Content-Security-Policy": policy(
        script_src="'self'",
        style_src=f"'self' {INLINE_STYLES}",
        img_src="'self' data:",
        connect_src="'self'",
        frame_ancestors="'self'",
    ),
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}

router = APIRouter()


class _Files(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response


def mount_pages(app: FastAPI) -> None:
    app.include_router(router)
    app.mount("/console", _Files(directory=STATIC))


@router.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
def console() -> Response:
    return FileResponse(STATIC / "console.html", headers=_HEADERS)


@router.api_route("/display", methods=["GET", "HEAD"], include_in_schema=False)
def platform_display() -> Response:
    return FileResponse(STATIC / "display.html", headers=_HEADERS)


@router.api_route("/docs", methods=["GET", "HEAD"], include_in_schema=False)
def api_reference() -> Response:
    return FileResponse(STATIC / "docs.html", headers=_HEADERS)


@router.get("/libraries/{name}", include_in_schema=False)
async def browser_library(request: Request, name: str) -> Response:
    if name not in LIBRARIES:
        raise HTTPException(404)
    file = library(name)
    return await _Files(directory=file.parent).get_response(file.name, request.scope)


@router.get(
    f"{LINE}/disruptions/{{id}}/report.html",
    response_class=HTMLResponse,
    dependencies=READ,
    tags=["record"],
)
def save_report(served: Served, id: str) -> Response:
    """One self-contained page, with the train graph, the options and the rounds."""
    report = recorded.of_disruption(served, id)
    name = f"disruption-{report.start:%Y-%m-%d-%H%M}.html"
    attachment = {"Content-Disposition": f'attachment; filename="{name}"'}
    return HTMLResponse(standalone.page(report), headers=attachment)

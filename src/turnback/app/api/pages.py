"""The pages for people: `/` and `/docs`."""

from fastapi import FastAPI, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import RedirectResponse


def mount_pages(app: FastAPI) -> None:
    """Called after every API route has been added, so a mount at `/` hides none of them."""

    @app.get("/", include_in_schema=False)
    def home() -> Response:
        return RedirectResponse("/docs")

    @app.get("/docs", include_in_schema=False)
    def docs() -> Response:
        return get_swagger_ui_html(openapi_url="/openapi.json", title="Turnback API")

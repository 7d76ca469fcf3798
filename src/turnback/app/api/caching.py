"""Answering with a document that was rendered beforehand."""

from typing import Any

from fastapi import Request, Response

from turnback.app.api.mirror import View

NOT_MODIFIED: dict[int | str, dict[str, Any]] = {304: {"description": "The ETag still holds."}}


def cached(
    request: Request,
    view: View,
    media_type: str = "application/json",
    *,
    cache_control: str = "public, max-age=1",
    stale: bool = False,
) -> Response:
    headers = {"ETag": view.etag, "Cache-Control": cache_control}
    if stale:
        headers |= {"Cache-Control": "no-cache", "Turnback-Stale": "true"}
    if view.etag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(view.body, headers=headers, media_type=media_type)

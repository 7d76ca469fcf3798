"""Answering with a document that was rendered beforehand."""

from email.utils import formatdate, mktime_tz, parsedate_tz
from typing import Any

from fastapi import Request, Response

from turnback.app.api.view_cache import View

NOT_MODIFIED: dict[int | str, dict[str, Any]] = {304: {"description": "The ETag still holds."}}


def cached(
    request: Request,
    view: View,
    media_type: str = "application/json",
    *,
    cache_control: str = "public, max-age=1",
    stale: bool = False,
    modified: int | None = None,
) -> Response:
    """`modified` is a Unix time that is later for each new version of the document."""
    headers = {"ETag": view.etag, "Cache-Control": cache_control}
    if stale:
        headers |= {"Cache-Control": "no-cache", "Turnback-Stale": "true"}
    if modified is not None:
        headers["Last-Modified"] = formatdate(modified, usegmt=True)
    if _is_held(request, view, modified):
        return Response(status_code=304, headers=headers)
    return Response(view.body, headers=headers, media_type=media_type)


def _is_held(request: Request, view: View, modified: int | None) -> bool:
    """Whether the client has this version already. Its ETag counts for more than its date."""
    if "if-none-match" in request.headers or modified is None:
        return view.etag in request.headers.get("if-none-match", "")
    try:
        since = parsedate_tz(request.headers.get("if-modified-since", ""))
        return since is not None and modified <= mktime_tz(since)
    except (ValueError, OverflowError):
        return False

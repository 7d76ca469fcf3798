"""Every error as an RFC 9457 problem document."""

import json
import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.routing import compile_path

from turnback.app.control.dispatcher.disruption_acts import (
    ChangedError,
    ConflictError,
    NotFoundError,
)
from turnback.solver.errors import InputError
from turnback.state.errors import STORE_AWAY, in_words

MEDIA_TYPE = "application/problem+json"

_STATUSES = {NotFoundError: 404, ConflictError: 409, ChangedError: 412}

log = logging.getLogger(__name__)


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    title = HTTPStatus(status).phrase
    body = {"type": "about:blank", "title": title, "status": status, "detail": detail[:2000]}
    retry = {"Retry-After": "1"} if status in (429, 503) else {}
    return Response(json.dumps(body), status, {**retry, **(headers or {})}, MEDIA_TYPE)


def install(app: FastAPI) -> None:
    for kind in (HTTPException, RequestValidationError, InputError, *STORE_AWAY, Exception):
        app.add_exception_handler(kind, _answer)


def document(openapi: dict[str, Any]) -> None:
    """Say in the OpenAPI document what is really sent, in place of FastAPI's own errors."""
    schemas = openapi["components"]["schemas"]
    schemas["Problem"] = Problem.model_json_schema()
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    for operations in openapi["paths"].values():
        for responses in (operation["responses"] for operation in operations.values()):
            responses.pop("422", None)
            responses["4XX"] = {"description": "Refused; nothing has changed.", "content": content}
            responses["503"] = {"description": "A store is away. Try again.", "content": content}


async def _answer(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        detail = error.detail
        if detail == HTTPStatus(error.status_code).phrase:
            detail = f"There is no {request.method} {request.url.path}. See /docs."
        headers = _allowed(request) if error.status_code == 405 else None
        return problem(error.status_code, detail, headers or error.headers)
    if isinstance(error, RequestValidationError):
        return _invalid(error)
    if isinstance(error, InputError):
        return problem(_STATUSES.get(type(error), 422), str(error))
    if isinstance(error, STORE_AWAY):
        log.warning("%s %s", in_words(error), getattr(error, "orig", error))
        return problem(503, f"{in_words(error)} It is safe to send the request again.")
    return problem(500, "The service failed. Its log has the cause.")


def _allowed(request: Request) -> dict[str, str] | None:
    """Starlette names the methods of only the first route that has the path."""
    for path, operations in request.app.openapi()["paths"].items():
        if compile_path(path)[0].match(request.url.path):
            return {"Allow": ", ".join(sorted(map(str.upper, operations)))}
    return None


def _invalid(error: RequestValidationError) -> Response:
    faults = error.errors()[:10]
    if faults[0]["type"] == "json_invalid":
        return problem(400, f"The body is not JSON: {faults[0]['ctx']['error']}.")
    if isinstance(error.body, bytes):
        return problem(415, "Send the body as JSON, with Content-Type: application/json.")
    sentences = [
        f"{'.'.join(map(str, fault['loc'][1:] or fault['loc']))}: "
        f"{fault['msg'].removeprefix('Value error, ')}."
        for fault in faults
    ]
    return problem(422, " ".join(sentences))

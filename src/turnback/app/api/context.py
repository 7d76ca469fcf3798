"""What routes are handed: the line that they are about, and who is asking."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel

from turnback.app.api.limits import RateLimit
from turnback.app.api.view_cache import ViewCache
from turnback.app.control.dispatcher.disruption_acts import NotFoundError, suggestion
from turnback.app.control.line.live_state import Scene
from turnback.app.control.line.served_line import ServedLine
from turnback.app.runtime.config import Config
from turnback.state.roles import Role
from turnback.state.sql import tokens
from turnback.state.sql.database import Database


@dataclass
class Context:
    config: Config
    database: Database
    redis_url: str
    view_caches: dict[str, ViewCache]
    rate: RateLimit
    needs_tokens: bool
    streams: int = 0
    stopping: bool = False


class Caller(BaseModel):
    name: str
    role: Role


_OPERATOR = Caller(name="operator", role=Role.DISPATCHER)
_BEARER = HTTPBearer(auto_error=False, description="A token from `turnback token add`.")
_READER = HTTPBearer(auto_error=False, scheme_name="Reader")
Credentials = Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
ReaderCredentials = Annotated[HTTPAuthorizationCredentials | None, Depends(_READER)]


def context_of(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


def view_cache_of(request: Request, line: str) -> ViewCache:
    view_caches = context_of(request).view_caches
    if line not in view_caches:
        raise NotFoundError(f'No line "{line}". {suggestion(line, list(view_caches), "lines")}')
    return view_caches[line]


def identify(request: Request, credentials: Credentials) -> Caller:
    context = context_of(request)
    if not context.needs_tokens:
        return _OPERATOR
    holder = tokens.holder(context.database, credentials.credentials) if credentials else None
    if credentials is None or holder is None:
        cause = "The token is unknown or revoked." if credentials else "This needs a token."
        raise HTTPException(
            401,
            f"{cause} Make one with `turnback token add`, and send it as a Bearer token.",
            {"WWW-Authenticate": "Bearer"},
        )
    context.rate.proven.add(credentials.credentials)
    return Caller(name=holder.name, role=Role(holder.role))


def _needing(*roles: Role) -> Callable[[Caller], str]:
    def name(caller: Annotated[Caller, Depends(identify)]) -> str:
        if caller.role not in roles:
            raise HTTPException(
                403, f"{caller.name} has the role {caller.role}. This needs {' or '.join(roles)}."
            )
        return caller.name

    return name


def may_read(request: Request, credentials: ReaderCredentials) -> None:
    if context_of(request).config.reads_need_token:
        identify(request, credentials)


def document_security(openapi: dict[str, Any], context: Context) -> None:
    """Which routes need a token depends on how the service was started."""
    openapi["components"]["securitySchemes"].pop("Reader", None)
    for operations in openapi["paths"].values():
        for operation in operations.values():
            schemes = {name for each in operation.pop("security", ()) for name in each}
            open_to_all = schemes == {"Reader"} and not context.config.reads_need_token
            if schemes and context.needs_tokens and not open_to_all:
                operation["security"] = [{"HTTPBearer": []}]


async def _view_cache(request: Request, line: str) -> ViewCache:
    return view_cache_of(request, line)


async def _served(request: Request, line: str) -> ServedLine:
    return view_cache_of(request, line).served


async def _scene(request: Request, line: str) -> Scene:
    return await view_cache_of(request, line).scene()


LineViewCache = Annotated[ViewCache, Depends(_view_cache)]
Served = Annotated[ServedLine, Depends(_served)]
LiveScene = Annotated[Scene, Depends(_scene)]
Dispatcher = Annotated[str, Depends(_needing(Role.DISPATCHER))]
Sender = Annotated[str, Depends(_needing(Role.FEED, Role.DISPATCHER))]

READ = [Depends(may_read)]
STAFF = [Depends(_needing(Role.DISPATCHER, Role.VIEWER))]
LINE = "/v1/lines/{line}"

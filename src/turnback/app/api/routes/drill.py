"""The drill that `turnback demo LINE` runs. On any other service there is none."""

from fastapi import APIRouter
from pydantic import Field

from turnback.app.api.context import LINE, READ, Dispatcher, Served
from turnback.app.api.schemas.reports import Request
from turnback.app.control.dispatcher.disruption_acts import NotFoundError
from turnback.app.drill.board import Drill, DrillBoard

router = APIRouter(prefix=f"{LINE}/drill", tags=["drill"])


class Pace(Request):
    speed: float = Field(ge=0, le=3600, description="Simulated seconds in a real one; 0 pauses.")


@router.get("", dependencies=READ)
def read_drill(served: Served) -> Drill | None:
    board = DrillBoard(served.redis, served.id)
    if drill := board.read():
        board.note_watched()
    return drill


@router.patch("")
def set_pace(actor: Dispatcher, served: Served, pace: Pace) -> Drill | None:
    _board(served).set_speed(pace.speed)
    return read_drill(served)


@router.post("/end")
def end_drill(actor: Dispatcher, served: Served) -> Drill | None:
    """The trains run on by themselves, and the debrief follows."""
    _board(served).end()
    return read_drill(served)


def _board(served: Served) -> DrillBoard:
    board = DrillBoard(served.redis, served.id)
    if board.read() is None:
        raise NotFoundError("No drill is running. Start one with `turnback demo LINE`.")
    return board

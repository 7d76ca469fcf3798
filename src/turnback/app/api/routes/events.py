"""Events in."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field, SkipValidation

from turnback.app.api.context import LINE, Sender, Served
from turnback.app.control.intake.events import AnyEvent, Receipt
from turnback.app.control.intake.recording import record

router = APIRouter(prefix=LINE, tags=["events"])

Unusable = Annotated[Any, Field(description="Anything else is listed under `rejected`.")]


class Batch(BaseModel):
    events: list[SkipValidation[AnyEvent | Unusable]]


@router.post("/events")
def send_events(sender: Sender, served: Served, batch: Batch) -> Receipt:
    """Accepted events are on disk when the answer comes. They may be late and in any order."""
    if len(batch.events) > (most := served.config.max_batch):
        raise HTTPException(413, f"The batch has {len(batch.events)} events. Send at most {most}.")
    return record(served, batch.events, sender)

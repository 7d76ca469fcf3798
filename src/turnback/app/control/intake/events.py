"""The events that a feed may send."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field


def _written_out(value: Any) -> Any:
    if isinstance(value, datetime) or (isinstance(value, str) and value[4:5] == "-"):
        return value
    raise ValueError("write the time as RFC 3339 with an offset, such as 2026-03-02T09:30:00+08:00")


def _storable(text: str) -> str:
    if "\x00" in text:
        raise ValueError("text may not hold a NUL character")
    return text


Time = Annotated[AwareDatetime, BeforeValidator(_written_out)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_storable)]
Note = Annotated[str, Field(max_length=500), AfterValidator(_storable)]


class _Event(BaseModel):
    # Feeds add fields of their own, and often number their events and stations.
    model_config = ConfigDict(extra="ignore", allow_inf_nan=False, coerce_numbers_to_str=True)

    id: Name = Field(description="Unique on the line. An id that is sent again is a duplicate.")
    time: Time


Station = Annotated[Name, Field(description="Its id or name, or the id of one of its stops.")]


class _Sighting(_Event):
    station: Station
    label: Name | None = Field(None, description="What to call the train, if not by its id.")
    track: Name | None = Field(None, description="The platform. By default, the expected one.")
    trip: Name | None = Field(
        None, description="In the timetable or not. By default, the trip expected of the train."
    )
    added: bool = Field(False, description="The trip is an extra, and stands for no planned one.")
    destination: Name | None = Field(
        None, description="The station where the trip ends, which also gives the direction."
    )
    empty: bool | None = Field(
        None, description="It carries no passengers. By default, the trip's id or plan says."
    )


class Movement(_Sighting):
    type: Literal["arrival", "departure"]
    train: Name | None = Field(
        None, description="The vehicle's own id. It may be left out if `trip` is given."
    )
    towards: Name | None = Field(
        None, description="On a departure, the next station; for a turn, this one again."
    )
    to_track: Name | None = Field(None, description="With `towards`, the platform there.")


class Joined(_Sighting):
    """A train has come onto the line, and stands at the station."""

    type: Literal["joined"]
    train: Name
    departure: Time | None = Field(None, description="When it leaves, if no timetable says.")


class Left(_Event):
    """A train has gone to a depot, a siding or another line."""

    type: Literal["left"]
    train: Name


class Cancellation(_Event):
    """The operator has cancelled a trip or, with `station`, its stop there; or has undone that."""

    type: Literal["cancelled", "reinstated"]
    trip: Name
    station: Station | None = None


class Entries(_Event):
    type: Literal["entries"]
    station: Station
    count: float = Field(ge=0, le=1e6, description="People who entered the station.")
    seconds: int = Field(gt=0, le=86400, description="The period counted, which ends at `time`.")


AnyEvent = Movement | Joined | Left | Cancellation | Entries
Event = Annotated[AnyEvent, Field(discriminator="type")]


class Refusal(BaseModel):
    index: int = Field(description="The event's position in its batch, from 0.")
    id: str | None
    reason: str


class Receipt(BaseModel):
    accepted: int
    duplicate: int
    rejected: list[Refusal]

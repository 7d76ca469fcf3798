"""What a dispatcher sends. A new kind of disruption needs a class here, in the union `Report`."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StrictBool, model_validator

from turnback.app.control.intake.events import Name, Note, Time
from turnback.solver.model.disruption import LONGEST_DISRUPTION, FailedTrain
from turnback.state.sql.tables import Document

Seconds = Annotated[int, Field(strict=True, gt=0, le=LONGEST_DISRUPTION)]


class Request(BaseModel):
    # A misspelt field must not be taken for an absent one.
    model_config = ConfigDict(extra="forbid")


class _Report(Request):
    expected_end: Time | None = Field(None, description="Leave it out if nobody can say yet.")
    cause: Name | None = Field(
        None, description="Such as `signal failure`. It tells how long to expect."
    )
    start: Time | None = Field(None, description="Now by default; at most an hour from now.")
    note: Note = Field("", description="For the control room. Passengers never see it.")

    def what(self) -> Document:
        """The fields of the solver's Disruption, but for its start and end."""
        return self.model_dump(exclude=set(_Report.model_fields))

    def parts(self) -> tuple[Document, int | None, int | None]:
        times = self.start, self.expected_end
        start, end = (None if time is None else int(time.timestamp()) for time in times)
        return self.what(), start, end


class _OfTrack(_Report):
    origin: Name = Field(alias="from", description="A station's id or name.")
    to: Name
    via: list[Name] = Field([], max_length=100, description="Any stations between the two.")
    both: StrictBool = False

    def what(self) -> Document:
        what = super().what()
        stations = [what.pop("origin"), *what.pop("via"), what.pop("to")]
        return what | {"stations": stations}


class _OfStation(_Report):
    station: Name


class _OfTrain(_Report):
    expected_end: Time | None = Field(
        None, description="When it lapses. By default, when the train should be on its way again."
    )
    train: Name = Field(description="On a timetabled line, a trip, or a unit for its next trip.")


class BlockageReport(_OfTrack):
    type: Literal["blockage"]
    power_failure: StrictBool = Field(
        True, description="The open track alongside takes one train at a time."
    )
    run: Seconds | None = Field(None, description="Seconds a section, if that track is slow.")


class SlowSectionReport(_OfTrack):
    type: Literal["slow-section"]
    run: Seconds = Field(description="Seconds that each section takes in all.")


class ClosureReport(_OfStation):
    type: Literal["closure"]


class NoStopReport(_OfStation):
    """The station is closed to passengers, and trains run through it."""

    type: Literal["no-stop"]


class FailedTrainReport(_OfStation):
    """The train blocks its platform until this is cleared, and then runs empty to a siding."""

    type: Literal["failed-train"]
    train: Name = Field(description="A unit, or the trip that it is working.")
    slowdown: float = Field(
        FailedTrain.model_fields["slowdown"].default,
        strict=True,
        ge=1,
        le=10,
        description="How many times the usual running time it then takes. The default is assumed.",
    )


class StationDwellReport(_OfStation):
    type: Literal["station-dwell"]
    dwell: Seconds = Field(description="Seconds that each stop takes in all.")


class TrainDwellReport(_OfTrain):
    type: Literal["train-dwell"]
    station: Name
    dwell: Seconds = Field(description="Seconds that the stop takes in all.")


class LateDepartureReport(_OfTrain):
    type: Literal["late-departure"]
    delay: Seconds = Field(description="Seconds after the trip's planned start, or after `start`.")


Report = Annotated[
    BlockageReport
    | ClosureReport
    | NoStopReport
    | FailedTrainReport
    | SlowSectionReport
    | StationDwellReport
    | TrainDwellReport
    | LateDepartureReport,
    Field(discriminator="type"),
]


class Amendment(Request):
    """A new end, a note for the log, a stage of the reopening, or several of them."""

    expected_end: Time | None = None
    note: Note = Field("", description="It is added to the log, with its time and author.")
    both: StrictBool | None = Field(None, description="False: one track of two has reopened.")
    origin: Name | None = Field(
        None, alias="from", description="With `to`, the track that has not. Default: as reported."
    )
    to: Name | None = None
    run: Seconds | None = Field(
        None,
        description="Seconds that each section takes on what has reopened: with `both` that one "
        "track, and without it all that was blocked.",
    )
    power_failure: StrictBool | None = None
    type: Literal["blockage", "slow-section", "closure", "no-stop"] | None = Field(
        None, description="`no-stop`: trains may now run through a closed station."
    )

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.expected_end or self.note.strip() or self.stage()):
            raise ValueError("Give `expected_end`, a `note`, or a stage such as `both` or `run`")
        return self

    def stage(self) -> Document:
        return self.model_dump(exclude={"expected_end", "note"}, exclude_none=True, by_alias=True)


class Choice(Request):
    strategy: Name


class Approval(Request):
    required: StrictBool = Field(description="A strategy takes effect only once it is chosen.")


class WhatIf(Request):
    """Tried on top of the disruptions in force."""

    disruptions: list[Report] = Field([], max_length=4)
    ends: dict[str, Time] = Field({}, description="Other ends, by the id of a disruption.")


class HoldTrain(Request):
    type: Literal["hold-train"]
    train: Name
    until: Time | None = Field(None, description="Without it, until the hold is withdrawn.")


class ForbidCrossover(Request):
    type: Literal["forbid-crossover"]
    crossover: Name


Overruling = Annotated[HoldTrain | ForbidCrossover, Field(discriminator="type")]

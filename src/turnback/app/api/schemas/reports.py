"""What a dispatcher sends. A new kind of disruption needs a class here, in the union `Report`."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictBool

from turnback.app.control.intake.events import Name, Note, Time
from turnback.state.sql.tables import Document


class Request(BaseModel):
    # A misspelt field must not be taken for an absent one.
    model_config = ConfigDict(extra="forbid")


class _Report(Request):
    expected_end: Time
    start: Time | None = Field(None, description="Now by default; at most an hour from now.")
    note: Note = Field("", description="For the control room. Passengers never see it.")

    def what(self) -> Document:
        """The fields of the solver's Disruption, but for its start and end."""
        return self.model_dump(exclude=set(_Report.model_fields))

    def parts(self) -> tuple[Document, int | None, int]:
        start = None if self.start is None else int(self.start.timestamp())
        return self.what(), start, int(self.expected_end.timestamp())


class BlockageReport(_Report):
    type: Literal["blockage"]
    origin: Name = Field(alias="from", description="A station's id or name.")
    to: Name
    via: list[Name] = Field([], max_length=100, description="Any stations between the two.")
    both: StrictBool = False
    power_failure: StrictBool = Field(
        True, description="The open track alongside takes one train at a time."
    )

    def what(self) -> Document:
        stations = [self.origin, *self.via, self.to]
        return self.model_dump(include={"type", "both", "power_failure"}) | {"stations": stations}


class ClosureReport(_Report):
    type: Literal["closure"]
    station: Name


Report = Annotated[BlockageReport | ClosureReport, Field(discriminator="type")]


class NewEnd(Request):
    expected_end: Time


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
    until: Time


class ForbidCrossover(Request):
    type: Literal["forbid-crossover"]
    crossover: Name


Overruling = Annotated[HoldTrain | ForbidCrossover, Field(discriminator="type")]

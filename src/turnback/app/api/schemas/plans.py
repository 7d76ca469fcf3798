"""Trains, timetables and options."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr

from turnback import solver
from turnback.app.control.calendar.days import Days, ServiceDay
from turnback.app.text import why_first as explaining
from turnback.solver import model
from turnback.solver.model import Circuit, Figures, Rejection


class Body(BaseModel):
    model_config = ConfigDict(
        validate_by_name=True,
        serialize_by_alias=True,
        json_schema_serialization_defaults_required=True,
    )


class Call(Body):
    trip: str | None
    seq: int | None
    station: str
    track: str
    arrival: datetime | None
    departure: datetime | None
    stops: bool
    stabled: bool


class Train(Body):
    id: str
    calls: list[Call]


def timed(day: ServiceDay, trains: Iterable[model.Train | model.TrainState]) -> list[Train]:
    def call(each: model.Call) -> Call:
        times = {"arrival": moment(day, each.arrival), "departure": moment(day, each.departure)}
        return Call(**vars(each) | times)

    return [Train(id=train.id, calls=[call(each) for each in train.calls]) for train in trains]


def moment(day: ServiceDay, seconds: int | None) -> datetime | None:
    return None if seconds is None else day.moment(seconds)


class Basis(Body):
    """What the figures beside it rest on."""

    demand: str = Field(description="Where the passenger figures come from.")
    synthetic: bool = Field(description="The demand is made up, not counted.")
    assumptions: list[str]

    @classmethod
    def of(cls, days: Days, day: ServiceDay) -> Self:
        demand = days.sample(day.date)
        assumptions = list(day.line.assumptions)
        return cls(demand=demand.source, synthetic=demand.synthetic, assumptions=assumptions)


class Plan(Body):
    strategy: str
    day: date = Field(description="The service day.")
    origin: datetime = Field(description="Second 0 of that day, from which plan files count.")
    start: datetime = Field(alias="from")
    until: datetime
    trains: list[Train]

    @classmethod
    def of(cls, day: ServiceDay, plan: model.Plan, **more: object) -> Self:
        return cls(
            strategy=plan.strategy,
            day=day.date,
            origin=day.moment(0),
            start=day.moment(plan.start),
            until=day.moment(plan.until),
            trains=timed(day, plan.trains),
            **more,
        )

    def in_seconds(self) -> model.Plan:
        def seconds(time: datetime | None) -> int | None:
            return None if time is None else int(time.timestamp() - self.origin.timestamp())

        def call(each: Call) -> model.Call:
            times = {"arrival": seconds(each.arrival), "departure": seconds(each.departure)}
            return model.Call(**dict(each) | times)

        trains = [
            model.Train(id=each.id, calls=tuple(map(call, each.calls))) for each in self.trains
        ]
        span = {"start": seconds(self.start), "until": seconds(self.until)}
        return model.Plan(strategy=self.strategy, trains=trains, **span)


class Timetable(Plan):
    strategy: str = Field(description="`normal` when no recovery plan is in force.")
    version: int = Field(description="It only ever rises.")
    published_at: datetime | None


class Paths(Body):
    """The lines of a train graph."""

    now: datetime
    version: int
    planned: list[Train]
    realised: list[Train]
    published: list[Train] = Field(description="The published plan, shifted by live running.")


class Order(Body):
    train: str
    kind: str
    station: str
    time: datetime = Field(description="When the driver must know.")
    reason: str
    text: str = Field("", description="The words to say.")


class Outcome(Body):
    end: datetime
    chance: float
    objective: float
    passenger_minutes: float


class Overload(Body):
    """What the planned service fails to carry on a good day. No option's figures include it."""

    start: datetime
    end: datetime
    left_behind: float
    station: str
    towards: str
    peak: float = Field(description="The most whom one train leaves behind there.")
    load: float = Field(description="Demand on the busiest section, as a share of trains' room.")
    text: str
    suggestion: str = Field(description="Everyday relief, which is no part of the recovery.")


class Overflow(Body):
    """A time in which more people wait for trains one way than the platform holds."""

    station: str
    towards: str
    start: datetime
    end: datetime
    capacity: int
    peak: float
    limit_from: datetime
    admit: float = Field(description="People a minute whom the gates may admit from `limit_from`.")
    arriving: float = Field(description="People a minute who come to the gates in that time.")
    text: str


class Option(Body):
    strategy: str
    objective: float
    terms: dict[str, float]
    figures: Figures
    seconds: float
    start: datetime = Field(alias="from")
    until: datetime
    normal_at: datetime | None = Field(description="When the normal service is back, if known.")
    pattern: list[Circuit]
    trapped: list[str]
    stranded: list[str] = Field([], description="Trains that block each other, and stay put.")
    orders: list[Order] = Field([], description="Everything that somebody must be told.")
    outlook: list[Outcome] = Field([], description="What it comes to under each end considered.")
    overload: Overload | None = None
    overflows: list[Overflow] = []
    changes: list[str] = Field(description="What differs from the planned service, in words.")
    notes: list[str]
    cut_short: bool = Field(
        False, description="The clock stopped the search before its work was done."
    )

    _source: model.Option = PrivateAttr()

    @classmethod
    def of(cls, day: ServiceDay, option: model.Option) -> Self:
        def timed(part: BaseModel, *names: str) -> dict[str, object]:
            return vars(part) | {name: moment(day, getattr(part, name)) for name in names}

        parts = {
            "orders": [timed(each, "time") for each in option.orders],
            "outlook": [timed(each, "end") for each in option.outlook],
            "overload": option.overload and timed(option.overload, "start", "end"),
            "overflows": [timed(each, "start", "end", "limit_from") for each in option.overflows],
        }
        shown = cls.model_validate(timed(option, "start", "until", "normal_at") | parts)
        shown._source = option
        return shown


class Pending(Body):
    strategy: str
    status: Literal["queued", "solving"]
    first: Option | None = Field(description="Always null: see the published timetable.")


class Comparison(Body):
    options: list[Option] = Field(description="Those that are solved, best first.")
    pending: list[Pending]
    rejected: list[Rejection]
    why_first: str | None = Field(description="Why the first option leads, in a sentence.")
    outdated: str | None = Field(None, description="Why the options no longer fit the facts.")
    basis: Basis


def ranked(day: ServiceDay, options: Sequence[model.Option]) -> list[Option]:
    return [Option.of(day, each) for each in solver.rank(list(options), day.line.settings)]


def why_first(day: ServiceDay, options: Sequence[Option]) -> str | None:
    return explaining.why_first(day.line.settings, [option._source for option in options])

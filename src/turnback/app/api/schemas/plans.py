"""Trains, timetables and options."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from turnback import solver
from turnback.app.control.days import Days, ServiceDay
from turnback.solver import model
from turnback.solver.model import Circuit, Figures, Rejection

_BETTER = {
    "left_behind": "fewer people are kept waiting on platforms",
    "headway": "gaps between trains are closer to normal",
    "holding": "trains are held less at platforms",
    "long_dwell": "fewer stops are very long",
    "tunnel_wait": "trains wait less between stations",
    "last_departure": "the last train leaves sooner",
    "delay": "trains are less late",
    "cancellations": "less of the timetable is cancelled",
    "unevenness": "trains are more evenly spaced",
    "riders_delayed": "passengers are delayed less",
    "riders_cancelled": "cancellations touch fewer passengers",
    "riders_skipped": "skipped stops touch fewer passengers",
    "riders_helped": "changed stops help more passengers",
    "skipped_stops": "fewer stops go unserved",
    "late_arrival": "trips end less late",
    "frequency": "the promised frequencies are kept better",
}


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
    changes: list[str] = Field(description="What differs from the planned service, in words.")
    notes: list[str]
    cut_short: bool = Field(
        False, description="The clock stopped the search before its work was done."
    )

    @classmethod
    def of(cls, day: ServiceDay, option: model.Option) -> Self:
        times = {
            name: moment(day, getattr(option, name)) for name in ("start", "until", "normal_at")
        }
        return cls(**vars(option) | times)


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
    if len(options) < 2:
        return f"{options[0].strategy} is the only option so far." if options else None
    best, second = options[:2]
    settings = day.line.settings
    if settings.rank_by != "objective":
        values = [getattr(option.figures, settings.rank_by) for option in (best, second)]
        measure = settings.rank_by.replace("_", "-")
        return (
            f"{best.strategy} costs the fewest {measure}: "
            f"{values[0]:,.0f} against {values[1]:,.0f} for {second.strategy}."
        )
    if best.objective == second.objective:
        return f"{best.strategy} and {second.strategy} share the lowest objective."
    gains = {
        term: weight * (second.terms.get(term, 0) - best.terms.get(term, 0))
        for term, weight in settings.term_weights.items()
    }
    term = max(gains, key=gains.__getitem__)
    return (
        f"{best.strategy} has the lowest objective, {best.objective:,.2f} against "
        f"{second.objective:,.2f} for {second.strategy}, "
        f"mostly because {_BETTER.get(term, f'it does better on {term}')}."
    )

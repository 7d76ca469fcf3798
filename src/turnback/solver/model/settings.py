"""What a line's operator can adjust. Durations are seconds."""

from typing import Literal

from pydantic import Field, NonNegativeFloat

from turnback.solver.model.base import Frozen

Term = Literal[
    "left_behind",
    "headway",
    "holding",
    "long_dwell",
    "tunnel_wait",
    "last_departure",
    "delay",
    "cancellations",
    "unevenness",
    "riders_delayed",
    "riders_cancelled",
    "riders_skipped",
    "riders_helped",
    "skipped_stops",
    "late_arrival",
    "frequency",
    "passenger_minutes",
    "transfers",
    "gave_up",
    "orders",
]
Preset = Literal[
    "total-cost", "crowding", "last-departure", "punctuality", "passenger-delay", "penalty"
]

PRESETS: dict[Preset, dict[Term, float]] = {
    "total-cost": {"passenger_minutes": 1.0, "transfers": 5.0, "gave_up": 30.0, "orders": 2000.0},
    "crowding": {
        "left_behind": 0.5,
        "headway": 0.5,
        "holding": 0.05,
        "long_dwell": 0.05,
        "tunnel_wait": 2.0,
    },
    "last-departure": {"last_departure": 1.0},
    "punctuality": {"delay": 2.0, "cancellations": 100.0, "unevenness": 1.0},
    "passenger-delay": {
        "riders_delayed": 1.0,
        "riders_cancelled": 1.0,
        "riders_skipped": 1.0,
        "riders_helped": 1.0,
    },
    "penalty": {"skipped_stops": 1.0, "late_arrival": 125.0, "frequency": 150.0},
}


class Measures(Frozen):
    """What the strategy `amend` may do."""

    retime: bool = Field(True, description="run a trip that has yet to start late, or any early")
    reorder: bool = Field(True, description="change the planned order of trains")
    cancel: bool = Field(True, description="cancel a trip, or part of one")
    cancel_middle: bool = Field(True, description="run both ends of a trip without its middle")
    short_turn: bool = Field(True, description="end or start a trip part of the way along")
    skip_stops: bool = Field(True, description="pass a station at which the trip should stop")
    add_stops: bool = Field(True, description="stop at a station that the trip should pass")
    change_platform: bool = Field(True, description="use a platform other than the planned one")
    swap_trains: bool = Field(True, description="let a train work a trip of another's duty")


class Settings(Frozen):
    min_headway: int = Field(90, ge=0, description="least time between following trains")
    platform_clearing: int = Field(
        30, ge=0, description="least time from a departure to the next arrival at a platform"
    )
    switch_time: int = Field(
        30, ge=0, description="least time before a crossover or track takes a conflicting move"
    )
    reversal: int = Field(90, gt=0, description="least time for a train to change direction")
    max_dwell: int = Field(180, gt=0, description="longest stop that costs nothing")
    hard_max_dwell: bool = Field(False, description="never stop for longer than max_dwell")
    wait_between_stations: bool = Field(
        True, description="let a train wait outside a station when no platform is free for it"
    )
    late_start: int = Field(
        180, ge=0, description="how late a train may take up a trip before the trip is cancelled"
    )
    timetable_holds: bool = Field(
        True,
        description="planned times overrule tighter settings, and late trips may be cancelled; "
        "when off, planned times are only the earliest times and every trip runs",
    )
    backups: Literal["optional", "all", "none"] = Field(
        "optional", description="whether backup trains may, must or must not run"
    )

    measures: Measures = Field(Measures(), description="what the strategy amend may do")
    max_early: int = Field(0, ge=0, description="how early amend may let a train leave a stop")
    max_delay: int | None = Field(
        None, ge=0, description="how late amend may run a trip that has yet to start"
    )
    extra_running: int | None = Field(
        0, ge=0, description="how much longer than its usual time amend may let a run take"
    )
    recovery_time: int | None = Field(
        None, ge=0, description="how soon after the reopening amend is to be back on the timetable"
    )
    pass_saving: int = Field(
        0, ge=0, description="what a run saves for each end at which the train does not stop"
    )
    emptying: int = Field(0, ge=0, description="extra time to empty a train that is turned short")
    change_trip: int = Field(0, ge=0, description="least time between two trips of one train")
    full_dwell: bool = Field(
        False, description="a timetabled stop lasts its planned time or more, and a pass no time"
    )
    stabling: Literal["trip-ends", "duty-ends"] = Field(
        "trip-ends", description="where, besides depots and sidings, trains can leave the line"
    )

    capacity: int = Field(1200, gt=0, description="passengers that a train holds")
    boarding_rate: float = Field(8.0, gt=0, description="passengers that board in a second")
    demand_scale: float = Field(1.0, ge=0, description="factor on the demand samples")
    patience: int | None = Field(
        1800, gt=0, le=86400, description="how long people wait before they leave; none is for ever"
    )
    platform_capacity: int | None = Field(
        None, gt=0, description="people who can safely wait at a station for trains one way"
    )

    objective: Preset = Field("total-cost", description="which preset of terms to minimise")
    weights: dict[Term, NonNegativeFloat] = Field(
        default_factory=dict, description="weights that replace the preset's"
    )
    stop_value: float = Field(100, ge=0, description="worth of a stop that has no value of its own")
    skip_factors: tuple[NonNegativeFloat, ...] = Field(
        (35, 15), description="factors on a trip's least valuable missed stops; the rest count once"
    )
    late_from: int = Field(180, ge=0, description="least lateness that late_arrival counts")
    rank_by: Literal["objective", "passenger_minutes", "transfers"] = Field(
        "objective", description="what puts options in order"
    )
    lookahead: int = Field(
        900, gt=0, description="how far past the reopening the objective is counted"
    )

    hedge: bool = Field(True, description="plan for several ends; when off, an end is certain")
    max_orders: int | None = Field(None, ge=0, description="most orders that a plan may need")
    regulation: Literal["manual", "automatic"] = Field(
        "manual", description="under automatic regulation a short hold needs no order"
    )
    short_hold: int = Field(
        180, ge=0, description="longest hold that automatic regulation makes without an order"
    )

    time_limit: float | None = Field(
        None, ge=0, description="how long Task 1 solves if given no limit; none counts work instead"
    )
    gamma: float = Field(
        0.98, gt=0, le=1, description="publish when new ≤ gamma × incumbent objective"
    )
    interval: int = Field(60, gt=0, description="ΔT, the time between Task 2 rounds")
    freeze: int = Field(5, ge=0, description="how much of the near future a round leaves alone")

    @property
    def term_weights(self) -> dict[Term, float]:
        """The terms that count, with their weights."""
        weights = PRESETS[self.objective] | self.weights
        return {term: weight for term, weight in weights.items() if weight}

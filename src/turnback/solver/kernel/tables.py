"""A snapshot and a strategy as the kernel reads them. None of it changes during a search.

Stations, platforms, tracks, calls, trips and trains are known by their numbers. A pair of fields
`first_x` and `end_x` is a range of the table of `x`s.
"""

from typing import NamedTuple

from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE, Integers, Record, Table
from turnback.solver.kernel.references import by_reference

# What a Restriction does to a way, or NO_STOP to a station. A way that is CLOSING leads to the
# platform that a failed train has yet to reach. That train alone holds back those behind it.
CLOSED, ONE_AT_A_TIME, SLOW, CLOSING, NO_STOP = range(5)

# A Way's heading, beside 0 and 1 for the two directions of its section.
TURNING = 2

# How a train that is off its planned platform chooses the next. The first two are the halves of
# `Instance.routing`.
REJOIN, PASS_CLOSED_TRACK, KEEP_TO_TRACK = range(3)

# The kinds of Diversion.
TURN, CROSS, START_SHUTTLE, END_SHUTTLE, CHANGE_ROUTE = range(5)


class Rules(Record):
    """The line's settings, under their own names, and the times that frame the problem."""

    now: int
    horizon: int
    reopened: int
    """When the last disruption ends or ended."""
    doubtful_end: int = NO_TIME
    """The first end that is only an estimate, if plans are hedged."""
    min_headway: int
    platform_clearing: int
    switch_time: int
    longest_separation: int
    """No rule holds two trains further apart on a track."""
    reversal: int
    max_dwell: int
    pass_saving: int
    emptying: int
    change_trip: int
    late_start: int
    lookahead: int
    hard_max_dwell: bool
    wait_between_stations: bool
    full_dwell: bool
    timetable_holds: bool
    has_routes: bool
    several_routes: bool
    timetabled_calls: int
    """The calls of trips come first in their table."""
    slots_per_train: int
    """How many of a train's visits outside the timetable can have a Decision."""


class Limits(Record):
    """What a strategy lets the dispatcher and the search do, besides its diversions."""

    max_early: int
    max_delay: int = FOREVER
    recovery_deadline: int = FOREVER
    extra_running: int
    longest_regulation: int
    """The longest stop that shortens a gap behind the train."""
    amends: bool
    """The search may cancel trips of its own accord, and not only those that cannot run."""
    makes_up_time: bool
    skips_stops: bool
    skips_to_catch_up: bool
    """Skipping stops costs an order and passengers' time, and so is mostly for late trains."""
    adds_stops: bool
    changes_platforms: bool
    runs_wrong_line: bool
    times_regulation: bool
    """The search may choose when the gaps on a route begin to be evened out."""
    reorders: bool = True
    cancels: bool
    swaps_trains: bool
    resumes_trips: bool
    """A train may take up a trip part of the way along."""
    splits_trips: bool
    """It may do so after another train has worked the start."""
    runs_extras: bool = True
    keeps_stabling: bool
    """The day must end with as many trains at each station as planned."""
    uses_reserves: bool
    needs_reserves: bool


class Station(Record):
    dwell: int
    sidings: int
    first_siding: int
    first_departure: int
    end_departure: int
    first_restriction: int
    end_restriction: int
    is_exit: bool
    """Any number of trains can leave the line here."""
    is_served: bool
    """Some passenger trip stops here."""
    turns: int = NONE
    """A bit for each direction after which a train may change direction here."""


class Platform(Record):
    station: int
    rank: int
    """Its place among the station's platforms."""
    first_way: int
    end_way: int


class Way(Record):
    """A run, wrong-line run, crossing or turn from one platform to another."""

    origin: int
    target: int
    station: int
    """That of the target."""
    behind: int
    """The station at the train's back afterwards."""
    track: int
    other_track: int = NONE
    crossover: int = NONE
    heading: int
    run: int
    timing: int = NONE
    first_restriction: int
    end_restriction: int
    is_normal: bool
    is_two_way: bool
    """Its track may be used in the other direction."""
    faces_traffic: bool
    """Opposing trains normally arrive at its origin, so a train must not stop there for long."""
    is_forbidden: bool


class Restriction(Record):
    kind: int
    start: int
    end: int
    run: int


class LongStop(Record):
    """A reported longer dwell at a station: of every train, of one trip or of one train."""

    station: int
    trip: int = NONE
    train: int = NONE
    start: int
    end: int
    dwell: int


class Call(Record):
    """A call of a trip, or of a pattern, which has no times. Routes and extra trains run those."""

    station: int
    platform: int
    arrival: int = NO_TIME
    departure: int = NO_TIME
    dwell: int
    """The planned stop, or else the station's."""
    next: int = NONE
    previous: int = NONE
    way: int = NONE
    """The planned way to the next call."""
    trip: int = NONE
    position: int
    """The same call of the trip's pattern, as a row of `Instance.positions`."""
    ahead_on_track: int = NONE
    """The call whose departure is planned onto the same track just before this one's."""
    ahead_at_target: int = NONE
    """The call whose departure is planned to bring the train before to the next platform."""
    ahead_at_origin: int = NONE
    """For a trip's first call, the departure that is planned from its platform before."""
    stops: bool = True
    lays_over: bool
    reverses: bool


class Position(Record):
    """One call of a pattern, with what lies ahead of it."""

    call: int
    route: int = NONE
    offset: int
    """When a train leaves it, counted from the start of its route's round."""
    first_routing: int
    first_diversion: int
    end_diversion: int
    closed_way: int = NONE
    """The next planned way that a disruption closes."""
    calls_to_closed: int
    time_to_closed: int
    turns_short: bool
    """The strategy's pattern turns or diverts a train before it gets there."""
    is_withdrawal: bool
    """It belongs to no pattern, but to a failed train's way to a siding or depot."""


class Routing(Record):
    """The best way on from one platform of a position's station."""

    way: int = NONE
    cost: int = FOREVER
    """It grows with each platform and track that the train will use against the plan."""


class Diversion(Record):
    """A change to a train's course that is open to it at one position."""

    kind: int
    on_arrival: bool
    """It is decided on the way in. Otherwise it is decided on leaving."""
    platform: int = NONE
    """The platform at which the train must arrive for it."""
    way: int = NONE
    """A turn over a crossover beyond the station."""
    leaves_as: int = NONE
    """The pattern's call that the train goes on from."""
    lays_over: bool
    is_allowed: bool
    begins: int = FOREVER
    ends: int = FOREVER
    """The strategy's pattern makes it for trains that set out between these times."""
    shuttle_from: int = NONE
    shuttle_calls: int
    shuttle_until: int
    """Until then, a train runs on instead if the shuttle's stretch from that call has none."""


class Trip(Record):
    first: int
    last: int
    start: int
    end: int
    duty: int
    next: int = NONE
    """The trip that follows in its duty."""
    direction: int = NONE
    slack: int = FOREVER
    """How late it can end without delaying the next."""
    not_before: int = NO_TIME
    """From a reported late departure."""
    is_empty: bool


class Duty(Record):
    first_trip: int
    last_trip: int
    last_start: int
    last_station: int
    is_open: bool
    """Its train has yet to leave the line."""


class Route(Record):
    trains: int
    period: int


class Unit(Record):
    """A physical train."""

    not_before: int = NO_TIME
    """It is held, or its depot is not ready."""
    late_from: int = FOREVER
    late_until: int = NO_TIME
    depot_call: int = NONE
    """For a reserve: the pattern's call at which it enters service."""
    is_in_depot: bool
    is_spare: bool
    """A reserve that takes the place of a failed train, and so stays out on a route."""
    fails_at: int = NONE
    """The station at which it is taken out of service."""
    stands_until: int = NO_TIME
    slowdown: int = 100
    """What its moves then take, in per cent."""


@by_reference
class Instance(NamedTuple):
    rules: Rules
    limits: Limits
    stations: Table[Station]
    platforms: Table[Platform]
    ways: Table[Way]
    timings: Integers
    """For each timing, four running times and then sixteen headways."""
    restrictions: Table[Restriction]
    long_stops: Table[LongStop]
    calls: Table[Call]
    positions: Table[Position]
    routing: Table[Routing]
    """Two rows for each platform of each position: REJOIN, then PASS_CLOSED_TRACK."""
    diversions: Table[Diversion]
    trips: Table[Trip]
    duties: Table[Duty]
    routes: Table[Route]
    units: Table[Unit]
    departures: Integers
    """The calls that trips leave, by station and then by time."""
    empty_runs: Integers
    """For two stations: the pattern's call that starts the way from one to the other, and the
    time that the whole way takes."""

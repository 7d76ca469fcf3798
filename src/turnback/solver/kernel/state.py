"""The decisions that are searched, and what the dispatcher makes of them."""

from typing import NamedTuple

from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE, Integers, Record, Table
from turnback.solver.kernel.references import by_reference

BY_RULE, REFUSED = -1, -2
"""For a choice in a Decision, beside the number of what is chosen."""

RUN_EXTRA, STABLE = -2, -3
"""For `Decision.next_work`, beside BY_RULE and a call. An extra goes the way that it has turned."""

# What a train is doing. One that is RESTING is between two trips, and one that is ARRIVING is
# at a platform where it has yet to be told whether it turns. One that is STRANDED is at a
# station to which no pattern comes.
GONE, STRANDED, ENTERING, RUNNING, ARRIVING, STANDING, RESTING = range(7)


# The ways out of a deadlock that a train can be told to take, as bits.
DECLINE, INSIST, PUSH_ON, OTHER_PLATFORM, LEAVE_LINE = (1 << bit for bit in range(5))


class Decision(Record):
    """What differs from the dispatching rule at one visit.

    Its slot is the number of the timetabled call. Other visits have slots train by train.
    """

    platform: int = NONE
    turn: int = BY_RULE
    """The diversion to make on arrival."""
    divert: int = BY_RULE
    """The diversion to make on leaving."""
    next_work: int = BY_RULE
    """The call from which the train goes on after a layover."""
    hold: int
    """Seconds to stand beyond the least stop."""
    not_before: int = NO_TIME
    """For a reserve's first visit, NO_TIME means that it stays in its depot."""
    gap: int
    """The least time since the last departure from the platform."""
    lead: int
    """The departure takes its turn among others as if it were this much sooner."""
    early: int
    changes_stop: bool
    is_cancelled: bool
    """No train takes up the trip at this call."""


class Policy(Record):
    """The dispatching rule's free choices, which apply to every train."""

    margin: int
    """How much sooner the pattern's diversions end."""
    patience: int
    """How late a train may take up a trip."""
    strict_from: int
    """From then on, a trip starts only as late as its train can make up for."""
    longest_rest: int
    """How long a turned train waits for a trip before it runs on as an extra train."""
    longest_hold: int = FOREVER
    """A trip does not start if closed track would hold it for longer."""
    single_line_patience: int
    """How long a train waits at a single line before those coming the other way must yield."""
    turns_within: int
    """A late train with this long to go turns short, if a trip back has lost its train."""
    regulate_from: int = FOREVER
    """From then on, the trains of a route are spaced evenly."""
    replatform_until: int = NO_TIME
    """Until then, a train takes another platform if that is free sooner."""
    early: int
    early_until: int = NO_TIME
    steps_up: bool
    """Before `strict_from`, a train takes any trip that lacks one, ahead of its own."""


class Visit(Record):
    """A train at one platform, with the move that brought it there."""

    train: int
    station: int
    platform: int
    call: int = NONE
    """The timetabled call, or else the pattern's."""
    trip: int = NONE
    slot: int
    previous: int = NONE
    next: int = NONE
    arrival: int = NO_TIME
    departure: int = NO_TIME
    behind: int = NONE
    """The station at the train's back as it arrives."""
    stops: bool = True
    is_barred: bool
    """It does not stop because the station is closed to passengers."""
    is_withdrawn: bool
    """The train has failed, here or before. Everybody gets off at the first such visit."""
    stabled: bool
    reverses: bool
    has_set_out: bool
    """The departure that leads here cannot be changed."""
    has_begun: bool
    """Nor can its first event."""
    is_over: bool
    """Nor can any of it."""

    way: int = NONE
    left: int = NO_TIME
    """The departure of the visit before."""
    cleared: int = FOREVER
    """When the train frees the track."""
    run: int
    longest_run: int
    """If it would take longer, the train waits at the platform before."""
    is_slow: bool
    """It is the move of a failed train."""
    pattern: int
    """Pass–pass, pass–stop, stop–pass or stop–stop, as 0 to 3."""
    planned_left: int = NO_TIME
    planned_cleared: int = NO_TIME
    """These are set where the timetable overrules tighter settings."""
    patterned_left: int = NO_TIME
    """The same for headways by stopping pattern, which hold on any platform."""
    before_on_track: int = NONE
    before_on_other_track: int = NONE

    vacated: int = FOREVER
    """When the train frees the platform."""
    planned_start: int = NO_TIME
    planned_end: int = NO_TIME
    before_on_platform: int = NONE
    before_in_siding: int = NONE
    """The visit whose departure makes room for this one."""
    stays_on: bool
    """The train lays over on the platform, and the next visit ends its stay."""
    enters_siding: bool

    ready: int
    """When the train could leave if it were alone and not held."""
    held_back_by: int = NONE
    """The other train's visit that last delayed the move to here."""
    is_held: bool
    """A Decision fixed its departure."""
    awaits_end: bool
    """The train cannot leave unless the doubtful end has come, so nobody may count on its room."""
    diversion: int = NONE


class Train(Record):
    state: int = GONE
    visit: int = NONE
    """Its latest."""
    call: int = NONE
    """The call that it leaves as. After a turn, that is not the visit's own."""
    visits_made: int
    routing: int
    turn: int = NONE
    """The diversion that it makes on arrival."""
    duty: int = NONE
    next_trip: int = NONE
    home: int = NONE
    """Where a unit that has yet to enter the line is."""
    last_call: int = NONE
    """Another train has taken up its trip there."""
    free_from: int = NO_TIME
    """It cannot leave sooner, as far as is known. That decides which trips and turns it tries."""
    late: int
    route: int = NONE
    due: int = FOREVER
    """When it next takes its turn."""
    waits_for: int = NONE
    first_waiter: int = NONE
    next_waiter: int = NONE
    remedies: int
    reversals: int
    is_diverting: bool
    """The move that it last tried is a diversion that it could still give up."""
    gives_way: bool
    """It waits out of turn, not because the track is taken."""
    follows_at: int
    """While another train is regulated: when this one could leave that train's platform."""
    past_layovers: int
    """For one that stands at a station as the run begins: those that have ended there meanwhile."""
    wants_siding: bool
    wants_single_line: bool
    has_single_line: bool
    has_reserved: bool
    is_faulty: bool
    """It has failed or is about to, and makes no diversion."""
    is_withdrawn: bool
    first_withdrawal: int = NONE
    """The call that it then leaves as from the station's first platform. The others' follow."""
    called_at: int = NO_TIME
    """For a reserve that is to take the place of a failed train, and so needs no Decision."""


class PlatformUse(Record):
    last_visit: int = NONE
    reserved_for: int = NONE
    """A train that waits to run through it against the traffic."""


class StationUse(Record):
    in_sidings: int
    """Trains whose departure is not yet booked."""
    stabled: int
    """Trains that have left the line here, less reserves that have come out."""
    has_waiters: bool


class TripUse(Record):
    train: int = NONE
    """The last to take it up."""
    left: int = NONE
    """The furthest call that it has left."""


class Progress(Record):
    clock: int
    earliest: int
    """No event is booked sooner."""
    visits: int
    steps: int
    """The work done."""
    diversions: int
    last_resorts: int
    """Deadlocks that only an unusual move could end."""
    last_skip: int = NO_TIME
    """When a train last passed a station at which its trip stops."""
    needs_settling: bool
    """A train has had to wait between stations, which the line does not allow."""


@by_reference
class Run(NamedTuple):
    """One run of the dispatcher, which can be stopped, copied and taken up again."""

    progress: Progress
    policy: Policy
    decisions: Table[Decision]
    visits: Table[Visit]
    blank_visit: Table[Visit]
    trains: Table[Train]
    agenda: Integers
    """A tournament tree of the trains by `due`. Its root is entry 1."""
    platforms: Table[PlatformUse]
    tracks: Integers
    """The last visit that each track leads to."""
    stations: Table[StationUse]
    siding_exits: Integers
    """For each station, the latest departures from its sidings, the latest first."""
    trips: Table[TripUse]
    duties: Integers
    """The train that has each duty."""
    routes: Integers
    """How many trains each route has."""


@inlined
def last_of_stay(visits: Table[Visit], row: int) -> int:
    visit = visits[row]
    return visit.next if visit.stays_on and visit.next != NONE else row


@compiled
def restore(run: Run, saved: Run) -> None:
    """Go back to where another run stands. The decisions and the policy stay."""
    now, then = run.progress, saved.progress
    now.clock, now.earliest, now.visits = then.clock, then.earliest, then.visits
    now.diversions, now.last_resorts = then.diversions, then.last_resorts
    now.last_skip, now.needs_settling = then.last_skip, then.needs_settling
    for row in range(then.visits):
        run.visits[row] = saved.visits[row]
    for row in range(len(run.trains)):
        run.trains[row] = saved.trains[row]
    for row in range(len(run.platforms)):
        run.platforms[row] = saved.platforms[row]
    for row in range(len(run.stations)):
        run.stations[row] = saved.stations[row]
    for row in range(len(run.trips)):
        run.trips[row] = saved.trips[row]
    _copy(run.agenda, saved.agenda)
    _copy(run.tracks, saved.tracks)
    _copy(run.siding_exits, saved.siding_exits)
    _copy(run.duties, saved.duties)
    _copy(run.routes, saved.routes)


@compiled
def _copy(target: Integers, source: Integers) -> None:
    for index in range(len(source)):
        target[index] = source[index]

"""The operating rules as the engine states them: least times, and gaps between claims.

The dispatching rule, CP-SAT, the linear programmes and the MILP all take their constraints
from here. docs/rules.md has the rules in words.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from turnback.solver.journeys import Event, Visit
from turnback.solver.model import Place, PlannedCall, Settings, StationDwell, Timing
from turnback.solver.railway import Railway, Way

Kind = Literal["platform", "track", "crossover", "siding"]


class Resource(NamedTuple):
    kind: Kind
    name: object


@dataclass(slots=True, eq=False)
class Claim:
    """One train's use of one resource."""

    resource: Resource
    train: str
    begin: Event
    end: Event | None
    """None if the train is still there when the plan ends."""
    planned_begin: int | None = None
    planned_end: int | None = None
    """Set where the timetable may overrule a setting."""
    way: Way | None = None
    departs: bool = False
    """A platform claim that ends with a departure."""
    step: int = 0
    """How far along the train's journey it lies: visits are even, the moves between odd."""
    planned_last: int | None = None
    """For a stay of two calls, when the second is planned. That decides who is planned first."""

    @property
    def heading(self) -> str | None:
        return self.way.towards if self.way and self.resource.kind == "track" else None


class Gap(NamedTuple):
    """`later` comes `least` seconds or more after `earlier`. Nothing follows an endless stay."""

    earlier: Event | None
    later: Event
    least: int


class Prolonged(NamedTuple):
    """A stop or run that ends after `start` and before `end` lasts `least` seconds or more."""

    start: int
    end: int
    least: int


ALWAYS = 10**7

Rule = Callable[[Settings, Claim, Claim], Iterator[Gap]]


def one_train_per_platform(settings: Settings, first: Claim, second: Claim) -> Iterator[Gap]:
    yield _after(first, second, settings.platform_clearing)


def departure_headway(settings: Settings, first: Claim, second: Claim) -> Iterator[Gap]:
    if first.departs and second.departs and second.end:
        least = allowed(settings.min_headway, first.planned_end, second.planned_end)
        yield Gap(first.end, second.end, least)


def section_headway(settings: Settings, first: Claim, second: Claim) -> Iterator[Gap]:
    if _following(first, second) and second.end:
        headway = settings.min_headway
        entering = allowed(headway, first.planned_begin, second.planned_begin)
        yield Gap(first.begin, second.begin, entering)
        yield Gap(first.end, second.end, allowed(headway, first.planned_end, second.planned_end))


def one_direction_at_a_time(settings: Settings, first: Claim, second: Claim) -> Iterator[Gap]:
    if not _following(first, second):
        yield _after(first, second, settings.switch_time)


def one_train_beside_power_failure(_: Settings, first: Claim, second: Claim) -> Iterator[Gap]:
    if second.way and any(second.begin.time < end for _, end in second.way.one_at_a_time):
        yield Gap(first.end, second.begin, 0)


def one_train_per_crossover(settings: Settings, first: Claim, second: Claim) -> Iterator[Gap]:
    yield _after(first, second, settings.switch_time)


def one_train_per_siding(_: Settings, first: Claim, second: Claim) -> Iterator[Gap]:
    yield Gap(first.end, second.begin, 0)


RULES: dict[Kind, tuple[Rule, ...]] = {
    "platform": (one_train_per_platform, departure_headway),
    "track": (section_headway, one_direction_at_a_time, one_train_beside_power_failure),
    "crossover": (one_train_per_crossover,),
    "siding": (one_train_per_siding,),
}


def gaps(settings: Settings, first: Claim, second: Claim) -> list[Gap]:
    """What must hold if `first` uses a resource before `second`. What happened wins."""
    if first.train == second.train:
        return []
    rules = RULES[second.resource.kind]
    return [g for rule in rules for g in rule(settings, first, second) if not g.later.realised]


def admit(binding: list[Claim], claim: Claim) -> list[Claim]:
    """The claims that bind the next user of a resource once `claim` has joined them.

    The rest are implied. Realised claims may have broken a rule, so they imply nothing.
    """
    if claim.begin.realised:
        return [*binding, claim]
    heading, departs = claim.heading, claim.departs
    return [*(c for c in binding if c.heading != heading or c.departs > departs), claim]


def in_order_of_use(claim: Claim) -> tuple[int, int, float]:
    end = claim.end.time if claim.end else float("inf")
    if claim.end and claim.end.realised:
        return 0, claim.end.time, end
    return 1 if claim.begin.realised else 2, claim.begin.time, end


def platform_claim(railway: Railway, first: Visit, last: Visit, end: Event | None) -> Claim:
    """A stay on one platform, from the start of `first` to `end`, which ends `last`."""
    opening, closing = as_timetabled(railway, first), as_timetabled(railway, last)
    return Claim(
        Resource("platform", first.place),
        first.train,
        first.first,
        end,
        None if opening is None else _either(opening.arrival, opening.departure),
        None if closing is None else _either(closing.departure, closing.arrival),
        departs=end is not None and end is last.departure,
        planned_last=None if closing is None else _either(closing.arrival, closing.departure),
    )


def siding_claim(visit: Visit, siding: int, end: Event | None) -> Claim:
    return Claim(Resource("siding", (visit.place.station, siding)), visit.train, visit.last, end)


def move_claims(railway: Railway, origin: Visit, target: Visit, way: Way) -> list[Claim]:
    resources = [Resource("track", (way.section, track)) for track in way.tracks]
    if way.crossover:
        resources.append(Resource("crossover", way.crossover))
    leaves, arrives = planned_move(railway, origin, target) or (None, None)
    return [
        Claim(resource, origin.train, origin.last, target.first, leaves, arrives, way)
        for resource in resources
    ]


def running_time(railway: Railway, origin: Visit, target: Visit, way: Way) -> int:
    """For a run that starts at its present time."""
    run = planned_run(railway, origin, target, way) or track_run(railway, origin, target, way)
    if not way.slowed_by:
        return run
    leaves = origin.last.time
    return prolong(slow_runs(railway, origin, target, way), leaves, leaves + run) - leaves


def stopping_pattern(origin: Visit, target: Visit) -> int:
    return 2 * origin.stops + target.stops


def track_run(railway: Railway, origin: Visit, target: Visit, way: Way) -> int:
    """What the section takes with this stopping pattern."""
    if way.timing:
        return way.timing.runs[stopping_pattern(origin, target)]
    return max(1, way.run - railway.settings.pass_saving * (2 - origin.stops - target.stops))


def planned_run(railway: Railway, origin: Visit, target: Visit, way: Way) -> int | None:
    """The timetable's running time, where it holds. It has no room for an added stop."""
    if way.timing:
        planned = patterned_move(railway, origin, target)
    else:
        planned = planned_move(railway, origin, target)
        if any(v.stops and v.planned and not v.planned.stops for v in (origin, target)):
            return None
    return planned[1] - planned[0] if planned else None


def pattern_headway(
    timing: Timing, front: int, behind: int, earlier: int | None, later: int | None
) -> int:
    """Between two entries to a section, by their stopping patterns and any planned times."""
    return allowed(timing.headways[4 * front + behind], earlier, later)


def slow_runs(railway: Railway, origin: Visit, target: Visit, way: Way) -> list[Prolonged]:
    return [
        Prolonged(slow.start, slow.end + track_run(railway, origin, target, way), slow.run)
        for slow in way.slowed_by
    ]


def long_stops(railway: Railway, visit: Visit) -> list[Prolonged]:
    found = []
    for delay in railway.dwells:
        if delay.station != visit.place.station or not visit.stops:
            continue
        if isinstance(delay, StationDwell):
            found.append(
                Prolonged(delay.start, delay.end + _usual_dwell(railway, visit), delay.dwell)
            )
        elif visit.trip and delay.train == visit.trip.id:
            found.append(Prolonged(-ALWAYS, ALWAYS, delay.dwell))
        elif railway.line.routes and delay.train == visit.train and visit.first.time < delay.end:
            found.append(Prolonged(delay.start, ALWAYS, delay.dwell))
    return found


def prolong(delays: Sequence[Prolonged], began: int, ends: int) -> int:
    """The first time from `ends` on at which a stop or run may end."""
    for _ in delays:
        for start, end, least in delays:
            if start < ends < end:
                ends = max(ends, min(began + least, end))
    return ends


def least_dwell(railway: Railway, visit: Visit, reverses: bool) -> int:
    """For a stop at its present times."""
    least = plain_dwell(railway, visit, reverses)
    if not railway.dwells or visit.arrival is None:
        return least
    came, due = visit.arrival.time, visit.planned.departure if visit.planned else None
    leaves = max(came + least, due or came, visit.last.time)
    delays = long_stops(railway, visit)
    binding = [min(d.least, d.end - came) for d in delays if d.start < leaves < d.end]
    return max([least, *binding])


def plain_dwell(railway: Railway, visit: Visit, reverses: bool) -> int:
    """The least stop when no disruption lengthens it."""
    least = railway.line.station[visit.place.station].dwell if visit.stops else 0
    if railway.settings.full_dwell and visit.stops:
        least = max(least, _usual_dwell(railway, visit))
    reversal = railway.settings.reversal if reverses else 0
    planned = as_timetabled(railway, visit)
    if visit.trip and planned and planned.arrival is not None and planned.departure is not None:
        stop = planned.departure - planned.arrival
        least = min(least, stop) if planned.stops == visit.stops else least
        around = visit.trip.calls[max(visit.index - 1, 0) : visit.index + 2]
        if len(around) == 3 and around[0].station == around[2].station:
            reversal = min(reversal, stop)
    return max(least, reversal)


def free_dwell(railway: Railway, visit: Visit) -> int:
    """The longest stop that is not a long dwell."""
    planned, limit = as_timetabled(railway, visit), railway.settings.max_dwell
    if planned and planned.arrival is not None and planned.departure is not None:
        return max(limit, planned.departure - planned.arrival)
    return limit


def least_layover(railway: Railway, ended: Visit, begun: Visit, reverses: bool) -> int:
    """Time to change ends, and for people to get off and on."""
    settings, dwell = railway.settings, railway.line.station[ended.place.station].dwell
    turns = reverses or changes_direction(ended, begun)
    least = max(settings.change_trip, max(settings.reversal, 2 * dwell) if turns else dwell)
    if ended.trip and not ended.ends_trip and not ended.trip.empty:
        least += settings.emptying
    before, after = as_timetabled(railway, ended), as_timetabled(railway, begun)
    if ended.trip and begun.trip and before and after and ended.ends_trip and begun.index == 0:
        planned = begun.trip.start - ended.trip.end
        if ended.trip.train == begun.trip.train and planned >= 0:
            return min(least, planned)
    return least


def changes_direction(ended: Visit, begun: Visit) -> bool:
    """Whether the trips before and after a layover are marked with different directions."""
    directions = {visit.trip.direction if visit.trip else None for visit in (ended, begun)}
    return len(directions) == 2 and None not in directions


def may_turn(railway: Railway, ended: Visit, begun: Visit) -> bool:
    turns = railway.line.station[ended.place.station].turns
    if turns is None or ended.trip is None or not changes_direction(ended, begun):
        return True
    return ended.trip.direction in turns


def late_departure(railway: Railway, visit: Visit) -> int | None:
    """The time before which a reported late departure keeps a train here."""
    limits = []
    for late in railway.late_departures:
        if visit.trip and late.train == visit.trip.id and visit.arrival is None:
            limits.append((visit.trip.calls[visit.index].departure or 0) + late.delay)
        elif visit.trip and late.train == visit.trip.id and visit.index == 0:
            limits.append(visit.trip.start + late.delay)
        elif railway.line.routes and late.train == visit.train:
            affected = late.start <= max(railway.now, visit.last.time)
            limits += [late.start + late.delay] if affected else []
    return max(limits, default=None)


def earliest_departure(railway: Railway, visit: Visit) -> float:
    """Not early, not while held or delayed, and not before a backup train's depot is ready."""
    planned, depot = visit.planned, railway.depot_of.get(visit.train)
    limits = (
        planned.departure if planned else None,
        railway.held.get(visit.train),
        depot.ready if depot else None,
        late_departure(railway, visit) if railway.late_departures else None,
    )
    return max((limit for limit in limits if limit is not None), default=float("-inf"))


def when_open(way: Way, departure: int, run: int) -> int:
    """The first time from `departure` on at which the whole move can be made."""
    for disruption in way.closed_by:
        if departure < disruption.end and departure + run > disruption.start:
            departure = disruption.end
    return departure


def behind_after(way: Way, target: Place) -> str:
    """The station at a train's back once it has made a move."""
    return way.section[0] if way.section[1] == target.station else way.section[1]


def as_timetabled(railway: Railway, visit: Visit) -> PlannedCall | None:
    """The planned call, where the timetable holds against tighter settings."""
    if visit.trip is None or not railway.settings.timetable_holds:
        return None
    planned = visit.trip.calls[visit.index]
    return planned if (planned.station, planned.track) == visit.place else None


def planned_move(railway: Railway, origin: Visit, target: Visit) -> tuple[int, int] | None:
    if origin.trip is None or origin.trip is not target.trip or target.index != origin.index + 1:
        return None
    leaves, arrives = as_timetabled(railway, origin), as_timetabled(railway, target)
    if leaves and arrives and leaves.departure is not None and arrives.arrival is not None:
        return leaves.departure, arrives.arrival
    return None


def patterned_move(railway: Railway, origin: Visit, target: Visit) -> tuple[int, int] | None:
    """The planned times of a move that keeps its stopping pattern, on any platforms."""
    if origin.trip is None or origin.trip is not target.trip or target.index != origin.index + 1:
        return None
    leaves, arrives = origin.trip.calls[origin.index : origin.index + 2]
    kept = (leaves.stops, arrives.stops) == (origin.stops, target.stops)
    if not (kept and railway.settings.timetable_holds):
        return None
    return leaves.departure or 0, arrives.arrival or 0


def allowed(least: int, earlier: int | None, later: int | None) -> int:
    """A headway, or the planned one where that is shorter and the two keep their order."""
    if earlier is None or later is None or later < earlier:
        return least
    return min(least, later - earlier)


def clearance(least: int, began: int | None, ended: int | None, begins: int | None) -> int:
    """The same for the time from the end of one planned claim to the start of another."""
    if began is None or ended is None or begins is None or begins < began:
        return least
    if begins == began < ended:  # Two trains share one planned call, which has no gap to go by.
        return least
    return max(0, min(least, begins - ended))


def _usual_dwell(railway: Railway, visit: Visit) -> int:
    planned = visit.planned
    if planned and planned.arrival is not None and planned.departure is not None:
        return planned.departure - planned.arrival
    return railway.line.station[visit.place.station].dwell


def _following(first: Claim, second: Claim) -> bool:
    return first.heading is not None and first.heading == second.heading


def _after(first: Claim, second: Claim, least: int) -> Gap:
    """`second` begins after `first` has ended."""
    began = first.planned_begin if first.planned_last is None else first.planned_last
    least = clearance(least, began, first.planned_end, second.planned_begin)
    return Gap(first.end, second.begin, least)


def _either(time: int | None, otherwise: int | None) -> int | None:
    return otherwise if time is None else time

"""The operating rules as the engine states them: least times, and gaps between claims.

The dispatching rule, CP-SAT, the linear programmes and the MILP all take their constraints
from here. docs/rules.md has the rules in words.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from turnback.solver.journeys import Event, Visit
from turnback.solver.model import Place, PlannedCall, Settings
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

    @property
    def heading(self) -> str | None:
        return self.way.towards if self.way and self.resource.kind == "track" else None


class Gap(NamedTuple):
    """`later` comes `least` seconds or more after `earlier`. Nothing follows an endless stay."""

    earlier: Event | None
    later: Event
    least: int


Rule = Callable[[Settings, Claim, Claim], Iterator[Gap]]


def one_train_per_platform(settings: Settings, first: Claim, second: Claim) -> Iterator[Gap]:
    yield _after(first, second, settings.platform_clearing)


def departure_headway(settings: Settings, first: Claim, second: Claim) -> Iterator[Gap]:
    if first.departs and second.departs and second.end:
        least = _allowed(settings.min_headway, first.planned_end, second.planned_end)
        yield Gap(first.end, second.end, least)


def section_headway(settings: Settings, first: Claim, second: Claim) -> Iterator[Gap]:
    if _following(first, second) and second.end:
        headway = settings.min_headway
        entering = _allowed(headway, first.planned_begin, second.planned_begin)
        yield Gap(first.begin, second.begin, entering)
        yield Gap(first.end, second.end, _allowed(headway, first.planned_end, second.planned_end))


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
    planned = planned_move(railway, origin, target)
    return planned[1] - planned[0] if planned else way.run


def least_dwell(railway: Railway, visit: Visit, reverses: bool) -> int:
    least = railway.line.station[visit.place.station].dwell if visit.stops else 0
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
    dwell = railway.line.station[ended.place.station].dwell
    least = max(railway.settings.reversal, 2 * dwell) if reverses else dwell
    before, after = as_timetabled(railway, ended), as_timetabled(railway, begun)
    if ended.trip and begun.trip and before and after and ended.ends_trip and begun.index == 0:
        planned = begun.trip.start - ended.trip.end
        if ended.trip.train == begun.trip.train and planned >= 0:
            return min(least, planned)
    return least


def earliest_departure(railway: Railway, visit: Visit) -> float:
    """Not early, not while held, and not before a backup train's depot is ready."""
    planned, depot = visit.planned, railway.depot_of.get(visit.train)
    limits = (
        planned.departure if planned else None,
        railway.held.get(visit.train),
        depot.ready if depot else None,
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


def _following(first: Claim, second: Claim) -> bool:
    return first.heading is not None and first.heading == second.heading


def _after(first: Claim, second: Claim, least: int) -> Gap:
    """`second` begins after `first` has ended."""
    was, will, ended = first.planned_begin, second.planned_begin, first.planned_end
    if was is not None and will is not None and ended is not None and was <= will:
        least = max(0, min(least, will - ended))
    return Gap(first.end, second.begin, least)


def _allowed(least: int, earlier: int | None, later: int | None) -> int:
    if earlier is None or later is None or later < earlier:
        return least
    return min(least, later - earlier)


def _either(time: int | None, otherwise: int | None) -> int | None:
    return otherwise if time is None else time

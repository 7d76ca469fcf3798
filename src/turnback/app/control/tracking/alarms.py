"""Noticing that a train is in trouble. An alarm asks a dispatcher to look, and does no more."""

from collections.abc import Iterator, Sequence
from typing import Literal

from turnback.app.control.tracking.detours import trip_from
from turnback.app.control.tracking.fleet import Fleet
from turnback.app.control.tracking.forecast import closes
from turnback.app.control.tracking.legs import Legs
from turnback.app.control.tracking.steps import Step
from turnback.app.control.tracking.trail import Trail
from turnback.solver.model import Blockage, Closure, Disruption, Frozen, HoldTrain, Overrule

QUIET = 210
"""No train raises an alarm within this long of its last report. Shorter stands are everyday."""

MARGIN = 120
"""How far beyond its usual time a train must be. Less is quicker, and cries wolf more often."""

SLOW = 45
"""A train this far beyond its usual time explains why the one behind it waits."""

RARE = 0.95
WIDEST_MARGIN = 180
"""Where times vary widely, a train must also be slower than that share of those before it, but
is given no more than this."""

UNFAMILIAR = 90
"""What is added for a leg whose usual time is still only the timetable's."""

RELIABLE = 0.75
"""A report is awaited only where at least this share of the latest trains made it."""

MANY = 3
"""When this many trains fall silent and no other reports, the trouble is with the feed."""

LONGEST = 1800
"""An alarm about a train that others have since passed lapses after this long."""

SPAN = 8
"""The most steps that are looked through for a platform that reports."""


class Alarm(Frozen):
    kind: Literal["standing", "overdue", "facing"]
    train: str
    station: str
    """Where the train stands, or the station that it last left."""
    towards: str | None
    since: int
    """The time of the train's last report."""
    time: int
    """When the alarm was raised."""
    text: str

    @property
    def id(self) -> str:
        return f"{self.kind}/{self.train}/{self.since}"


def raise_alarms(
    fleet: Fleet, legs: Legs, raised: Sequence[Alarm], facts: Sequence[Disruption | Overrule]
) -> list[Alarm]:
    """The alarms that stand now. Those already `raised` keep their time."""
    trains = fleet.reporting() if fleet.fed_since is not None else []
    slow = [trail for trail in trains if _is_slow(trail, legs)]
    for trail in trains:
        if any(_is_behind(trail, other) for other in slow):
            trail.due = max(trail.due or 0, legs.now)  # of a queue, only the first is in trouble
    late = [alarm for trail in trains if (alarm := _overdue(trail, legs))]
    if len(late) >= MANY and legs.now - (fleet.last_heard or 0) > MARGIN:
        late = [each for each in late if each.id in {alarm.id for alarm in raised}]
    alarms = [alarm for alarm in late if not _is_explained(alarm, facts, legs.now)]
    before = {alarm.id: alarm.time for alarm in raised}
    return [
        alarm.model_copy(update={"time": before.get(alarm.id, alarm.time)})
        for alarm in (*_facing(trains, legs), *alarms)
    ]


def _overdue(trail: Trail, legs: Legs) -> Alarm | None:
    since, now = trail.last_report or 0, legs.now
    if now - since < QUIET or (trail.assumed and now - since > LONGEST):
        return None
    route = (trail.done[trail.firm - 1 :] + trail.ahead)[:SPAN]
    expected = _next_report(trail, route, legs)
    if expected is None or now <= max(expected[1], (trail.due or 0) + MARGIN):
        return None
    last, names = route[0], legs.line.station
    towards = next((step.station for step in route if step.station != last.station), None)
    name = trail.label or trail.id
    if last.type == "arrival":
        text = f"{name} has stood at {names[last.station].name} for {_in_words(now - since)}."
    else:
        bound = f" for {names[towards].name}" if towards else ""
        text = f"{name} left {names[last.station].name}{bound} {_in_words(now - since)} ago."
    text += f" Its next report is {_in_words(now - expected[0])} overdue."
    if trail.assumed:
        text += " Another train has since passed there, so its reports may be missing."
    return Alarm(
        kind="standing" if last.type == "arrival" else "overdue",
        train=trail.id,
        station=last.station,
        towards=towards,
        since=since,
        time=now,
        text=text,
    )


def _next_report(trail: Trail, route: list[Step], legs: Legs) -> tuple[float, float] | None:
    """When the train should next be heard from, and when that is far beyond the usual."""
    usual = rare = float(route[0].time)
    for index, step in enumerate(route[1:], 1):
        if step.begins and step.trip:
            # Between trips, only a train that has been given a planned one is sure to set off.
            planned = trip_from(legs.line.trip, step)
            own = trail.id == legs.line.trip[step.trip].train if planned else False
            if not planned or not (own or step.trip == trail.trip):
                return None
            start, ready = legs.start(step.station), legs.ready(route[index - 1], planned[0])
            usual = max(ready, trail.last_report or 0) + (start.median if start else 0)
            rare = usual + WIDEST_MARGIN
        elif step.type == "departure" and legs.running_on(step.place) < RELIABLE:
            return None  # trains have lately been turned here, and this one may be too
        else:
            spread, seconds = legs.spread(route, index), legs.usual(route, index)
            usual += seconds
            rare += spread.quantile(RARE) if spread else seconds + UNFAMILIAR
            if legs.times.trains_wait and (planned := trip_from(legs.line.trip, step)):
                usual = max(usual, planned[0].time)
        if legs.reporting(step) >= RELIABLE:
            return usual, max(usual + MARGIN, min(rare + MARGIN / 2, usual + WIDEST_MARGIN))
    return None


def _is_explained(alarm: Alarm, facts: Sequence[Disruption | Overrule], now: int) -> bool:
    ways = (alarm.station, alarm.towards or alarm.station), (alarm.station, alarm.station)
    closed = [f for f in facts if isinstance(f, Blockage | Closure) and now < f.end + MARGIN]
    held = [fact.train for fact in facts if isinstance(fact, HoldTrain)]
    return alarm.train in held or any(closes(fact, way) for fact in closed for way in ways)


def _is_slow(trail: Trail, legs: Legs) -> bool:
    if trail.assumed or not trail.ahead or trail.ahead[0].begins:
        return False
    if legs.reporting(trail.ahead[0]) < RELIABLE:
        return False  # it may be long gone, and would hide trouble behind it
    last = trail.done[-1]
    return legs.now - last.time > legs.usual([last, *trail.ahead[:2]], 1) + SLOW


def _is_behind(trail: Trail, other: Trail) -> bool:
    """Whether the other train is in front, and has yet to get clear of the next platform."""
    target = next((step.place for step in trail.ahead[:2] if step.type == "arrival"), None)
    front, last = other.done[-1], trail.done[-1]
    if other is trail or trail.assumed:
        return False
    if front.place == target:
        return front.type == "arrival" or last.type == "departure"
    same_way = front.type == "departure" and (front.place, other.ahead[0].place) == (
        last.place,
        target,
    )
    return same_way and (last.type == "arrival" or front.time < last.time)


def _facing(trains: Sequence[Trail], legs: Legs) -> Iterator[Alarm]:
    """Trains that are under way towards each other on one track. Neither can get past."""
    moves = {
        (trail.done[-1].place, trail.ahead[0].place): trail
        for trail in trains
        if not trail.assumed and trail.ahead and trail.done[-1].type == "departure"
    }
    for (origin, target), trail in moves.items():
        other, names = moves.get((target, origin)), legs.line.station
        if other and origin.station != target.station:
            yield Alarm(
                kind="facing",
                train=trail.id,
                station=origin.station,
                towards=target.station,
                since=trail.done[-1].time,
                time=legs.now,
                text=f"{trail.label or trail.id} and {other.label or other.id} face each other on "
                f"one track between {names[origin.station].name} and "
                f"{names[target.station].name}. One of them must set back.",
            )


def _in_words(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"

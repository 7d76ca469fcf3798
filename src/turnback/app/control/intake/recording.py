"""Parse first, then record in one transaction. One bad event does not sink its batch."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

from pydantic import TypeAdapter, ValidationError

from turnback.app.control.intake.events import Entries, Event, Movement, Receipt, Refusal
from turnback.app.control.served import ServedLine
from turnback.solver.errors import InputError
from turnback.state.sql import events
from turnback.state.sql.events import Recorded
from turnback.state.sql.journal import Writing

MOVEMENTS, ENTRIES = "movements", "entries"

OLDEST = 24 * 3600
"""No older event is taken: retention may already have dropped the id that shows it a duplicate."""

_EVENT: TypeAdapter[Movement | Entries] = TypeAdapter(Event)


def record(line: ServedLine, batch: Sequence[Any], source: str) -> Receipt:
    """When this returns, the accepted events are on disk."""
    screen = _Screen(line)
    usable: list[Recorded] = []
    refused: list[tuple[str, Refusal]] = []
    for index, raw in enumerate(batch):
        try:
            usable.append(screen.passed(_EVENT.validate_python(raw)))
        except (ValidationError, InputError) as error:
            fields = raw if isinstance(raw, dict) else {}
            name = _printable(fields["id"]) if isinstance(fields.get("id"), str) else None
            refusal = Refusal(index=index, id=name, reason=_printable(_in_words(error)))
            refused.append((_feed_of(fields.get("type")), refusal))
    first = list({event.id: event for event in reversed(usable)}.values())
    with line.writing(source) as writing:
        new = events.append(writing, first)
        _tally(writing, usable, [event for event in first if event.id in new], refused)
    return Receipt(
        accepted=len(new),
        duplicate=len(usable) - len(new),
        rejected=[refusal for _, refusal in refused],
    )


class _Screen:
    """What must hold of an event on this line at this moment."""

    def __init__(self, served: ServedLine) -> None:
        self._served, self._now = served, served.clock.now()
        self._day = served.days.at(self._now)
        self._stations: dict[str, str] = {}

    def passed(self, event: Movement | Entries) -> Recorded:
        time = self._time(event)
        station = self._station(event.station)
        if isinstance(event, Entries):
            return Recorded(
                event.id, event.type, time, station, people=event.count, seconds=event.seconds
            )
        self._check_movement(event, station)
        # A train cannot have arrived later than the news of it.
        time = min(time, self._now)
        where = station, event.train, event.track, event.trip, *self._bound_for(event, station)
        return Recorded(event.id, event.type, time, *where)

    def _station(self, text: str) -> str:
        if text not in self._stations:
            self._stations[text] = self._day.line.find_station(text).id
        return self._stations[text]

    def _bound_for(self, event: Movement, station: str) -> tuple[str | None, str | None]:
        if event.type != "departure" or event.towards is None:
            return None, None
        line, towards = self._day.line, self._station(event.towards)
        if towards == station and event.to_track in (None, event.track):
            raise InputError("A turn ends at another platform. Give that as `to_track`.")
        if towards != station and towards not in line.neighbours[station]:
            raise InputError(
                f"{line.station[towards].name} is not next to {line.station[station].name}. "
                "Give the very next station as `towards`, or leave it out."
            )
        self._check_track(towards, event.to_track)
        return towards, event.to_track

    def _check_track(self, station: str, track: str | None) -> None:
        where = self._day.line.station[station]
        platforms = [platform.id for platform in where.platforms]
        if track is not None and track not in platforms:
            raise InputError(
                f'No track "{track}" at {where.name}. '
                f"Use {' or '.join(platforms)}, or leave it out."
            )

    def _time(self, event: Movement | Entries) -> int:
        time, skew = int(event.time.timestamp()), self._served.config.max_skew
        if time > self._now + skew:
            raise InputError(
                f"Its time is {time - self._now} s in the future, and {skew} s is the most "
                "allowed. Check the sender's clock and offset."
            )
        if time < self._now - OLDEST:
            raise InputError("It is more than a day old. Check the sender's clock and offset.")
        return time

    def _check_movement(self, event: Movement, station: str) -> None:
        day, line = self._day, self._day.line
        if event.train not in day.trains:
            close = get_close_matches(event.train.upper(), day.trains, n=1)
            remedy = f"Did you mean {close[0]}?" if close else "Use the ids that /state lists."
            raise InputError(f'No train "{event.train}" on {line.id} on {day.date}. {remedy}')
        self._check_track(station, event.track)
        if event.trip and event.trip not in line.trip and event.trip not in day.carried.values():
            raise InputError(f'No trip "{event.trip}" on {line.id} on {day.date}. Leave it out.')


def _tally(
    writing: Writing,
    usable: list[Recorded],
    new: list[Recorded],
    refused: list[tuple[str, Refusal]],
) -> None:
    for name in (MOVEMENTS, ENTRIES):
        sent = sum(_feed_of(event.type) == name for event in usable)
        times = [event.time for event in new if _feed_of(event.type) == name]
        reasons = [refusal.reason for feed, refusal in refused if feed == name]
        if sent or reasons:
            row = events.feed(writing, name)
            row.accepted += len(times)
            row.duplicate += sent - len(times)
            row.rejected += len(reasons)
            if times:
                row.last_event = max(row.last_event or 0, *times)
            if reasons:
                row.last_problem = reasons[-1]


def _feed_of(kind: object) -> str:
    return ENTRIES if kind == "entries" else MOVEMENTS


def _in_words(error: ValidationError | InputError) -> str:
    if isinstance(error, InputError):
        return str(error)
    faults = error.errors()
    if not faults[0]["loc"]:
        return 'An event is an object whose "type" is arrival, departure or entries.'
    return " ".join(
        f"{fault['loc'][-1]}: {fault['msg'].removeprefix('Value error, ')}." for fault in faults
    )


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in text[:1000])

"""What must hold of an event on this line at this moment."""

import re

from turnback.app.control.intake.events import (
    AnyEvent,
    Cancellation,
    Entries,
    Joined,
    Left,
    Movement,
)
from turnback.app.control.line.served_line import RecordedLine
from turnback.solver.errors import InputError
from turnback.state.sql.events import Recorded

OLDEST = 24 * 3600
"""No older event is taken: retention may already have dropped the id that shows it a duplicate."""

LONGEST_WAIT = 2 * 3600

_EMPTY_MOVE = re.compile(r"non[-_ ]?rev|dead[-_ ]?head", re.IGNORECASE)
"""How operators commonly begin the id of a trip that carries no passengers."""


class Screen:
    def __init__(self, served: RecordedLine) -> None:
        self._served, self._now = served, served.clock.now()
        self._day = served.days.at(self._now)
        self._stations: dict[str, str] = {}

    def passed(self, event: AnyEvent) -> Recorded:
        """The event as it is recorded. One that cannot be used raises an InputError."""
        time = self._time(event)
        if isinstance(event, Entries):
            station = self._station(event.station)
            return Recorded(
                event.id, event.type, time, station, people=event.count, seconds=event.seconds
            )
        # Nothing can have happened later than the news of it.
        time = min(time, self._now)
        if isinstance(event, Cancellation):
            station = self._station(event.station) if event.station else ""
            return Recorded(event.id, event.type, time, station, trip=event.trip)
        self._check_spelling(event.train)
        if isinstance(event, Left):
            return Recorded(event.id, event.type, time, "", event.train)
        return self._sighting(event, time)

    def _sighting(self, event: Movement | Joined, time: int) -> Recorded:
        if event.train is None and event.trip is None:
            raise InputError("It names no train. Give `train`, or the `trip` that it works.")
        station = self._station(event.station)
        self._check_track(station, event.track)
        platforms = self._day.line.station[station].platforms_of(event.station)
        track = event.track or (platforms[0] if len(platforms) == 1 else None)
        empty = event.empty
        if empty is None and event.trip not in self._day.line.trip:
            empty = True if _EMPTY_MOVE.match(event.trip or "") else None
        details = {
            "label": event.label,
            "added": event.added or None,
            "destination": event.destination and self._destination(event.destination),
            "empty": empty,
        }
        return Recorded(
            event.id,
            event.type,
            time,
            station,
            event.train,
            track,
            event.trip,
            *self._bound_for(event, station),
            seconds=self._wait(event, time),
            details={name: value for name, value in details.items() if value is not None} or None,
        )

    @staticmethod
    def _wait(event: Movement | Joined, time: int) -> int | None:
        if event.type != "joined" or event.departure is None:
            return None
        seconds = int(event.departure.timestamp()) - time
        if seconds > LONGEST_WAIT:
            raise InputError("Its departure is over two hours away. Send it nearer the time.")
        return max(1, seconds)

    def _station(self, text: str) -> str:
        if text not in self._stations:
            line, aliases = self._day.line, self._served.days.files.aliases
            known = text if text in line.station else aliases.get(text)
            self._stations[text] = known or line.find_station(text).id
        return self._stations[text]

    def _destination(self, text: str) -> str | None:
        """A train may be bound for somewhere beyond the line, and is here all the same."""
        try:
            return self._station(text)
        except InputError:
            return None

    def _bound_for(self, event: Movement | Joined, station: str) -> tuple[str | None, str | None]:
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

    def _time(self, event: AnyEvent) -> int:
        time, skew = int(event.time.timestamp()), self._served.config.max_skew
        if time > self._now + skew:
            raise InputError(
                f"Its time is {time - self._now} s in the future, and {skew} s is the most "
                "allowed. Check the sender's clock and offset."
            )
        if time < self._now - OLDEST:
            raise InputError("It is more than a day old. Check the sender's clock and offset.")
        return time

    def _check_spelling(self, train: str | None) -> None:
        """Any vehicle is welcome, but a planned unit in the wrong case would be a second train."""
        day = self._day
        if train and train not in day.trains and train.upper() in day.trains:
            raise InputError(
                f'No train "{train}" on {day.line.id} on {day.date}. Did you mean {train.upper()}?'
            )

"""The service's intake and tracking on a clock that the test moves, with no Redis or HTTP."""

from datetime import datetime, timedelta
from itertools import count

from turnback.app.control.calendar.clock import SimulatedClock
from turnback.app.control.calendar.days import Days
from turnback.app.control.intake.recording import record
from turnback.app.control.line.served_line import RecordedLine
from turnback.app.control.line.working_copy import LiveLine
from turnback.app.linefiles import load_line
from turnback.app.runtime.config import Config
from turnback.state.sql.memory import MemoryDatabase


class Watch:
    """Times are seconds after 09:00."""

    def __init__(self, folder, start=-10):
        files = load_line(folder)
        days = Days(files)
        self.nine = datetime(2026, 3, 2, 9, tzinfo=days.zone)
        self.clock = SimulatedClock(self.nine + timedelta(seconds=start), speed=0)
        self.line = RecordedLine(
            files.id, days, self.clock, Config.load(), MemoryDatabase(files.id)
        )
        self.live, self._ids = LiveLine(self.line, fence=0), count()
        self.at(start)

    def at(self, seconds):
        """Move on to that time, and return the snapshot from which the new forecast was made."""
        self.clock.advance(max(0, self.nine.timestamp() + seconds - self.clock.now()))
        self.live.sync()
        return self.live.look_ahead()

    def send(self, kind, seconds, **fields):
        time = self.nine + timedelta(seconds=seconds)
        self.clock.advance(max(0, time.timestamp() - self.clock.now()))
        event = {"id": next(self._ids), "type": kind, "time": time} | fields
        return record(self.line, [event], "test")

    def tell(self, kind, seconds, train=None, station=None, **more):
        assert self.send(kind, seconds, train=train, station=station, **more).accepted == 1
        return self.at(seconds)

    def play(self, *events):
        for seconds, kind, train, station, more in sorted(events, key=lambda each: each[:2]):
            self.tell(kind, seconds, train, station, **more)

    def trains(self):
        """Those on the line, with the last call of each."""
        states = self.live.snapshot().trains
        return {each.id: each.calls[-1] for each in states if not each.calls[-1].stabled}

    def expected(self, train):
        """The arrivals to come, as station and time."""
        calls = next(each.calls for each in self.live.forecast.trains if each.id == train)
        ahead = [call for call in calls if (call.arrival or 0) > self.live.now]
        return [(call.station, call.arrival - 9 * 3600) for call in ahead]

    def trips(self):
        """Those in the forecast, each with its train."""
        trains = self.live.forecast.trains
        return {call.trip: train.id for train in trains for call in train.calls if call.trip}

    def alarms(self):
        return [(alarm.kind, alarm.train, alarm.station) for alarm in self.live.tracker.alarms]


def trip(train, stations, start, run=120, dwell=30, **more):
    """The events of a train that leaves the first of these stations at `start`."""
    for index, station in enumerate(stations):
        leaves = start + index * (run + dwell)
        if index:
            yield leaves - dwell, "arrival", train, station, more
        if index < len(stations) - 1:
            yield leaves, "departure", train, station, more


def shuttling(trips, run=120, dwell=30):
    """Two vehicles that work the timetable from 09:00, under their own ids."""
    for number in range(trips):
        for offset, (way, stations) in enumerate((("up", "ABCD"), ("down", "DCBA"))):
            vehicle = f"car-{(number + offset) % 2 + 1}"
            yield from trip(
                vehicle, stations, 600 * number, run, dwell, trip=f"{way}-{18 + number}"
            )

"""Polling a line's GTFS-Realtime feeds, and keeping account of how well they match."""

import logging
import time
from collections.abc import Collection, Sequence

from google.transit.gtfs_realtime_pb2 import FeedMessage

from turnback.app.control.line.live_state import Scene
from turnback.app.control.line.served_line import ServedLine
from turnback.app.feeds.incoming.addresses import Address
from turnback.app.feeds.incoming.changes import Change
from turnback.app.feeds.incoming.events import Event, change
from turnback.app.feeds.incoming.fetching import FeedError, fetch
from turnback.app.feeds.incoming.reading import Reading
from turnback.app.feeds.incoming.reports import Report, reports
from turnback.state.sql import events

log = logging.getLogger(__name__)


class RealtimeSource:
    """A PolledSource. Its health shows in `/state` under its name."""

    name = "gtfs-rt"

    def __init__(self, line: ServedLine, addresses: Sequence[Address]) -> None:
        self._line, self._addresses = line, addresses
        self.interval = line.config.gtfs_rt_interval
        self._arriving: dict[str, Event] = {}
        self._cancelled: set[str] = set()
        self._glimpsed: dict[str, str] = {}
        self._resting: dict[str, tuple[float, str]] = {}
        """For each URL whose server asked to be left alone: until when, and what it said."""

    def poll(self, scene: Scene) -> list[Event]:
        line = self._line
        found: list[Report] = []
        times, problems = [], []
        for number, address in enumerate(self._addresses, 1):
            try:
                message = self._fetch(address)
                times.append(self._time_of(message))
                found += reports(message, times[-1])
            except FeedError as error:
                which = f"Feed {number}" if len(self._addresses) > 1 else "The feed"
                problems.append(f"{which} is unusable. {error}")
                log.warning("%s: %s", self.name, problems[-1], extra={"line": line.id})
        aliases, now = line.days.files.aliases, line.clock.now()
        reading = Reading(scene, aliases, found, line.config.feed_lost, self._glimpsed)
        self._glimpsed = reading.glimpsed
        self._account(reading, min(max(times), now) if times else None, problems)
        if problems:  # while a feed is down, its trips are missing though they have not ended
            return reading.events
        return [*reading.events, *self._ended(reading, now), *self._restored(reading, scene, now)]

    def _fetch(self, address: Address) -> FeedMessage:
        config = self._line.config
        until, cause = self._resting.get(address.url, (0, ""))
        if time.monotonic() < until:
            raise FeedError(cause)
        try:
            return fetch(*address, config.gtfs_rt_max_bytes, config.gtfs_rt_timeout)
        except FeedError as error:
            self._resting[address.url] = time.monotonic() + error.retry_after, str(error)
            raise

    def _time_of(self, message: FeedMessage) -> int:
        config, now = self._line.config, self._line.clock.now()
        sent: int = message.header.timestamp or now
        if sent > now + config.max_skew:
            raise FeedError(f"Its time is {sent - now:,} s in the future. Check both clocks.")
        if sent < now - config.feed_lost:
            raise FeedError(f"It is {now - sent:,} s old. Check that it is still being updated.")
        return sent

    def _ended(self, reading: Reading, now: int) -> list[Event]:
        """Feeds drop a trip as it arrives, so its last prediction has to stand for the arrival."""
        gone = {name: last for name, last in self._arriving.items() if name not in reading.matched}
        waiting = {name: last for name, last in gone.items() if last["time"].timestamp() > now}
        self._arriving = reading.arriving | waiting
        return [last for name, last in gone.items() if name not in waiting]

    def _restored(self, reading: Reading, scene: Scene, now: int) -> list[Event]:
        """A cancellation that vanishes is withdrawn, unless it is only that its time has passed."""
        trips, gone = scene.day.line.trip, self._cancelled - reading.cancelled
        self._cancelled = reading.cancelled
        to_come = [t for t in sorted(gone & trips.keys()) if trips[t].start > scene.live_state.now]
        return [change(Change("reinstated", trip), now) for trip in to_come]

    def _account(self, reading: Reading, sent: int | None, problems: list[str]) -> None:
        # If nothing at all matches, the likelier cause is ids that differ from the line's.
        missed = reading.unmatched if reading.matched else reading.unmatched | reading.elsewhere
        missed = missed - reading.matched
        total, problems = len(missed) + len(reading.matched), list(problems)
        if missed:
            problems.append(
                f"{len(missed)} of {total} trips match nothing on the line, such as "
                f"{_examples(missed)}. Check that the feed's stops and routes are the line's."
            )
        if reading.renamed:
            problems.append(
                f"{len(reading.renamed)} of {total} trips are not in the timetable, such as "
                f"{_examples(reading.renamed)}, and are followed by place and time. "
                "If that is many, import the operator's current GTFS."
            )
        with self._line.writing(self.name) as writing:
            row = events.feed(writing, self.name)
            row.last_problem = " ".join(problems) or None
            if sent is not None:
                row.accepted, row.rejected = len(reading.matched), len(missed)
                row.last_event = max(row.last_event or 0, sent)


def _examples(names: Collection[str]) -> str:
    return ", ".join(ascii(name[:40]) for name in sorted(names)[:3])

"""Polling a line's GTFS-Realtime feeds, and keeping account of how well they match."""

import logging
from collections.abc import Sequence

from turnback.app.control.picture import Scene
from turnback.app.control.served import ServedLine
from turnback.app.feeds.incoming.addresses import Address
from turnback.app.feeds.incoming.fetching import FeedError, fetch
from turnback.app.feeds.incoming.reading import Event, Reading
from turnback.state.sql import events

log = logging.getLogger(__name__)


class RealtimeSource:
    """A PolledSource. Its health shows in `/state` under its name."""

    name = "gtfs-rt"

    def __init__(self, line: ServedLine, addresses: Sequence[Address]) -> None:
        self._line, self._addresses = line, addresses
        self.interval = line.config.gtfs_rt_interval
        self._arriving: dict[str, Event] = {}

    def poll(self, scene: Scene) -> list[Event]:
        line = self._line
        reading = Reading(scene, line.days.files.aliases, line.config.feed_lost)
        times, problems = [], []
        for number, address in enumerate(self._addresses, 1):
            try:
                times.append(self._read(address, reading))
            except FeedError as error:
                which = f"Feed {number}" if len(self._addresses) > 1 else "The feed"
                problems.append(f"{which} is unusable. {error}")
                log.warning("%s: %s", self.name, problems[-1], extra={"line": line.id})
        self._account(reading, max(times, default=None), problems)
        # While a feed is down, its trips are missing though they have not ended.
        return [*reading.events(), *([] if problems else self._ended(reading))]

    def _read(self, address: Address, reading: Reading) -> int:
        config = self._line.config
        message = fetch(*address, config.gtfs_rt_max_bytes, config.gtfs_rt_timeout)
        now = self._line.clock.now()
        time: int = message.header.timestamp or now
        if time > now + config.max_skew:
            raise FeedError(f"Its time is {time - now:,} s in the future. Check both clocks.")
        if time < now - config.feed_lost:
            raise FeedError(f"It is {now - time:,} s old. Check that it is still being updated.")
        reading.take(message, time)
        return min(time, now)

    def _ended(self, reading: Reading) -> list[Event]:
        """Feeds drop a trip as it arrives, so its last prediction has to stand for the arrival."""
        now = self._line.days.moment(self._line.clock.now())
        gone = {
            name: event for name, event in self._arriving.items() if name not in reading.matched
        }
        self._arriving = reading.arriving | {n: e for n, e in gone.items() if e["time"] > now}
        return [event for event in gone.values() if event["time"] <= now]

    def _account(self, reading: Reading, time: int | None, problems: list[str]) -> None:
        # If nothing at all matches, the likelier cause is ids that differ from the line's.
        missed = reading.unmatched if reading.matched else reading.unmatched | reading.elsewhere
        missed = missed - reading.matched
        if missed:
            examples = ", ".join(ascii(name[:40]) for name in sorted(missed)[:3])
            problems = [
                *problems,
                f"{len(missed)} of {len(missed) + len(reading.matched)} trips match nothing on the "
                f"line, such as {examples}. If that is many, import the operator's current GTFS.",
            ]
        with self._line.writing(self.name) as writing:
            row = events.feed(writing, self.name)
            row.last_problem = " ".join(problems) or None
            if time is not None:
                row.accepted, row.rejected = len(reading.matched), len(missed)
                row.last_event = max(row.last_event or 0, time)

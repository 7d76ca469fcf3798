"""Sources that the line's controller reads: the Redis Stream, and any that are polled."""

import json
import logging
import threading
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from turnback.app.control.intake.recording import MOVEMENTS, record
from turnback.app.control.line.live_state import Scene
from turnback.app.control.line.served_line import ServedLine
from turnback.state.errors import STORE_AWAY
from turnback.state.live.inbox import Inbox, Letter
from turnback.state.sql import events

log = logging.getLogger(__name__)


class PolledSource(Protocol):
    name: str
    interval: float
    """Seconds of real time between polls."""

    def poll(self, scene: Scene) -> Sequence[dict[str, Any]]:
        """Events as `POST /events` takes them. A poll after a takeover may repeat earlier ones,
        so the same movement must always get the same id. An exception shows in the feed's health.
        """


def keep_polling(
    line: ServedLine, source: PolledSource, scene: Callable[[], Scene], stop: threading.Event
) -> None:
    while not stop.is_set():
        try:
            _poll_once(line, source, scene())
        except STORE_AWAY as error:
            log.warning("%s is not recorded: %s", source.name, error, extra={"line": line.id})
        except Exception:
            log.exception("%s is not recorded", source.name, extra={"line": line.id})
        stop.wait(source.interval)


def keep_reading_inbox(line: ServedLine, stop: threading.Event) -> None:
    inbox = Inbox(line.redis, line.id)
    while not stop.is_set():
        try:
            if letters := inbox.read(line.config.max_batch, seconds=0.5):
                receipt = record(line, [_opened(letter) for letter in letters], "stream")
                inbox.settle(letters, {each.index: each.reason for each in receipt.rejected})
        except STORE_AWAY as error:
            if not stop.wait(1):
                log.warning("the stream is not being read: %s", error, extra={"line": line.id})
        except Exception:
            log.exception("the stream is not being read", extra={"line": line.id})
            stop.wait(1)


def _poll_once(line: ServedLine, source: PolledSource, scene: Scene) -> None:
    try:
        batch = source.poll(scene)
    except Exception as error:
        log.warning("%s failed: %s", source.name, error, extra={"line": line.id})
        with line.writing(source.name) as writing:
            events.feed(writing, MOVEMENTS).last_problem = f"{source.name}: {error}"
        return
    if batch:
        record(line, batch, source.name)


def _opened(letter: Letter) -> Any:
    """An entry holds the event's fields, or the whole event as JSON under `event`."""
    try:
        if b"event" in letter.fields:
            return json.loads(letter.fields[b"event"])
        return {name.decode(): value.decode() for name, value in letter.fields.items()}
    except (ValueError, RecursionError):
        return None

"""The Redis Stream on which a signalling system can send events."""

from typing import Any, NamedTuple

from redis import Redis, ResponseError

GROUP = "turnback"
KEPT_ASIDE = 10_000

# Whichever process controls the line reads under this one name, and so inherits the entries
# that its predecessor read but never acknowledged.
_CONSUMER = "controller"


class Letter(NamedTuple):
    position: bytes
    fields: dict[bytes, bytes]


class Inbox:
    def __init__(self, redis: Redis, line: str) -> None:
        self._redis = redis
        # Other systems write to these names, so they carry no format version.
        self.stream = f"turnback:{line}:events"
        self.aside = f"turnback:{line}:events:rejected"

    def read(self, count: int, seconds: float) -> list[Letter]:
        """Entries that are still unacknowledged, or else new ones."""
        try:
            return self._read("0", count, None) or self._read(">", count, int(seconds * 1000))
        except ResponseError as error:
            if "NOGROUP" not in str(error):
                raise
            self._redis.xgroup_create(self.stream, GROUP, id="0", mkstream=True)
            return []

    def settle(self, letters: list[Letter], reasons: dict[int, str]) -> None:
        """Acknowledge recorded entries, and set aside those that have a reason, by index."""
        pipeline = self._redis.pipeline()
        for index, reason in reasons.items():
            position, fields = letters[index]
            copy: dict[Any, Any] = fields | {b"reason": reason, b"position": position}
            pipeline.xadd(self.aside, copy, maxlen=KEPT_ASIDE)
        positions = [letter.position for letter in letters]
        pipeline.xack(self.stream, GROUP, *positions)
        pipeline.xdel(self.stream, *positions)
        pipeline.execute()

    def _read(self, start: str, count: int, block: int | None) -> list[Letter]:
        found: Any = self._redis.xreadgroup(GROUP, _CONSUMER, {self.stream: start}, count, block)
        entries = found[0][1] if found else []
        return [Letter(position, fields or {}) for position, fields in entries]

"""What a drill and its console tell each other, by way of Redis."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field
from redis import Redis

from turnback.state.live.connection import key


class Message(BaseModel):
    time: datetime
    text: str
    report: dict[str, Any] | None = Field(
        None, description="What it calls for, as `POST /disruptions` takes it."
    )


class Debrief(BaseModel):
    summary: str
    remarks: list[str]
    table: list[list[str]] = Field(description="The first row is its header.")
    disruption: str | None = Field(description="The one whose report has the review.")


class Drill(BaseModel):
    status: Literal["running", "debriefing", "over"] = "running"
    speed: float = Field(description="Simulated seconds in a real one. At 0 the drill is paused.")
    messages: list[Message] = Field([], description="Calls from the railway, oldest first.")
    debrief: Debrief | None = None


class DrillBoard:
    """The drill writes its story. The console writes only the speed, and the wish to end."""

    def __init__(self, redis: Redis, line: str) -> None:
        self._redis, self._key = redis, key(line, "drill")

    def read(self) -> Drill | None:
        found: Any = self._redis.hgetall(self._key)
        if b"story" not in found:
            return None
        drill = Drill.model_validate_json(found[b"story"])
        drill.speed = float(found.get(b"speed", drill.speed))
        if b"ended" in found and drill.status == "running":
            drill.status = "debriefing"
        return drill

    def tell(self, drill: Drill) -> None:
        self._redis.hset(self._key, "story", drill.model_dump_json())

    def set_speed(self, speed: float) -> None:
        self._redis.hset(self._key, "speed", str(speed))

    def end(self) -> None:
        self._redis.hset(self._key, "ended", "1")

    def note_watched(self) -> None:
        self._redis.hset(self._key, "watched", "1")

    @property
    def watched(self) -> bool:
        return bool(self._redis.hexists(self._key, "watched"))

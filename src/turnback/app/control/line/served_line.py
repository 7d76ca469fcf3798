"""A line under control: its files, the clock and the stores."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from redis import Redis, RedisError

from turnback.app.control.calendar.clock import Clock
from turnback.app.control.calendar.days import Days
from turnback.app.runtime.config import Config
from turnback.app.workers.pool import Pool
from turnback.state.live import wakeup
from turnback.state.sql import journal
from turnback.state.sql.database import Database


@dataclass(eq=False)
class RecordedLine:
    """Enough to take events in and track trains, where one process does everything."""

    id: str
    days: Days
    clock: Clock
    config: Config
    database: Database

    @contextmanager
    def writing(self, actor: str) -> Iterator[journal.Writing]:
        """A write from outside the control loop."""
        with journal.writing(self.database, self.id, actor, self.clock.now()) as writing:
            yield writing


@dataclass(eq=False)
class ServedLine(RecordedLine):
    """In the service, the control loop and the solvers may be in other processes."""

    redis: Redis
    pool: Pool
    written: int = 0
    """The last revision written through this object, which reads then wait to see."""

    @contextmanager
    def writing(self, actor: str) -> Iterator[journal.Writing]:
        """A write from outside the control loop, which is then woken.

        Without Redis nobody would act on the write, so it is refused rather than left waiting.
        """
        self.redis.ping()
        with super().writing(actor) as writing:
            yield writing
        self.written = max(self.written, writing.line.revision)
        with suppress(RedisError):  # it is on disk, and the controller will find it there
            wakeup.ring(self.redis, self.id)

"""Keeping the record: new alarms, checkpoints that keep a takeover short, and sweeps."""

from turnback.app.control.line.working_copy import LiveLine
from turnback.app.linefiles.syntax.clock import DAY
from turnback.state.sql.retention import prune

CHECKPOINT = 60
SWEEP = 600
"""Both are seconds on the line's clock."""


class Housekeeping:
    def __init__(self, live: LiveLine) -> None:
        self._live = live
        self._saved = self._swept = 0
        self._entered = {alarm.id for alarm in live.tracker.alarms if alarm.time < live.now}

    def step(self) -> None:
        live, now = self._live, self._live.unix
        sweeping = now - self._swept >= SWEEP
        alarms = [alarm for alarm in live.tracker.alarms if alarm.id not in self._entered]
        if not alarms and not sweeping and now - self._saved < CHECKPOINT:
            return
        before = now - int(live.served.config.retention_days * DAY)
        with live.writing() as writing:
            for alarm in alarms:
                writing.enter(
                    "alarm", **alarm.model_dump(include={"kind", "train", "station", "text"})
                )
            live.save(writing)
            if sweeping and not prune(writing, before):
                self._swept = now
        self._saved = now
        self._entered = {alarm.id for alarm in live.tracker.alarms}

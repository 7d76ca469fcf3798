"""Checkpoints, which keep a takeover short, and sweeps, which keep the record bounded."""

from turnback.app.control.live import LiveLine
from turnback.app.linefiles.clock import DAY
from turnback.state.sql.retention import prune

CHECKPOINT = 60
SWEEP = 600
"""Both are seconds on the line's clock."""


class Housekeeping:
    def __init__(self, live: LiveLine) -> None:
        self._live = live
        self._saved = self._swept = 0

    def step(self) -> None:
        live, now = self._live, self._live.unix
        sweeping = now - self._swept >= SWEEP
        if not sweeping and now - self._saved < CHECKPOINT:
            return
        before = now - int(live.served.config.retention_days * DAY)
        with live.writing() as writing:
            live.save(writing)
            if sweeping and not prune(writing, before):
                self._swept = now
        self._saved = now

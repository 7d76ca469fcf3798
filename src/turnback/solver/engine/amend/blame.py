"""Traces cost back along the chains of events that wait for each other."""

from collections.abc import Callable
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from turnback.solver.engine.amend.decisions import Decisions
from turnback.solver.engine.amend.occupancy import NOBODY
from turnback.solver.engine.amend.pricing import Pricer
from turnback.solver.engine.amend.runner import Record
from turnback.solver.engine.amend.running import Run, performance_of
from turnback.solver.scoring.ledger import Times


class Outlook(NamedTuple):
    gains: float
    losses: float


class Blame:
    """A late train's own past is blamed even where it then waits for another: had it come
    sooner, it might have been in front."""

    def __init__(self, run: Run, pricer: Pricer) -> None:
        self.run, self._pricer = run, pricer
        self.times = _event_times(run.record)
        self._times: list[int] = self.times.tolist()
        slopes, gaps = pricer.slopes(run.performance)
        # Gaps that the timetable itself has later in the day are no part of the disruption.
        near = self.times < max(run.recovery, run.ledger.problem.horizon) + 300
        self._slopes, self.gaps = slopes * near, gaps * np.roll(near[1::2], 1)
        self.guide = pricer.guide(run.performance)
        self.flow: dict[int, float] = {}
        """By event: what it would save if it came a second sooner, with all that waits for it."""
        links: dict[tuple[int, int], float] = {}
        for before in (run.record.causes.__getitem__, self._own_past):
            for event, cause, flow in self._trace(before):
                self.flow[event] = max(flow, self.flow.get(event, 0.0))
                if cause != NOBODY:
                    links[event, cause] = max(flow, links.get((event, cause), 0.0))
        self._events, self._causes = np.array(list(links), dtype=np.int64).reshape(-1, 2).T
        self._flows = np.array(list(links.values()))

    def foresee(self, decisions: Decisions, record: Record) -> Outlook:
        """What other decisions will do, at best, judging by the part that has been run."""
        booked = np.repeat(np.frombuffer(record.done, dtype=np.bool_), 2)
        times = np.where(booked, _event_times(record), self.times)
        made = performance_of(self.run.ledger, decisions, times[::2], times[1::2])
        waiting = ~booked[self._events]
        to_come = self._flows[waiting] * (self.times - times)[self._causes[waiting]]
        changes = np.concatenate([self.guide - self._pricer.guide(made), to_come])
        return Outlook(float(changes[changes > 0].sum()), float(-changes[changes < 0].sum()))

    def _own_past(self, event: int) -> int:
        move, ledger = event // 2, self.run.ledger
        if event % 2:
            return event - 1
        if self._times[event] <= max(ledger.calls[move].departure or 0, ledger.problem.now):
            return NOBODY
        before = self.run.decisions.duties.before(move)
        return NOBODY if before is None else 2 * before + 1

    def _trace(self, before: Callable[[int], int]) -> list[tuple[int, int, float]]:
        events, times, found = np.flatnonzero(self._slopes), self._times, []
        flow = dict(zip(events.tolist(), self._slopes[events].tolist(), strict=True))
        heap = [(-times[event], -event) for event in flow]
        heapify(heap)
        while heap:
            event = -heappop(heap)[1]
            cause = before(event)
            found.append((event, cause, flow[event]))
            if cause != NOBODY:
                if cause not in flow:
                    heappush(heap, (-times[cause], -cause))
                flow[cause] = flow.get(cause, 0.0) + flow[event]
        return found


def _event_times(record: Record) -> Times:
    times = np.empty(2 * len(record.departures), dtype=np.int64)
    times[::2] = np.frombuffer(record.departures, dtype=np.intc)
    times[1::2] = np.frombuffer(record.arrivals, dtype=np.intc)
    return times

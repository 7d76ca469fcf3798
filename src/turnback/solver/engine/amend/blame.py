"""Traces cost back along the chains of events that wait for each other."""

from heapq import heapify, heappop, heappush

import numpy as np

from turnback.solver.engine.amend.decisions import Decisions
from turnback.solver.engine.amend.pricing import Pricer
from turnback.solver.engine.amend.runner import Record
from turnback.solver.engine.amend.running import Run, performance_of
from turnback.solver.scoring.ledger import Times


class Blame:
    def __init__(self, run: Run, pricer: Pricer) -> None:
        self.run, self._pricer = run, pricer
        self.times = _event_times(run.record)
        self._slopes, self.gaps = pricer.slopes(run.performance)
        self.flow = self._trace()
        """By event: what it would save if it came a second sooner, with all that waits for it."""
        self._events = np.array(list(self.flow), dtype=np.int64)
        self._flows = np.array(list(self.flow.values()))
        self._causes = np.frombuffer(run.record.causes, dtype=np.intc)[self._events]
        self.guide = pricer.guide(run.performance)

    def foresee(self, decisions: Decisions, record: Record) -> float:
        """What other decisions will gain, at best, judging by the part that has been run."""
        booked = np.repeat(np.frombuffer(record.done, dtype=np.bool_), 2)
        times = np.where(booked, _event_times(record), self.times)
        made = performance_of(self.run.ledger, decisions, times[::2], times[1::2])
        waiting = ~booked[self._events] & (self._causes >= 0)
        to_come = self._flows[waiting] @ (self.times - times)[self._causes[waiting]]
        return self.guide - self._pricer.guide(made) + float(to_come)

    def _trace(self) -> dict[int, float]:
        causes, times = self.run.record.causes, self.times.tolist()
        events = np.flatnonzero(self._slopes)
        flow = dict(zip(events.tolist(), self._slopes[events].tolist(), strict=True))
        heap = [(-times[event], -event) for event in flow]
        heapify(heap)
        while heap:
            event = -heappop(heap)[1]
            cause = causes[event]
            if cause >= 0:
                if cause not in flow:
                    heappush(heap, (-times[cause], -cause))
                flow[cause] = flow.get(cause, 0.0) + flow[event]
        return flow


def _event_times(record: Record) -> Times:
    times = np.empty(2 * len(record.departures), dtype=np.int64)
    times[::2] = np.frombuffer(record.departures, dtype=np.intc)
    times[1::2] = np.frombuffer(record.arrivals, dtype=np.intc)
    return times

"""Which train moves next: the one that is due first, of those that wait for no other."""

from heapq import heappop, heappush
from itertools import count

from turnback.solver.engine.construct.runner import Runner


class Agenda:
    def __init__(self) -> None:
        self._heap: list[tuple[int, bool, int, Runner]] = []
        self._tickets = count(1)
        self.clock = 0

    def call(self, train: Runner, time: int) -> None:
        """Try the train at `time`, instead of whenever it was to be tried."""
        train.ticket = next(self._tickets)
        heappush(self._heap, (time, train.state == "running", train.ticket, train))

    def next(self, limit: int) -> Runner | None:
        while self._heap and self._heap[0][0] <= limit:
            self.clock, _, ticket, train = heappop(self._heap)
            if ticket == train.ticket:
                self.stop_waiting(train)
                return train
        return None

    def wait(self, train: Runner, other: Runner, at_most_until: int | None = None) -> list[Runner]:
        """Try the train again when the other has moved. Returns the deadlock, if this makes one."""
        other.waiters.append(train)
        if at_most_until is not None:
            self.call(train, at_most_until)
            return []
        train.waits_for, circle = other, [train]
        while (ahead := circle[-1].waits_for) and ahead not in circle:
            circle.append(ahead)
        return circle if ahead is train else []

    def stop_waiting(self, train: Runner) -> None:
        train.waits_for = None

    def has_moved(self, train: Runner) -> None:
        waiters, train.waiters = train.waiters, []
        for waiter in waiters:
            if waiter.state != "gone":
                self.stop_waiting(waiter)
                self.call(waiter, waiter.due)

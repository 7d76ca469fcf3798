"""The departures from each station, the closed track in each trip's way, and where to turn."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

from turnback.solver.engine.amend.running import Operation
from turnback.solver.model import Blockage, Closure
from turnback.solver.railway import blocked_tracks


class Obstacle(NamedTuple):
    move: int
    start: int
    end: int
    closed: bool
    """False where only the other track is."""


class Chart:
    def __init__(self, operation: Operation) -> None:
        self.operation, self._ledger = operation, operation.ledger
        self.departures: dict[str, list[tuple[int, int]]] = defaultdict(list)
        """From each station: the planned time and the call."""
        self.obstacles: dict[int, list[Obstacle]] = defaultdict(list)
        self._towards: dict[tuple[str, str], int] = {}
        ledger, concerns = self._ledger, cache(self._concerns)
        for trip_number, trip in enumerate(ledger.trips):
            for move, (here, there) in enumerate(
                zip(trip.calls, trip.calls[1:], strict=False), ledger.first[trip.id]
            ):
                if here.stops:
                    self.departures[here.station].append((here.departure or 0, move))
                    self._towards.setdefault((here.station, there.station), move)
                for each in concerns(here.station, there.station):
                    self.obstacles[trip_number].append(Obstacle(move, *each))
        for departures in self.departures.values():
            departures.sort()
        self.previous = {b.id: ledger.problem.line.trip[a] for a, b in ledger.next_trip.items()}

    def turns_at(self, call: int) -> bool:
        """Whether a train that has come to this call could go back from it."""
        calls = self._ledger.calls
        back = self._towards.get((calls[call].station, calls[call - 1].station))
        return back is not None and self.operation.routes.joins(call, back)

    def _concerns(self, here: str, there: str) -> list[tuple[int, int, bool]]:
        section, found = self._ledger.problem.line.section[here, there], []
        for each in self._ledger.problem.railway.disruptions:
            if isinstance(each, Closure) and each.station == there:
                found.append((each.start, each.end, True))
            elif isinstance(each, Blockage) and (tracks := blocked_tracks(section, each)):
                closed = any(track.id in tracks for track in section.towards(there))
                found.append((each.start, each.end, closed))
        return found

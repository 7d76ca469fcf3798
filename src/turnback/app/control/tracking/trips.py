"""What has become of the day's trips: who took them up, and which were added or struck out."""

from collections import ChainMap
from collections.abc import Mapping

from pydantic import BaseModel

from turnback.solver.model import Line, Trip

_WHOLE = ""


class TripRecord(BaseModel):
    added: dict[str, Trip] = {}
    taken: dict[str, str] = {}
    """The train that was reported on each trip."""
    in_turn: dict[str, str] = {}
    """The train that is expected to work each trip to come."""
    worked_by: dict[str, str] = {}
    """Both of those, as they stood when trips were last allotted."""
    empty: set[str] = set()
    untaken: set[str] = set()
    struck: dict[str, dict[str, tuple[int, bool]]] = {}
    """By trip and station: when the operator last spoke of it, and whether to strike it out."""
    named: bool = False
    """The feed uses the timetable's ids, so a trip with another id is probably an extra."""
    duties_kept: int = 0
    duties_broken: int = 0
    """How often a vehicle did, and did not, go on to the trip that was planned to follow."""

    @property
    def keeps_duties(self) -> bool:
        """Where a timetable has no blocks its duties are a guess, and may be a poor one."""
        return self.duties_broken <= 1 + self.duties_kept / 4

    def by_id(self, line: Line) -> Mapping[str, Trip]:
        return ChainMap(line.trip, self.added)

    def strike(self, trip: str, station: str, time: int, *, out: bool) -> None:
        """Cancel a trip or one of its stops, or put it back. The latest word stands."""
        words = self.struck.setdefault(trip, {})
        words[station] = max(words.get(station, (time, out)), (time, out))

    @property
    def cancelled(self) -> frozenset[str]:
        return frozenset(trip for trip, station in self._struck_out() if station == _WHOLE)

    @property
    def skipped(self) -> frozenset[tuple[str, str]]:
        return frozenset(each for each in self._struck_out() if each[1] != _WHOLE)

    def take(self, trip: str, train: str) -> None:
        self.taken[trip] = train
        self.in_turn.pop(trip, None)
        self.untaken.discard(trip)

    def rename(self, old: str, new: str, line: Line) -> None:
        self.worked_by = {trip.id: old for trip in line.trips if trip.train == old} | self.worked_by
        for trains in (self.taken, self.in_turn, self.worked_by):
            trains.update({trip: new for trip, train in trains.items() if train == old})

    def _struck_out(self) -> list[tuple[str, str]]:
        return [
            (trip, station)
            for trip, words in self.struck.items()
            for station, (_, out) in words.items()
            if out
        ]

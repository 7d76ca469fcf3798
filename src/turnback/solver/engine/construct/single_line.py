"""Keeps trains from meeting head on where one track is worked both ways.

A train takes hold of every move of such a stretch before it enters. From then on opposing
trains wait outside, and it sets out when those inside have left.
"""

from itertools import pairwise, takewhile

from turnback.solver.engine.construct.runner import Runner
from turnback.solver.model import Place
from turnback.solver.railway import Railway
from turnback.solver.strategy.strategy import Shuttle

Move = tuple[Place, Place]


class SingleLine:
    def __init__(self, railway: Railway, runners: list[Runner], patience: int) -> None:
        self._railway, self._runners, self.patience = railway, runners, patience
        self._held: dict[Runner, set[Move]] = {}
        self._turned_away: dict[Runner, tuple[int, list[Move]]] = {}

    def stretch(self, train: Runner) -> list[Move]:
        """The moves worked both ways that begin at this platform or the next."""
        moves = list(pairwise(train.places))
        if moves and not self._two_way(moves[0]):
            del moves[0]
            way = self._railway.way(*moves[0]) if moves else None
            if way is None or way.crossover:  # It can wait for a crossover in nobody's way.
                return []
        return list(takewhile(self._two_way, moves))

    def holder_against(self, train: Runner, stretch: list[Move], time: int) -> Runner | None:
        """A train that holds the track ahead for the other direction."""
        if not self._held:
            return None
        opposed = [(b, a) for a, b in [*pairwise(train.places[:3]), *stretch]]
        for holder, held in self._held.items():
            inside = train.state == "standing" and opposed[0] in held
            if holder is not train and not inside and not held.isdisjoint(opposed):
                self._turned_away.setdefault(train, (time, opposed))
                return holder
        return None

    def has(self, train: Runner, stretch: list[Move]) -> bool:
        return self._held.get(train, set()).issuperset(stretch)

    def is_held(self, move: Move, by_other_than: Runner) -> bool:
        return any(move in held and t is not by_other_than for t, held in self._held.items())

    def owed_a_turn(self, train: Runner, stretch: list[Move], time: int) -> Runner | None:
        """An opposing train that has waited outside for long enough."""
        for other, (since, opposed) in self._turned_away.items():
            if other is not train and since + self.patience <= time and set(opposed) & set(stretch):
                return other
        return None

    def opposer_inside(self, train: Runner, stretch: list[Move]) -> Runner | None:
        for other in self._runners:
            on_track = other.state in ("running", "standing") or (
                other.state == "laying over" and not self._railway.sidings(other.place.station)
            )
            onward = other.position.next if other.position else None
            target = other.path[0].place if other.path else onward.place if onward else None
            if other is not train and on_track and (target, other.place) in stretch:
                return other
        return None

    def bound_for(self, station: str) -> list[Runner]:
        return [t for t in self._held if t.path and t.path[-1].place.station == station]

    def take(self, train: Runner, stretch: list[Move]) -> None:
        self._held[train] = self._held.get(train, set()) | set(stretch)

    def keep_only(self, train: Runner, shuttle: Shuttle | None) -> None:
        """Give up what the train no longer needs. A shuttle needs its way back at all times."""
        self._turned_away.pop(train, None)
        held = self._held.pop(train, None)
        kept = held & set(pairwise(train.places)) if held else set()
        if shuttle and train.position and train.position.pattern is shuttle.pattern:
            places = shuttle.pattern.places
            way_back = set(pairwise((*places[shuttle.length :], places[0])))
            retiring = train.last_position and train.last_position.pattern is not shuttle.pattern
            kept |= way_back & set(pairwise(train.places)) if retiring else way_back
        if kept:
            self._held[train] = kept

    def _two_way(self, move: Move) -> bool:
        way = self._railway.way(*move)
        return way is not None and way.two_way

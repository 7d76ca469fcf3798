"""Names the running tracks, so that a train that runs straight on stays on one."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count, pairwise

from turnback.app.importers.gtfs.runs import Run

Leg = tuple[str, str]
"""A section, in one direction."""


class Tracks:
    """Plain double track is `0` and `1`, after the feed's direction_id.

    A route that only crosses another, and the third side of a triangular junction, which
    joins track 0 at one end to track 1 at the other, get the next pair of numbers.
    """

    def __init__(self, runs: Sequence[Run]) -> None:
        self.traffic: Counter[Leg] = Counter()
        self._outward: Counter[Leg] = Counter()
        self._onward: dict[Leg, dict[Leg, None]] = defaultdict(dict)
        patterns = Counter((run.stations, run.direction) for run in runs)
        for (stations, direction), trips in patterns.items():
            legs = list(pairwise(stations))
            self.traffic.update(dict.fromkeys(legs, trips))
            self._outward.update(dict.fromkeys(legs, -trips if direction == "1" else trips))
            if stations[0] == stations[-1]:
                legs.append(legs[0])
            for leg, following in pairwise(legs):
                if following != _back(leg):
                    self._onward[leg][following] = self._onward[following][leg] = None
                    self._onward[_back(leg)][_back(following)] = None
                    self._onward[_back(following)][_back(leg)] = None
        self.forward: list[Leg] = []
        """Each section, in the direction of its even-numbered track."""
        self._names: dict[Leg, str] = {}
        self._links: set[Leg] = set()
        self._name_all()

    def name(self, leg: Leg) -> str:
        return self._names[leg]

    def platform(self, arriving: Leg | None, leaving: Leg | None) -> str:
        """The platform that a train uses between two legs: that of the plainer track."""
        legs = [leg for leg in (arriving, leaving) if leg]
        return self._names[min(legs, key=lambda leg: leg in self._links)]

    def _name_all(self) -> None:
        numbers = count(2, 2)
        named: list[list[Leg]] = []
        for group in self._groups():
            if sum(self._outward[leg] - self._outward[_back(leg)] for leg in group) < 0 or not any(
                self.traffic[leg] for leg in group
            ):
                group = [_back(leg) for leg in reversed(group)]
            own = group[0] in self._links or any(_cross(group, other) for other in named)
            number = next(numbers) if own else 0
            for leg in group:
                self._names[leg], self._names[_back(leg)] = str(number), str(number + 1)
            self.forward += group
            named += [] if own else [group]

    def _groups(self) -> list[list[Leg]]:
        """Sets of legs that run the same way. The quietest section of a twist is set apart."""
        groups: list[list[Leg]] = []
        seen: set[Leg] = set()
        for start in sorted(self.traffic, key=lambda leg: (leg in self._links, -self.traffic[leg])):
            if start in seen:
                continue
            came_from = self._spread(start)
            if _back(start) in came_from:
                twist = [_back(start)]
                while twist[-1] != start:
                    twist.append(came_from[twist[-1]])
                # A leg that the twist runs both ways only leads to it.
                sides = [leg for leg in twist if _back(leg) not in twist] or twist
                link = min(sides, key=lambda leg: self.traffic[leg] + self.traffic[_back(leg)])
                self._links |= {link, _back(link)}
                return self._groups()
            groups.append(list(came_from))
            seen |= {*came_from, *map(_back, came_from)}
        return groups

    def _spread(self, start: Leg) -> dict[Leg, Leg]:
        came_from, reached = {start: start}, [start]
        for leg in reached if start not in self._links else ():
            for other in self._onward[leg]:
                if other not in came_from and other not in self._links:
                    came_from[other] = leg
                    reached.append(other)
        return came_from


def _back(leg: Leg) -> Leg:
    return leg[1], leg[0]


def _cross(first: list[Leg], second: list[Leg]) -> bool:
    """Whether they share a station other than end to end, one running on from the other."""
    shared = {station for leg in first for station in leg} & {s for leg in second for s in leg}
    return any(
        sum(leg[end] == station for leg in first + second) != 1
        for station in shared
        for end in (0, 1)
    )

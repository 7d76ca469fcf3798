"""Evens out the headways of a line without a timetable, by holding trains at platforms."""

from turnback.solver.engine.construct.runner import Runner
from turnback.solver.model import Place
from turnback.solver.planned import departure_offsets
from turnback.solver.problem import Problem
from turnback.solver.strategy.patterns import Pattern

LEEWAY = 0.08
"""No train can catch up, so every second of holding slows the line. Gaps may differ this much."""


class Regulator:
    def __init__(self, problem: Problem, runners: list[Runner], since: int) -> None:
        self._line, self._runners, self._since = problem.line, runners, since
        self._rounds = {
            pattern: departure_offsets(problem.line, pattern.route)
            for pattern in problem.patterns.all
            if pattern.route
        }
        self._last_left: dict[tuple[Pattern, Place], int] = {}

    def has_left(self, train: Runner, place: Place, time: int) -> None:
        if train.position:
            key = (train.position.pattern, place)
            self._last_left[key] = max(time, self._last_left.get(key, time))

    def departure(self, train: Runner, place: Place, ready: int) -> int:
        """Not too close behind the train in front, nor too far ahead of the one behind."""
        position = train.position
        if ready < self._since or position is None or position.pattern not in self._rounds:
            return ready
        if any(other.state == "running" and other.place == place for other in self._runners):
            return ready  # Holding it would stop the next train between stations.
        pattern, settings = position.pattern, self._line.settings
        offsets, period = self._rounds[pattern]
        following = [
            self._ready(other) + (offsets[position.number] - offsets[at.number]) % period
            for other in self._runners
            if (at := other.position) and at.pattern is pattern and other is not train
        ]
        headway, time = period / (len(following) + 1), ready
        if following and train.visits:
            patience = train.visits[-1].first.time + settings.max_dwell
            time = max(time, min(min(following) - int(headway * (1 + LEEWAY)), patience))
        if (last := self._last_left.get((pattern, place))) is not None:
            time = max(time, last + round(headway * (1 - LEEWAY)))
        return time

    def _ready(self, train: Runner) -> int:
        """When a train would leave the platform that it is at or bound for, if it were not held."""
        if not train.visits or train.state == "entering":
            return train.due
        dwell = self._line.station[train.place.station].dwell
        stop = max(self._line.settings.reversal, 2 * dwell) if train.lays_over else dwell
        if train.state == "running":
            return train.due + stop
        return max(train.due, train.visits[-1].first.time + stop)

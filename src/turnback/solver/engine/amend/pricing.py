"""What a run costs, where the cost arises, and how it would change with each time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from turnback.solver.engine.amend.drafting import draft_of
from turnback.solver.engine.amend.running import Operation, Run
from turnback.solver.passengers.arrivals import Array
from turnback.solver.scoring.ledger import NONE, Performance, Times
from turnback.solver.scoring.scorer import Scorer
from turnback.solver.scoring.terms import TERMS, Outcome
from turnback.solver.scoring.timetable_terms import TIMETABLE_TERMS

OVERRUN = 1e5
"""The fuss of a minute beyond `recovery_time` or `max_delay`."""

MISPLACED = 600
"""How many such minutes it is worth that a train should end the day at the wrong station."""

_AT_DEPARTURE = ("delay", "unevenness", "headway", "long_dwell")
_GAPS = ("frequency", "headway", "unevenness")


@dataclass(eq=False)
class Candidate:
    run: Run
    objective: float
    fuss: float
    """How much it changes, roughly in minutes of one train's delay. It breaks ties."""
    overrun: float
    """Minutes beyond the line's limits. They come before everything else."""
    guide: float
    """The part of the objective that is known call by call."""
    crowded: dict[int, float]
    """The calls at which people are left behind, with how many."""


def merit(candidate: Candidate) -> tuple[float, float, float]:
    return candidate.overrun, round(candidate.objective, 9), candidate.fuss


class Pricer:
    """Terms that need the passengers run are scored exactly, and guessed at call by call."""

    def __init__(self, operation: Operation, scorer: Scorer) -> None:
        self._operation, self._scorer, self.stick = operation, scorer, scorer.yardstick
        self._ledger, self._settings = operation.ledger, operation.problem.settings
        self.weights = {str(term): weight for term, weight in scorer.weights.items()}
        self.needs_passengers = any(term in TERMS for term in scorer.weights)
        self.rate = 0.0
        """What a unit of fuss adds to the objective while searching."""

    def calibrate(self, good: Candidate) -> None:
        """An objective that stops at the horizon leaves the way back to the fuss alone."""
        share = 0.1 if self.needs_passengers else 0.02
        self.rate = share * max(abs(good.objective), 1e-3) / max(good.fuss, 1)

    def value(self, candidate: Candidate) -> float:
        return candidate.objective + self.rate * (candidate.fuss + OVERRUN * candidate.overrun)

    def price(self, run: Run) -> Candidate:
        costs = self.costs(run.performance)
        objective = sum(
            float(cost.sum()) for term, cost in costs.items() if term in TIMETABLE_TERMS
        )
        crowded = {}
        if self.needs_passengers:
            draft = draft_of(self._operation, run, self._operation.problem.horizon + 1)
            outcome = self._scorer.outcome(draft.journeys)
            crowded = self._crowded(outcome)
            weights = self._scorer.weights.items()
            objective += sum(
                w * float(TERMS[term](outcome)) for term, w in weights if term in TERMS
            )
        guide = sum(float(cost.sum()) for cost in costs.values())
        return Candidate(run, objective, self._fuss(run), self._overrun(run), guide, crowded)

    def _crowded(self, outcome: Outcome) -> dict[int, float]:
        left = {each.halt.departure: each.left for each in outcome.crowd.boardings}
        visits = (v for each in outcome.journeys.values() for v in each if v.departure in left)
        people = ((self._ledger.number(v), float(left[v.departure].sum())) for v in visits)
        samples = len(outcome.crowd.delivered)
        return {
            call: count / samples for call, count in people if call is not None and count >= samples
        }

    def costs(self, made: Performance) -> dict[str, Array]:
        found: dict[str, Array] = {}
        for term, weight in self._scorer.weights.items():
            if term in TIMETABLE_TERMS:
                found[term] = weight * TIMETABLE_TERMS[term](self.stick, made)
            elif term in ("headway", "long_dwell"):
                seconds = self._long_gaps(made) if term == "headway" else self._long_dwells(made)
                found[term] = weight * seconds / self._departures
        return found

    def guide(self, made: Performance) -> Array:
        """By call, with the fuss of lateness, which shows progress where the objective is flat."""
        return sum(self.costs(made).values(), self.rate * self._lateness(made))

    def slopes(self, made: Performance) -> tuple[Array, Array]:
        """By event, what a second sooner would save; and by call, the seconds of gap before it."""
        planned, slopes = self._ledger.planned, np.zeros(2 * len(made.arrival))
        gaps = np.zeros(len(made.arrival))
        for term, cost in (self.costs(made) | {"": self.rate * self._lateness(made)}).items():
            departs = (made.departure != NONE) & (term in _AT_DEPARTURE)
            late = np.where(
                departs, made.departure - planned.departure, made.arrival - planned.arrival
            )
            if term in _GAPS:
                each = self.weights[term] / (self._departures if term == "headway" else 60)
                slope, gaps = each * (cost > 0), np.maximum(gaps, cost / each)
            elif term == "late_arrival":
                slope = cost / np.maximum(late - self._settings.late_from, 20)
            elif term in ("", "delay", "riders_delayed", "long_dwell"):
                slope = cost / np.maximum(late, 1)
            else:
                continue
            slopes[::2] += slope * departs
            slopes[1:-1:2] += (slope * ~departs)[1:]
        return slopes, gaps

    def _lateness(self, made: Performance) -> Array:
        late = np.maximum(made.arrival - self._ledger.planned.arrival, 0) * self._to_come
        minutes: Array = late * self._shares
        return minutes

    @cached_property
    def _to_come(self) -> Array:
        return np.where(self._ledger.past.arrival == NONE, 1.0, 0.0)

    @cached_property
    def _shares(self) -> Array:
        """A trip's last call stands for half of it."""
        ledger = self._ledger
        shares: Array = 0.5 / (ledger.lasts - ledger.firsts)[ledger.trip_number]
        shares[ledger.lasts] += 0.5
        return shares / 60

    def _fuss(self, run: Run) -> float:
        made, ledger, duties = run.performance, self._ledger, run.decisions.duties
        early = np.maximum(ledger.planned.arrival - made.arrival, 0) * (made.arrival != NONE)
        targets = np.frombuffer(run.record.targets, dtype=np.intc)
        moved = np.count_nonzero(targets != self._planned_targets)
        return float(
            self._lateness(made).sum()
            + 0.1 * (early * self._to_come) @ self._shares
            + 30 * (np.roll(duties.cancelled, 1) @ self._shares * 60)
            + 5 * np.count_nonzero(made.stops != ledger.past.stops)
            + 0.5 * len(duties.takeovers)
            + 0.05 * moved
            + (run.recovery - ledger.problem.now) / 600
        )

    @cached_property
    def _planned_targets(self) -> Times:
        return np.roll(np.array(self._operation.network.planned_platform, dtype=np.int64), -1)

    def overruns(self, run: Run) -> tuple[int, Times]:
        """Seconds past `recovery_time`, and by trip past `max_delay`."""
        settings, ledger, made = self._settings, self._ledger, run.performance
        limit = settings.max_delay if settings.measures.retime else 0
        late = np.zeros(len(ledger.trips), dtype=np.int64)
        if limit is not None and len(late):
            over = np.maximum.reduceat(made.arrival - ledger.planned.arrival, ledger.firsts) - limit
            late = np.maximum(over, 0) * (ledger.past.departure[ledger.firsts] == NONE)
        if settings.recovery_time is None:
            return 0, late
        return max(
            run.recovery - ledger.problem.snapshot.reopening - settings.recovery_time, 0
        ), late

    def _overrun(self, run: Run) -> float:
        recovery, late = self.overruns(run)
        return (
            recovery + float(late.sum())
        ) / 60 + MISPLACED * run.decisions.duties.misplaced.total()

    @cached_property
    def _departures(self) -> int:
        return max(1, sum(level.departures for level in self._scorer.levels.values()))

    @cached_property
    def _queues(self) -> tuple[Times, Times, Times, Times]:
        """The calls that may count before the horizon, each with its queue's number and level."""
        ledger, levels = self._ledger, self._scorer.levels
        numbers = {queue: number for number, queue in enumerate(levels)}
        due = ledger.planned.departure
        near = (
            (due != NONE) & (ledger.past.departure == NONE) & (due < ledger.problem.horizon + 3600)
        )
        near[ledger.lasts] = False
        queues = [
            (n, (ledger.calls[n].station, ledger.calls[n + 1].station))
            for n in np.flatnonzero(near)
        ]
        rows = [
            (n, numbers[q], levels[q].headway, levels[q].since) for n, q in queues if q in levels
        ]
        calls, queue, headway, since = np.array(rows, dtype=np.int64).reshape(-1, 4).T
        return calls, queue, headway, since

    def _long_gaps(self, made: Performance) -> Array:
        calls, queue, headway, since = self._queues
        horizon, times = self._ledger.problem.horizon, made.departure[calls]
        times = np.where((times == NONE) | ~made.stops[calls], horizon, np.minimum(times, horizon))
        order = np.lexsort((times, queue))
        starts_queue = np.diff(queue[order], prepend=-1) != 0
        before = np.where(starts_queue, since[order], np.roll(times[order], 1))
        seconds = np.zeros(len(made.departure))
        seconds[calls[order]] = np.maximum(times[order] - before - headway[order], 0)
        return seconds

    def _long_dwells(self, made: Performance) -> Array:
        problem, planned = self._ledger.problem, self._ledger.planned
        free = np.maximum(self._settings.max_dwell, planned.departure - planned.arrival)
        over = np.minimum(made.departure, problem.horizon) - np.maximum(
            made.arrival + free, problem.now
        )
        seconds: Array = np.maximum(over, 0) * (made.arrival != NONE) * 1.0
        return seconds

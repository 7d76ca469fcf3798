"""Scores journeys against one snapshot."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from turnback.solver.journeys import Event, Journeys, Visit, as_planned, realised
from turnback.solver.model import Crowding, Figures, Queue, Score
from turnback.solver.passengers.halts import Halt, halts_of
from turnback.solver.passengers.simulation import Crowd, Simulation
from turnback.solver.planned import planned_trains
from turnback.solver.problem import Problem
from turnback.solver.scoring.ledger import Ledger
from turnback.solver.scoring.service_level import (
    ServiceLevel,
    departure_times,
    missing_trains,
    service_levels,
)
from turnback.solver.scoring.terms import TERMS, Outcome
from turnback.solver.scoring.timetable_terms import TIMETABLE_TERMS, Yardstick


class Scorer:
    def __init__(self, problem: Problem) -> None:
        self.problem, self._history = problem, _history(problem)
        self.simulation = Simulation(problem.snapshot, self._history)
        self.weights = problem.settings.term_weights

    @cached_property
    def levels(self) -> dict[tuple[str, str], ServiceLevel]:
        problem = self.problem
        planned = self._planned(problem.now - 1800, problem.horizon)
        return service_levels(problem, planned, halts_of(self._history))

    def outcome(self, journeys: Journeys, shares: bool = False) -> Outcome:
        crowd = self._run(journeys, self.problem.horizon, shares)
        return Outcome(self.problem, journeys, crowd, self.levels, self.simulation.number)

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.problem)

    @cached_property
    def yardstick(self) -> Yardstick:
        return Yardstick(self.ledger, self.simulation)

    def score(self, journeys: Journeys, until: int | None = None) -> Score:
        """`until` is where a whole plan ends. A draft without it is taken to end at the horizon."""
        terms = dict.fromkeys(map(str, self.weights), 0.0)
        if of_passengers := [term for term in self.weights if term in TERMS]:
            outcome = self.outcome(journeys)
            terms |= {term: float(TERMS[term](outcome)) for term in of_passengers}
        of_timetable = [term for term in self.weights if term in TIMETABLE_TERMS]
        if of_timetable and self.ledger.trips:
            made, stick = self.ledger.performance(journeys, until), self.yardstick
            terms |= {t: float(TIMETABLE_TERMS[t](stick, made).sum()) for t in of_timetable}
        objective = sum(weight * terms[term] for term, weight in self.weights.items())
        return Score(objective=objective, terms=terms)

    def figures(self, journeys: Journeys, until: int) -> Figures:
        """Compared with the planned service, run from the same empty start."""
        now, simulation = self.problem.now, self.simulation
        planned = self._planned(simulation.since, until)
        past = [h for h in planned if (event := h.departure or h.arrival) and event.time < now]
        start = simulation.run(simulation.empty(), past, None)
        done = set(past)
        normal = simulation.run(start, [halt for halt in planned if halt not in done], until)
        times = departure_times(halts_of(journeys))
        due = departure_times(planned)
        halts = [*to_come(journeys), *missing_trains(due, times, now, until)]
        crowd = simulation.run(simulation.present, halts, until)

        def time_saved(before: Crowd, after: Crowd) -> float:
            """Everybody's time from their arrival at their station, or from now, to `until`."""
            early, late = before.delivered.mean(), after.delivered.mean()
            return float(early * (until - now) + (late - early) * until - after.delivery_time)

        gaps = [
            min(b, until) - a
            for queue, level in self.levels.items()
            for a, b in pairwise(
                [level.since, *(t for t in times.get(queue, ()) if t >= now), until]
            )
            if a < until and (b != until or a < self.problem.horizon - level.headway)
        ]
        left = np.sum([boarding.left for boarding in crowd.boardings]) / len(crowd.delivered)
        lost = time_saved(start, normal) - time_saved(simulation.present, crowd)
        return Figures(
            left_behind=round(float(left), 1),
            passenger_minutes=round(lost / 60, 1),
            transfers=round(max(crowd.transfers - normal.transfers, 0), 1),
            longest_gap=max(gaps, default=0),
        )

    def crowding(self) -> Crowding:
        crowd = self._run(self._history, self.problem.now)
        samples = len(crowd.delivered)
        waiting = crowd.waiting.sum(axis=(1, 2)) / samples
        line = self.problem.line
        return Crowding(
            queues=tuple(
                Queue(station=station, towards=towards, waiting=round(max(float(people), 0), 1))
                for (station, towards), people in zip(self.simulation.queues, waiting, strict=True)
                if line.section[station, towards].towards(towards)
            ),
            loads={train: round(load.sum() / samples, 1) for train, load in crowd.aboard.items()},
        )

    def _run(self, journeys: Journeys, until: int, shares: bool = False) -> Crowd:
        return self.simulation.run(self.simulation.present, to_come(journeys), until, shares)

    def _planned(self, since: int, until: int) -> list[Halt]:
        line = self.problem.line
        return halts_of(as_planned(line, planned_trains(line, since, until)))


def to_come(journeys: Journeys) -> list[Halt]:
    """The halts that are not over."""
    recent = {}
    for train, visits in journeys.items():
        over = sum(1 for visit in visits if visit.over)
        start = max(over - 4, 0)
        while start and not visits[start].stops:
            start -= 1
        recent[train] = visits[start:]
    return [halt for halt in halts_of(recent) if not halt.is_over]


def _history(problem: Problem) -> Journeys:
    history = {}
    for state in problem.trains:
        if visits := realised(problem.line, state):
            ahead = Event(problem.horizon + 1)
            bound = [Visit(state.id, state.bound_for, ahead, None)] if state.bound_for else []
            history[state.id] = visits + bound
    return history

"""Seeks the course of action with the least mean over the endings."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from turnback.solver.hedging.rehearsal import Course, Rehearsal
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE
from turnback.solver.kernel.state import REFUSED, Decision
from turnback.solver.search.budget import Budget
from turnback.solver.search.chain import Rates

WAITS = (180, 360, 600, 1200)
"""How long a pattern may wait to see whether the disruption is a short one."""

PAUSES = (240, 600)
"""How long before the stated end a pattern may stop diverting trains."""

PATTERNS = 2
"""Of several, the best so many are tried with waits and pauses."""

TRAINS, SOON = 12, 900
"""So many of the first trains that reach a diversion within this time are tried both ways. Later
ones are left to later rounds, which know more."""


class Tried(NamedTuple):
    value: float
    course: Course


class CourseSearch:
    """It tries routes, and leaves the holds to the large steps."""

    def __init__(self, rehearsal: Rehearsal, rates: Rates, budget: Budget) -> None:
        self._rehearsal, self._rates, self._budget = rehearsal, rates, budget
        self._now = rehearsal.futures.planner.problem.now
        self._overdue_at = rehearsal.futures.overdue_at

    def best(self, given: Iterable[Course]) -> Tried:
        """No worse than any `given`. Each pattern, then when to follow it, then each train."""
        rehearsal = self._rehearsal
        numbers = [n for n, pattern in enumerate(rehearsal.patterns) if pattern.diversions]
        best = min(map(self._tried, given), key=_value)
        at_once = self._each(Course(rehearsal.undecided, number) for number in numbers)
        for tried in at_once[:PATTERNS]:
            for variants in (self._waiting, self._pausing):
                tried = min([tried, *self._each(variants(tried.course))], key=_value)
            best = min(best, tried, key=_value)
        seen = set[int]()
        while len(seen) < TRAINS and (other := self._next_change(best.course, seen)):
            best = min([best, *self._each([other])], key=_value)
        return best

    def _tried(self, course: Course) -> Tried:
        return Tried(self._rates.value(self._rehearsal.price(course)), course)

    def _each(self, courses: Iterable[Course]) -> list[Tried]:
        tried = (self._tried(course) for course in courses if not self._budget.is_over())
        return sorted(tried, key=_value)

    def _waiting(self, course: Course) -> Iterator[Course]:
        times = {min(self._now + wait, self._overdue_at) for wait in WAITS}
        return (course._replace(begins=time) for time in sorted(times))

    def _pausing(self, course: Course) -> Iterator[Course]:
        times = (self._overdue_at - pause for pause in PAUSES)
        return (course._replace(pauses=t) for t in times if t > max(course.begins, self._now))

    def _next_change(self, course: Course, seen: set[int]) -> Course | None:
        """The first train not `seen` is diverted if it was not, and the other way round."""
        until = min(self._now + SOON, self._overdue_at)
        instance, run = self._rehearsal.until(course, until)
        visits, diversions = run.visits[: run.progress.visits], instance.diversions
        times = np.maximum(visits["arrival"], visits["left"])
        free = ~visits["is_over"] & (visits["call"] != NONE) & (times < until) & (times != NO_TIME)
        at = instance.positions[instance.calls["position"][visits["call"]]]
        made = np.append(0, np.cumsum(diversions["begins"] != FOREVER))
        may_divert = made[at["end_diversion"]] > made[at["first_diversion"]]
        rows = np.flatnonzero(free & (may_divert | (visits["diversion"] != NONE)))
        for row in rows[np.argsort(times[rows], kind="stable")].tolist():
            visit = visits[row]
            if visit.slot in seen or visit.slot >= len(course.decisions) - 2:
                continue
            seen.add(visit.slot)
            decisions, rules = course.decisions.copy(), instance.rules
            if visit.slot >= rules.timetabled_calls:
                # A train's later slots would stand for other places once its way has changed.
                end = rules.timetabled_calls + (visit.train + 1) * rules.slots_per_train
                decisions[visit.slot : end] = Decision.table(1)[0]
            decision = decisions[visit.slot]
            decision.turn = decision.divert = REFUSED
            if visit.diversion == NONE:
                own = range(at[row].first_diversion, at[row].end_diversion)
                chosen = next(each for each in own if diversions[each].begins != FOREVER)
                setattr(decision, "turn" if diversions[chosen].on_arrival else "divert", chosen)
            return course._replace(decisions=decisions)
        return None


def _value(tried: Tried) -> float:
    return tried.value

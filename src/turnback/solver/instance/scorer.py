"""Scores visits against one snapshot."""

from functools import cached_property
from typing import get_args

import numpy as np

from turnback.solver.instance.baseline import baseline_of
from turnback.solver.instance.crowds import (
    Passengers,
    as_platforms,
    departure_times,
    realised_visits,
    room_for_stops,
)
from turnback.solver.instance.good_day import NO_GOOD_DAY, GoodDay, counting, good_day
from turnback.solver.instance.orders import Orders
from turnback.solver.instance.planned_visits import planned_visits
from turnback.solver.instance.tables import Tables
from turnback.solver.kernel import entries
from turnback.solver.kernel.losses import Losses
from turnback.solver.kernel.performance import Baseline
from turnback.solver.kernel.pricing import Price, Pricing
from turnback.solver.kernel.records import Table
from turnback.solver.kernel.state import Visit
from turnback.solver.kernel.terms import GAVE_UP, PASSENGER_MINUTES, Scoring, ServiceLevel
from turnback.solver.kernel.timetable_terms import DELAY
from turnback.solver.model import OUTLOOK, Score, Term

TERMS: tuple[Term, ...] = get_args(Term)

EVERY_SAMPLE = 10**6

CLEARING = 2 * 3600
"""How long after a very long plan its backlog is followed. For most, OUTLOOK leaves longer."""


class Scorer:
    def __init__(self, tables: Tables) -> None:
        self.tables, self.problem = tables, tables.problem
        self.term_weights = self.problem.settings.term_weights
        self.weights = np.array([self.term_weights.get(term, 0.0) for term in TERMS])
        self.counts_service = bool(self.weights[:DELAY].any())
        """Whether any term is of those that stop at the horizon."""
        self.compares_timetable = bool(
            self.weights[DELAY:PASSENGER_MINUTES].any() and self.problem.line.trips
        )
        self.counts_losses = bool(self.weights[PASSENGER_MINUTES : GAVE_UP + 1].any())
        """Whether any term follows passengers to the end of the recovery."""
        self.looks_to_the_end = self.compares_timetable or (
            self.counts_losses and bool(self.problem.line.trips)
        )
        """Whether a search has to follow each run until the timetable is back."""
        self._good_days: dict[tuple[Passengers, int, int], GoodDay] = {}
        self.orders = Orders(tables)

    @cached_property
    def passengers(self) -> Passengers:
        """As the objective counts them. The papers' terms keep the papers' passengers."""
        as_paper = any(term.startswith(("left_behind", "riders")) for term in self.term_weights)
        if as_paper:
            return Passengers(self.tables, self._history, as_paper=True)
        return self.real_passengers

    @cached_property
    def real_passengers(self) -> Passengers:
        """As every figure counts them: they wait for their own train, but not for ever."""
        return Passengers(self.tables, self._history, as_paper=False)

    @cached_property
    def _history(self) -> Table[Visit]:
        return realised_visits(self.tables)

    def good_day(self, passengers: Passengers, samples: int, until: int = 0) -> GoodDay:
        """For plans that end by `until`, or within the usual time."""
        end = max(self.problem.snapshot.reopening + OUTLOOK, self.problem.horizon + CLEARING)
        end = end if until + CLEARING // 2 <= end else until + CLEARING
        key = passengers, min(samples, len(passengers.present.sums)), end
        if key not in self._good_days:
            demand = passengers.merged(samples, replayed=True)[0]
            self._good_days[key] = good_day(self.tables, demand, end)
        return self._good_days[key]

    @cached_property
    def baseline(self) -> Baseline:
        return baseline_of(self.tables, self.passengers)

    @cached_property
    def levels(self) -> Table[ServiceLevel]:
        """A gap that is already too long counts from now."""
        now, horizon, demand = self.problem.now, self.problem.horizon, self.passengers.demand
        planned = departure_times(demand, planned_visits(self.tables, now - 1800, horizon))
        realised = departure_times(demand, self.passengers.history, past=True)
        rows: list[dict[str, int]] = [{} for _ in demand.towards]
        for queue, times in planned.items():
            inside = times[(times >= now) & (times <= horizon)].tolist()
            if inside:
                before = max(times[times < now].tolist(), default=now)
                headway = max(1, int(np.diff([before, *inside, horizon]).max()))
                since = max(int(realised[queue][-1]), now - headway) if queue in realised else now
                rows[queue] = {"departures": len(inside), "headway": headway, "since": since}
        return ServiceLevel.rows(rows)

    def pricing(self, visits: int, samples: int = EVERY_SAMPLE, until: int = 0) -> Pricing:
        """With room for so many visits, and work space of its own for one thread."""
        day = self.good_day(self.passengers, samples, until) if self.counts_losses else NO_GOOD_DAY
        scoring = self._scoring(self.passengers, day, visits, samples)
        written = ("span", "made", "sorted_arrivals", "sorted_values")
        baseline = self.baseline._replace(**{n: getattr(self.baseline, n).copy() for n in written})
        horizon, book, price = self.problem.horizon, self.orders.book(visits), Price.single()
        return Pricing(scoring, baseline, book, price, self.compares_timetable, horizon, horizon)

    def score(self, visits: Table[Visit], until: int) -> Score:
        """For a whole plan, which ends at `until`."""
        pricing = self.pricing(len(visits), until=until)
        if "orders" in self.term_weights:
            visits = self.orders.linked(visits, until)
        entries.score(self.tables.instance, pricing, visits, until)
        values = dict(zip(TERMS, pricing.scoring.terms.tolist(), strict=True))
        terms = {str(term): values[term] for term in self.term_weights}
        objective = sum(weight * values[term] for term, weight in self.term_weights.items())
        return Score(objective=objective, terms=terms)

    def losses(self, visits: Table[Visit], until: int) -> Losses:
        """What a whole plan costs passengers, whatever the objective: means over the samples."""
        passengers = self.real_passengers
        day = self.good_day(passengers, EVERY_SAMPLE, until)
        scoring = self._scoring(passengers, day, len(visits), EVERY_SAMPLE)
        entries.count_losses(self.tables.instance, scoring, visits, until)
        sums, samples = scoring.counting.losses, len(scoring.waiting_now)
        return Losses.single(**{n: getattr(sums, n) / samples for n in Losses.__annotations__})

    def _scoring(self, passengers: Passengers, day: GoodDay, visits: int, samples: int) -> Scoring:
        demand, present = passengers.merged(samples, replayed=day is not NO_GOOD_DAY)
        return Scoring(
            weights=self.weights,
            terms=np.zeros(len(TERMS)),
            visit_costs=np.zeros(visits),
            planned_departures=max(1, int(self.levels["departures"].sum())),
            levels=self.levels.copy(),
            demand=demand,
            waiting_now=present.waiting,
            counted_now=present.counted,
            aboard_now=present.aboard,
            changed_by_now=present.changed_by,
            platforms_now=as_platforms(present.platforms),
            crowd=present.copy().sample(0),
            stops=room_for_stops(visits),
            counting=counting(day, len(self.tables.train)),
        )

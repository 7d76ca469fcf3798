"""Scores visits against one snapshot."""

from functools import cached_property
from typing import get_args

import numpy as np

from turnback.solver.instance.baseline import baseline_of
from turnback.solver.instance.crowds import Passengers, departure_times, room_for_stops
from turnback.solver.instance.orders import Orders
from turnback.solver.instance.planned_visits import planned_visits
from turnback.solver.instance.tables import Tables
from turnback.solver.kernel import entries
from turnback.solver.kernel.passengers import Crowd
from turnback.solver.kernel.performance import Baseline
from turnback.solver.kernel.pricing import Price, Pricing
from turnback.solver.kernel.records import Table
from turnback.solver.kernel.state import Visit
from turnback.solver.kernel.terms import Scoring, ServiceLevel
from turnback.solver.kernel.timetable_terms import DELAY
from turnback.solver.model import Score, Term

TERMS: tuple[Term, ...] = get_args(Term)

EVERY_SAMPLE = 10**6


class Scorer:
    def __init__(self, tables: Tables) -> None:
        self.tables, self.problem = tables, tables.problem
        self.term_weights = self.problem.settings.term_weights
        self.weights = np.array([self.term_weights.get(term, 0.0) for term in TERMS])
        self.counts_service = bool(self.weights[:DELAY].any())
        """Whether any term is of those that stop at the horizon."""
        self.compares_timetable = bool(self.weights[DELAY:-1].any() and self.problem.line.trips)
        self.orders = Orders(tables)

    @cached_property
    def passengers(self) -> Passengers:
        return Passengers(self.tables)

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

    def pricing(self, visits: int, samples: int = EVERY_SAMPLE) -> Pricing:
        """With room for so many visits, and work space of its own for one thread."""
        demand, present = self.passengers.merged(samples)
        scoring = Scoring(
            weights=self.weights,
            terms=np.zeros(len(TERMS)),
            visit_costs=np.zeros(visits),
            planned_departures=max(1, int(self.levels["departures"].sum())),
            levels=self.levels.copy(),
            demand=demand,
            waiting_now=present.waiting,
            counted_now=present.counted,
            aboard_now=present.aboard,
            crowd=Crowd(*(part[0].copy() for part in present)),
            stops=room_for_stops(visits),
        )
        written = ("span", "made", "sorted_arrivals", "sorted_values")
        baseline = self.baseline._replace(**{n: getattr(self.baseline, n).copy() for n in written})
        horizon, book, price = self.problem.horizon, self.orders.book(visits), Price.single()
        return Pricing(scoring, baseline, book, price, self.compares_timetable, horizon, horizon)

    def score(self, visits: Table[Visit], until: int) -> Score:
        """For a whole plan, which ends at `until`."""
        pricing = self.pricing(len(visits))
        if "orders" in self.term_weights:
            visits = self.orders.linked(visits, until)
        entries.score(self.tables.instance, pricing, visits, until)
        values = dict(zip(TERMS, pricing.scoring.terms.tolist(), strict=True))
        terms = {str(term): values[term] for term in self.term_weights}
        objective = sum(weight * values[term] for term, weight in self.term_weights.items())
        return Score(objective=objective, terms=terms)

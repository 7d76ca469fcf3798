"""One state of the trains, under each way in which its disruptions may end."""

from collections.abc import Mapping
from functools import cached_property

from turnback.solver.instance.copying import copied
from turnback.solver.instance.problem import Problem
from turnback.solver.instance.tables import Tables
from turnback.solver.instance.visits import tabulate
from turnback.solver.kernel import entries
from turnback.solver.kernel.records import Table
from turnback.solver.kernel.state import Visit
from turnback.solver.model import Plan, Train
from turnback.solver.model.outlook import Ending
from turnback.solver.planning.planner import Planner
from turnback.solver.railway.journeys import Journeys, join

UNFORESEEN = 7200
"""To the dispatcher, a disruption that is not yet over ends this long after the horizon. So
nothing that it does can depend on the real end."""

LOOKING_ON = 300
"""A turn on arrival is settled as the train sets out, so a plan's decisions are read this far
beyond the time for which it is followed."""

Ends = Mapping[int, int]
"""By the disruption's place among the snapshot's."""


class Futures:
    def __init__(self, planner: Planner) -> None:
        self.planner, snapshot = planner, planner.snapshot
        self.endings = sorted(snapshot.endings, key=lambda ending: min(ending.ends.values()))
        self.stated = {n: snapshot.disruptions[n].end for n in self.endings[0].ends}
        self.overdue_at = min(self.stated.values())
        """A plan is followed no further than this, since it counts on a reopening then."""
        latest = {
            n: max(end, *(each.ends[n] for each in self.endings)) for n, end in self.stated.items()
        }
        self.longest = Planner(self._problem(latest))
        """Its scorer prices every ending, so that all are counted over the same hours."""
        self.horizon = self.longest.problem.horizon
        self.unforeseen = dict.fromkeys(self.stated, self.horizon + UNFORESEEN)
        self._tables: dict[tuple[int, ...], Tables] = {}

    @cached_property
    def lasting(self) -> Planner:
        """For as long as nothing has ended. Its strategies divert trains without a stop."""
        return Planner(self._problem(self.unforeseen))

    def tables(self, known: Ends) -> Tables:
        """What holds once these ends are known, and no others."""
        if not known:
            return self.lasting.tables
        ends = {**self.unforeseen, **known}
        if (key := tuple(ends.values())) not in self._tables:
            self._tables[key] = Tables(self._problem(ends))
        return self._tables[key]

    def anticipating(self, visits: Table[Visit]) -> set[tuple[str, int]]:
        """The trains and times of departures, before the stated end, for platforms that it frees.

        A queue that moves up so would be caught between stations if the end slipped.
        """
        lasting, now = copied(visits), self.planner.problem.now
        if not entries.settle(self.lasting.tables.instance, lasting, now, False):
            return set()
        before = (visits["departure"] >= now) & (visits["departure"] < self.overdue_at)
        early = visits[before & (lasting["departure"] > self.horizon)]
        trains = (self.planner.tables.train_ids[number] for number in early["train"].tolist())
        return set(zip(trains, early["departure"].tolist(), strict=True))

    def visits_of(self, plan: Plan, until: int = 0) -> tuple[Journeys, Table[Visit]] | None:
        """A plan as far as it is followed, or up to `until`. None if trains have left it."""
        problem, last = self.planner.problem, max(self.overdue_at + LOOKING_ON, until)
        state = problem.snapshot.model_copy(update={"now": problem.now, "trains": problem.trains})
        trains = tuple(
            train.model_copy(update={"calls": train.calls[: max(_before(train, last), 1) + 2]})
            for train in plan.trains
        )
        journeys = join(state, plan.model_copy(update={"trains": trains}))
        return (journeys, tabulate(self.longest.tables, journeys).visits) if journeys else None

    def _problem(self, ends: Ends) -> Problem:
        problem = problem_ending(self.planner.problem, ends)
        # The cap is on the plan that is published. A longer disruption is planned for afresh.
        problem.settings = problem.settings.model_copy(update={"max_orders": None})
        return problem


def problem_ending(present: Problem, ends: Ends, endings: tuple[Ending, ...] = ()) -> Problem:
    """With the trains as they are, and these ends in place of the stated ones."""
    disruptions = tuple(
        each.model_copy(update={"end": ends.get(number, each.end)})
        for number, each in enumerate(present.snapshot.disruptions)
    )
    changes = {"disruptions": disruptions, "endings": endings}
    problem = Problem(present.snapshot.model_copy(update=changes))
    problem.now, problem.trains, problem.promised = present.now, present.trains, present.promised
    problem.__dict__["history"] = present.history
    return problem


def _before(train: Train, time: int) -> int:
    """How many of its calls begin before then."""
    return sum((call.arrival or call.departure or 0) < time for call in train.calls)

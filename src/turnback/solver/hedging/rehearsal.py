"""Runs one course of action under each ending. The runs are the same until an end is known."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from turnback.solver.circulation.forecast import could_run_on
from turnback.solver.ends.drawing import FORESEEN
from turnback.solver.hedging.futures import LOOKING_ON, UNFORESEEN, Ends, Futures
from turnback.solver.instance.copying import copied, copy_of
from turnback.solver.instance.decisions import decisions_of, no_decisions
from turnback.solver.instance.scorer import EVERY_SAMPLE, Scorer
from turnback.solver.instance.start import agenda_of
from turnback.solver.kernel import entries
from turnback.solver.kernel.pricing import Price
from turnback.solver.kernel.records import FOREVER, Table, changed
from turnback.solver.kernel.state import Decision, Policy, Run, Visit
from turnback.solver.kernel.tables import Instance
from turnback.solver.model import MIXED
from turnback.solver.model.outlook import Ending, Outcome
from turnback.solver.railway.journeys import Journeys
from turnback.solver.report.figures import figures
from turnback.solver.search.budget import Budget
from turnback.solver.search.chain import Chain, Found, call_all, run_until
from turnback.solver.search.circulating import can_circulate, circulated
from turnback.solver.search.limits import limits_of, rule_policy, turning_times

CATCHING_UP = 600
"""By this long after news, every train that was standing has been booked to leave or is held up."""

SAMPLES = 3
"""Of demand, for a close comparison of two plans. Like samples are averaged to make so many."""

RUNNING_LATE = 5400
"""How long after an end the rule may run every trip, however late. Then it must catch up."""

AFTERMATH = 3600
"""How far past the horizon passengers are followed."""


class Course(NamedTuple):
    """What the trains do for as long as the disruption lasts."""

    decisions: Table[Decision]
    """They hold until it is over or overdue."""
    pattern: int = 0
    """Which of the strategy's is followed where nothing is decided, and when the end is overdue."""
    begins: int = 0
    """The pattern diverts no train sooner."""
    pauses: int = FOREVER
    """Nor does it from then on, unless the stated end passes."""


Branch = tuple[Ending, Instance, list[Run]]


class Rehearsal:
    """For one strategy. `journeys` tell which way trains that are off their routes mean to go."""

    def __init__(self, futures: Futures, name: str, journeys: Journeys, flows: int = 0) -> None:
        """So many `flows` are tried as a way back from each end, in a close comparison."""
        self.futures, self._name, self._flows, longest = futures, name, flows, futures.longest
        strategy = futures.lasting.strategy(name, running=True)
        self.patterns = [*([] if name == MIXED else [strategy]), *strategy.starts]
        self._base, start = longest.start(journeys).run(
            name, self.patterns[0], self.patterns, limits_of(longest.problem, name)
        )
        self._chain = _pricer(longest.scorer, self._base, start, 1)
        self.start, self.undecided = self._chain.start, no_decisions(self._base)
        self._way_back: dict[tuple[int, int], list[int]] = {}
        """By end and pattern, the way to recover that was best. A rough price tries no other."""
        self._kept: dict[int, tuple[Course, list[Branch]]] = {}
        self._diverting: dict[int, Instance] = {}
        self._known: dict[tuple[tuple[int, int], ...], tuple[Instance, Policy]] = {}

    def course_of(self, visits: Table[Visit], times: bool = True) -> Course:
        """A plan's routes, and with `times` its holds too."""
        tables, until = self.futures.longest.tables, self.futures.overdue_at + LOOKING_ON
        return Course(decisions_of(tables, self._base, self.start, visits, until, times))

    def with_best_pattern(self, course: Course) -> Course:
        """A plan does not say what follows if the end is overdue. Its strategy's best does.

        Where a circulation is to follow a short overrun, trains just wait for it. That is usually
        best, and rough prices would often choose a pattern that is not.
        """
        courses = [course._replace(pattern=number) for number in range(len(self.patterns))]
        is_short = self.futures.endings[-1].last <= self.futures.overdue_at + FORESEEN
        if len(courses) == 1 or (is_short and can_circulate(self._chain)):
            return course
        return min(courses, key=lambda each: merit(self.price(each, overdue_only=True)))

    def price(self, course: Course, closely: bool = False, overdue_only: bool = False) -> Price:
        """The mean over the endings: `closely` for a few samples of demand, else for their mean."""
        mean, chain = Price.single(), self._close if closely else self._chain
        branches = self._close_branches(course) if closely else self.branches(course, overdue_only)
        for ending, chain.instance, runs in branches:
            key = ending.last, course.pattern
            ways = range(len(runs)) if closely or key not in self._way_back else self._way_back[key]
            prices = {way: _price(chain, runs[way]) for way in ways}
            best = min(prices, key=lambda way: merit(prices[way]))
            price = prices[best]
            if not closely:
                self._way_back.setdefault(key, [best])
            for name in ("objective", "slow_return", "changes", "overrun"):
                setattr(mean, name, getattr(mean, name) + ending.chance * getattr(price, name))
        return mean

    def outlook(self, course: Course) -> tuple[Outcome, ...]:
        chain = _pricer(self._chain.scorer, self._base, self.start, EVERY_SAMPLE)
        outcomes, until = [], self.futures.horizon + AFTERMATH
        for ending, chain.instance, runs in self._close_branches(course):
            _, price, instance, run = _best(chain, runs)
            entries.dispatch(instance, run, until, until + CATCHING_UP)
            counted = figures(chain.scorer, run.visits[: run.progress.visits], until)
            outcomes.append(
                Outcome(
                    end=ending.last,
                    chance=ending.chance,
                    objective=float(price.objective),
                    passenger_minutes=counted.passenger_minutes,
                )
            )
        return tuple(outcomes)

    def until(self, course: Course, time: int) -> tuple[Instance, Run]:
        """The run so far, if nothing has ended by then."""
        instance, run = self._set_out(course)
        run_until(instance, run, time)
        return instance, run

    def as_stated(self, course: Course) -> tuple[Chain, Found]:
        """If every end comes as stated, with a chain that prices the run for those ends.

        The rule takes over then.
        """
        futures, scorer = self.futures, self.futures.planner.scorer
        instance, run = self.until(course, futures.overdue_at)
        instance, runs = self._through(futures.stated, course.pattern, instance, run)
        rules = changed(instance.rules, horizon=scorer.problem.horizon)
        chain = _pricer(scorer, instance._replace(rules=rules), self.start, 1)
        return chain, _best(chain, runs)

    @cached_property
    def _close(self) -> Chain:
        return _pricer(self._chain.scorer, self._base, self.start, SAMPLES)

    def _close_branches(self, course: Course) -> list[Branch]:
        """They are kept, since a plan's mean and its outlook need the same ones."""
        if id(course) not in self._kept:
            self._kept[id(course)] = course, list(self.branches(course, closely=True))
        return self._kept[id(course)][1]

    def branches(
        self, course: Course, overdue_only: bool = False, closely: bool = False
    ) -> Iterator[Branch]:
        """For each ending, a run past it for each way in which the rule may recover.

        `closely` adds a circulation, where the strategy can use one.
        """
        (instance, shared), overdue_at = self._set_out(course), self.futures.overdue_at
        is_overdue = False
        for ending in self.futures.endings:
            first = min(ending.ends.values())
            if first > overdue_at and not is_overdue:
                run_until(instance, shared, overdue_at)
                instance, is_overdue = self._instance({}, course.pattern)[0], True
                shared = self._told(instance, shared, overdue_at, shared.policy)
            if is_overdue or not overdue_only:
                run_until(instance, shared, first)
                yield (
                    ending,
                    *self._through(ending.ends, course.pattern, instance, copy_of(shared), closely),
                )

    def _set_out(self, course: Course) -> tuple[Instance, Run]:
        instance, policy = self._instance({}, course.pattern)
        if course.begins or course.pauses != FOREVER:
            instance = self._limited(instance, course.begins, course.pauses)
        return instance, copy_of(self.start._replace(policy=policy, decisions=course.decisions))

    def _through(
        self, ends: Ends, pattern: int, instance: Instance, run: Run, closely: bool = False
    ) -> tuple[Instance, list[Run]]:
        """Takes a run on past each of the ends in turn, which it learns of as they come."""
        for time in sorted(set(ends.values())):
            run_until(instance, run, time)
            known = {number: end for number, end in ends.items() if end <= time}
            instance, policy = self._instance(known, pattern)
            run = self._told(instance, run, time, policy)
        runs, limits = [run], instance.limits
        if limits.cancels and run.policy.strict_from != FOREVER:
            # Giving up late trips gets the timetable back sooner, and can lose trains for hours.
            late = changed(
                run.policy,
                patience=limits.max_delay,
                strict_from=time + RUNNING_LATE,
                steps_up=False,
            )
            turning = [changed(run.policy, turns_within=t) for t in turning_times(limits)[:1]]
            runs.append(
                copy_of(run)._replace(policy=late, decisions=self._running_on(instance, run))
            )
            runs += [copy_of(run)._replace(policy=policy) for policy in turning]

        def caught_up(each: Run) -> Run:
            entries.dispatch(instance, each, time + CATCHING_UP, time + CATCHING_UP)
            # Settling would otherwise put everything off until the news.
            each.progress.earliest = self.start.progress.earliest
            return each

        if closely and self._flows and can_circulate(self._chain):
            self._chain.instance = instance
            best = circulated(
                self._chain, run, self._flows, Budget(None), lambda r: caught_up(copy_of(r))
            ).run
            runs.append(copy_of(run)._replace(policy=best.policy, decisions=best.decisions))
        return instance, list(map(caught_up, runs))

    def _running_on(self, instance: Instance, run: Run) -> Table[Decision]:
        """The trains that were to turn, and have yet to leave, finish their own trips instead."""
        turned, decisions = could_run_on(instance, run), copied(self.undecided)
        visits = run.visits[run.trains["visit"][turned]]
        decisions["next_work"][visits["slot"]] = visits["call"]
        return decisions

    def _told(self, instance: Instance, run: Run, time: int, policy: Policy) -> Run:
        """The rule takes over, and no train that has yet to leave does so before the news."""
        run.progress.earliest = max(time, run.progress.earliest)
        call_all(run)
        # A failed train that took its turn now could be booked into a siding at an unforeseen end.
        due, failed = run.trains["due"], run.trains["is_withdrawn"]
        if failed.any():
            due[failed] = np.maximum(due[failed], instance.units["stands_until"][failed])
            run.agenda[:] = agenda_of(run.trains)
        return run._replace(policy=policy, decisions=self.undecided)

    def _instance(self, known: Ends, pattern: int) -> tuple[Instance, Policy]:
        if (key := ((-1, pattern), *known.items())) not in self._known:
            futures, tables = self.futures, self.futures.tables(known)
            limits, own = limits_of(tables.problem, self._name), self._diverted(pattern)
            instance = tables.instance._replace(
                rules=changed(own.rules, reopened=tables.problem.reopened),
                # It takes a search to keep to that, and failing to would pass for a great cost.
                limits=changed(limits, keeps_stabling=False),
                calls=own.calls,
                positions=own.positions,
                routing=own.routing,
                diversions=own.diversions,
            )
            if len(known) == len(futures.stated):
                instance = self._limited(instance, 0, max(known.values()))
            self._known[key] = instance, rule_policy(tables.problem, limits)
        return self._known[key]

    def _diverted(self, pattern: int) -> Instance:
        """All the patterns list the same diversions, and differ in those that they make."""
        if pattern not in self._diverting:
            own, made = self.futures.longest.diversions.tables_for(
                self._name, self.patterns[pattern], self.patterns
            )
            positions, diversions = self._base.positions.copy(), self._base.diversions.copy()
            positions[: len(own)], diversions[: len(made)] = own, made
            self._diverting[pattern] = self._base._replace(
                positions=positions, diversions=diversions
            )
        return self._diverting[pattern]

    def _limited(self, instance: Instance, begins: int, ends: int) -> Instance:
        """The diversions for uncertain disruptions are made between these times only."""
        diversions = instance.diversions.copy()
        is_uncertain = diversions["ends"] > self.futures.horizon + UNFORESEEN // 2
        is_uncertain &= diversions["ends"] != FOREVER
        for name, limit, time in (
            ("begins", np.maximum, begins),
            ("ends", np.minimum, ends),
            ("shuttle_until", np.minimum, ends),
        ):
            diversions[name][is_uncertain] = limit(diversions[name][is_uncertain], time)
        return instance._replace(diversions=diversions)


def _pricer(scorer: Scorer, instance: Instance, start: Run, samples: int) -> Chain:
    return Chain(scorer, instance, start, samples)


def _price(chain: Chain, run: Run) -> Price:
    chain.set(run.policy, run.decisions)
    return chain.price(run)


def _best(chain: Chain, runs: list[Run]) -> Found:
    def found(run: Run) -> Found:
        _price(chain, run)
        return chain.found()

    return min(map(found, runs), key=lambda each: merit(each.price))


def merit(price: Price) -> tuple[float, float]:
    return price.overrun, price.objective + price.slow_return

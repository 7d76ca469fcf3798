"""One line of search: a set of decisions, the run that they give, and the means to improve them."""

from typing import NamedTuple

import numpy as np

from turnback.solver.instance.copying import copied, copy_of, overwrite
from turnback.solver.instance.decisions import loosen, no_decisions
from turnback.solver.instance.scorer import Scorer
from turnback.solver.instance.start import agenda_of
from turnback.solver.kernel import entries
from turnback.solver.kernel.pricing import Price
from turnback.solver.kernel.records import FOREVER, NO_TIME, NONE, Floats, Table, changed
from turnback.solver.kernel.state import Decision, Policy, Run
from turnback.solver.kernel.tables import CLOSED, Instance
from turnback.solver.kernel.terms import Scoring
from turnback.solver.search import annealing
from turnback.solver.search.annealing import Annealing, Schedule, Window, anneal
from turnback.solver.search.trial import Cursor, Trial
from turnback.solver.strategy.ranking import RETURN_ORDERS, RETURN_RATE

BOOKING = 120
"""The dispatcher books a departure at about the time of its arrival, so its clock has to run
this far past a moment for the departures before it to be booked."""

MOST_EDITS = 400
"""Decisions that one change may touch."""

SETTLING_TIME = 3 * 3600
"""How long after the horizon a search follows a run whose timetable is not back. What is left then
is priced as if nobody did anything more."""

LOOK_BEYOND = 1500
"""How far past a change its effects are first followed. Less makes trials quicker, and misses more
of the changes that pay only later."""

EVENING_OUT = 1800
"""How long after the horizon passengers are followed on routes, to pay for uneven gaps."""

SHARE_FACTORS = {
    annealing.HOLD_IN_TURN: 3.0,
    annealing.SPACE_OUT: 3.0,
    annealing.SWAP: 0.5,
    annealing.CANCEL: 0.4,
    annealing.RESERVE: 1.4,
}
"""Under `total-cost`, factors on how often a change is tried, by what each gains for its work."""

OPEN_TRACK_FACTORS = {annealing.STOPS: 3.0, annealing.WORK: 0.5, annealing.DIVERT: 0.5}
"""More of the same for when no track is closed, and trains only have to catch up."""


class Found(NamedTuple):
    """A run as far as it is priced. It is never changed."""

    value: float
    price: Price
    instance: Instance
    run: Run


class Rates(NamedTuple):
    """What a unit of `Price.changes` and of `Price.overrun` adds to the objective."""

    changes: float = 0.0
    overrun: float = 1e9

    def value(self, price: Price) -> float:
        weighed = self.changes * price.changes + self.overrun * price.overrun
        return float(price.objective + price.slow_return + weighed)


class Chain:
    def __init__(
        self,
        scorer: Scorer,
        instance: Instance,
        start: Run,
        samples: int,
        leaves_holds: bool = False,
    ) -> None:
        """With `leaves_holds` it chooses routes and orders, and hardly holds a train: GLOP will."""
        self.samples, self.leaves_holds = samples, leaves_holds
        self.scorer, self.instance, self.rates = scorer, instance, Rates()
        policies, horizon = Policy.table(2), scorer.problem.horizon
        self._undecided = no_decisions(instance)
        self.start = start._replace(policy=policies[0], decisions=copied(self._undecided))
        self._pricing = scorer.pricing(len(start.visits), samples)
        is_open_ended = scorer.looks_to_the_end or instance.limits.recovery_deadline != FOREVER
        if scorer.counts_losses and not is_open_ended:
            end = horizon + EVENING_OUT
            self._pricing = self._pricing._replace(run_to=end, run_at_most_to=end + 300)
        elif is_open_ended or "last_departure" in scorer.term_weights:
            self._pricing = self._pricing._replace(run_at_most_to=horizon + SETTLING_TIME)
        else:
            self._pricing = self._pricing._replace(run_at_most_to=horizon + 300)
        if scorer.counts_losses:
            self._pricing = self._pricing._replace(
                return_rate=RETURN_RATE,
                return_price=RETURN_ORDERS * float(scorer.term_weights.get("orders", 0)),
            )
        room = len(start.visits)
        trial = Trial(
            cursor=Cursor.single(until=FOREVER if is_open_ended else horizon),
            edited_slots=np.zeros(MOST_EDITS, np.int64),
            old_decisions=Decision.table(MOST_EDITS),
            blank_decision=Decision.table(1),
            policies=policies,
            costly=np.zeros(room, np.int64),
            cost_so_far=np.zeros(room),
        )
        self._state = Annealing(
            schedule=Schedule.single(look_beyond=LOOK_BEYOND if is_open_ended else FOREVER),
            window=Window.single(),
            shares=_shares(scorer, instance, leaves_holds),
            trial=trial,
            start=self.start,
            checkpoint=copy_of(self.start),
            tried=copy_of(self.start),
            present=copy_of(self.start),
            price=Price.single(),
        )

    @property
    def trials(self) -> int:
        return self._state.schedule.trials

    @property
    def value(self) -> float:
        return self._state.schedule.value

    @property
    def scoring(self) -> Scoring:
        """As the run that was last tried has left it."""
        return self._pricing.scoring

    def seed(self, seed: int) -> None:
        self._state.trial.cursor.seed = int(np.random.default_rng(seed).integers(1 << 62))

    def set(self, policy: Policy, decisions: Table[Decision] | None = None) -> None:
        self._state.trial.policies[:] = policy
        overwrite(self.start.decisions, self._undecided if decisions is None else decisions)

    def price(self, run: Run | None = None) -> Price:
        """That of the decisions, or of a run that has been made already."""
        return self.anneal(0, 1.0, 1.0, run)

    def anneal(self, work: int, first: float, last: float, run: Run | None = None) -> Price:
        """From the temperature `first` down to `last`."""
        state = self._state if run is None else self._state._replace(start=run)
        schedule = state.schedule
        schedule.work, schedule.first_temperature, schedule.last_temperature = work, first, last
        schedule.changes_rate, schedule.overrun_rate = self.rates
        anneal(self.instance, self._pricing, state)
        return changed(state.price)

    def found(self) -> Found:
        """The run that was last priced or accepted, with its own copy of the decisions."""
        run, price = copy_of(self._state.present), changed(self._state.price)
        run = run._replace(policy=changed(run.policy), decisions=copied(run.decisions))
        return Found(self.rates.value(price), price, self.instance, run)

    def completed(self, found: Found) -> Found:
        """With the departures that decisions had put off until after the run stopped."""
        run = copy_of(found.run)
        call_all(run)
        self.set(run.policy)
        self.price(run)
        return self.found()

    def release_holds(self) -> None:
        """Holds that suit one set of routes would make every other look worse."""
        self.start.decisions["hold"] = self.start.decisions["gap"] = 0

    def unsettled(self) -> Run:
        """The dispatcher's run of the decisions, with no limit on dwell imposed afterwards."""
        run = copy_of(self.start)
        entries.dispatch(self.instance, run, self._pricing.run_to, self._pricing.run_at_most_to)
        return run

    def learn_holds(self) -> Price:
        """Run decisions that fix times, and put holds in their place."""
        self.price()
        present = self._state.present
        loosen(present.decisions, present.visits[: present.progress.visits], self.instance)
        return self.price()


def run_until(instance: Instance, run: Run, time: int) -> None:
    """Book every departure before then, and as few later ones as can be."""
    entries.dispatch(instance, run, time, time + BOOKING)


def call_all(run: Run) -> None:
    """Put every train back on the agenda, after its visits have been given other times."""
    trains, visits = run.trains, run.visits
    trains["waits_for"] = trains["first_waiter"] = run.platforms["reserved_for"] = NONE
    trains["has_reserved"], trains["free_from"] = False, NO_TIME
    about = trains["visit"] != NONE
    last = visits[trains["visit"][about]]
    trains["due"][about] = np.maximum(
        np.maximum(last["arrival"], last["left"]), run.progress.earliest
    )
    run.agenda[:] = agenda_of(trains)


def _shares(scorer: Scorer, instance: Instance, leaves_holds: bool) -> Floats:
    """How often each kind of change is tried, of those that the strategy allows."""
    limits, timetabled = instance.limits, len(instance.trips) > 0
    spacing = 0.3 if {"unevenness", "frequency"} & set(scorer.term_weights) else 0.03
    if scorer.counts_service:
        spacing = 0.01 if leaves_holds else 1.0
    shares = {
        annealing.HOLD: 8 * spacing,
        annealing.HOLD_IN_TURN: 3 * spacing,
        annealing.SPACE_OUT: 3 * spacing,
        annealing.SWAP: 2 * limits.reorders,
        annealing.RUN_EARLY: 1.5 * (limits.max_early > 0),
        annealing.DIVERT: (2.5 if timetabled else 10) * instance.diversions["is_allowed"].any(),
        annealing.PLATFORM: 1.0 * limits.changes_platforms,
        annealing.STOPS: 2.0 * (limits.skips_stops or limits.adds_stops),
        annealing.WITHDRAW: 1.5,
        annealing.WORK: 2.0 * (timetabled and instance.rules.timetable_holds),
        annealing.RESTORE: 1.0 * (scorer.compares_timetable and limits.cancels),
        annealing.CANCEL: 0.7 * (limits.cancels and limits.amends),
        annealing.RESERVE: 0.7 * (limits.uses_reserves and instance.units["is_in_depot"].any()),
        annealing.POLICY: 0.5,
    }
    if scorer.counts_losses:
        is_closed = bool((instance.restrictions["kind"] == CLOSED).any())
        for kind, factor in (SHARE_FACTORS | ({} if is_closed else OPEN_TRACK_FACTORS)).items():
            shares[kind] *= factor
    return np.array([shares[kind] for kind in sorted(shares)], float).cumsum()

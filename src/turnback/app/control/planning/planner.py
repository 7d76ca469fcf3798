"""The one policy of Task 1 and Task 2, for the service, the simulator and a backtest alike."""

import logging
import time
from dataclasses import dataclass

from turnback.app.control.line import metrics
from turnback.app.control.planning import choices, closing, options
from turnback.app.control.planning.controlled import ControlledLine
from turnback.app.control.planning.decisions import (
    Attempt,
    Decision,
    OutdatedError,
    Publisher,
    RoundKind,
    note_faults,
)
from turnback.app.control.planning.fitting import HOLD, Fit, fit, has_eased
from turnback.app.control.planning.policy import Policy
from turnback.app.control.record import acts
from turnback.app.control.record.in_force import awaits_approval, has_lapsed
from turnback.app.solving.compare import Comparing, Comparison
from turnback.app.solving.requests import Request, Solves
from turnback.solver.errors import InputError
from turnback.solver.model import Option, Snapshot
from turnback.solver.strategy.ranking import is_clearly_better
from turnback.state.progress import Progress
from turnback.state.sql.database import Database
from turnback.state.sql.journal import Writing
from turnback.state.sql.tables import ChoiceRow, DisruptionRow, RecoveryRow

RETRY = 10
"""While the trains have no plan that they can follow, one is sought this often at least."""

REVIEW = 300
"""The least time from one comparison to the next that a round asks for."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Round:
    job: int
    request: Request
    premises: object
    began: float


class Planner:
    """It keeps only jobs in flight. What is due follows from the record, so any process can
    take over at any moment.
    """

    def __init__(
        self, line: ControlledLine, database: Database, solves: Solves, policy: Policy
    ) -> None:
        self._line, self._database, self._solves, self._policy = line, database, solves, policy
        self._publisher = Publisher(line, policy.ends_are_certain)
        self._comparison: options.RecordedComparison | None = None
        self._round: _Round | None = None
        self._fitted_to: Snapshot | None = None
        self._compared_at = 0
        self._spent = 0.0
        self._has_rival = False
        """The last round found that another strategy may be clearly better."""
        self.compared: Comparison | None = None
        """The result of the last comparison that this planner finished."""

    @property
    def _recovery(self) -> RecoveryRow:
        assert self._line.facts.recovery is not None
        return self._line.facts.recovery

    def answer(self) -> None:
        """Publish what the dispatchers' acts call for. This needs no worker and no search."""
        while self._line.facts.recovery:
            try:
                if not (self._note_time() or self._take_up_choice() or self._fit_if_due()):
                    return
            except OutdatedError:
                self._line.sync()

    def step(self) -> None:
        """Move both tasks on. Afterwards the timetable fits the facts that have been read."""
        # A round that is solved in this process is over at once, and is not to wait for Task 1.
        for part in (self._finish_round, self._start_round, self._finish_round, self._compare):
            self.answer()
            if self._line.facts.recovery is None:
                break
            try:
                part()
            except OutdatedError:
                self._line.sync()
        self.answer()
        if self._line.facts.recovery is None:
            self.close()

    def settle(self) -> None:
        """Step until nothing is being solved. For a clock that stands still meanwhile."""
        self.step()
        while self._round or self._comparison:
            self._solves.wait()
            self.step()

    def close(self) -> None:
        """Give up the jobs in flight."""
        self._drop_round()
        self._drop_comparison()

    def adopt(self, option: Option) -> None:
        """Put an option that was solved elsewhere in force, as the outcome of Task 1."""
        self.answer()
        decision = self._plan_for(option.strategy, option, "the option adopted")
        with self._publisher.writing() as (writing, recovery):
            recovery.compared = recovery.wanted
            self._record_adoption(writing, recovery, decision)

    # Facts

    def _note_time(self) -> bool:
        """Time changes the facts too: a train's delay lapses, or a disruption overruns."""
        line, since = self._line, self._recovery.fitted_at
        lapsed = [row.id for row in line.facts.disruptions if has_lapsed(row, line.unix)]
        has_moved = line.facts.planned_ends(since) != line.facts.planned_ends(line.unix)
        overran = self._recovery.fitted == self._recovery.asked and has_moved
        if lapsed or overran:
            with self._publisher.writing() as (writing, recovery):
                if overran:
                    acts.facts_changed(writing, recovery)
                for name in lapsed:
                    row = writing.session.get_one(DisruptionRow, name)
                    acts.clear(writing, row, at=row.expected_end)
        return bool(lapsed or overran)

    def _fit_if_due(self) -> bool:
        line, recovery = self._line, self._recovery
        lacking = recovery.fit_fault or line.published is None
        if recovery.fitted == recovery.asked and not (
            lacking and line.unix - recovery.fitted_at >= RETRY
        ):
            return False
        first = "the first valid plan, which only holds trains"
        self._publish_fit(self._fit("fit", "made to fit the facts" if recovery.strategy else first))
        return True

    def _fit(self, kind: RoundKind, why: str) -> Fit:
        line, snapshot, before = self._line, self._line.snapshot(), self._fitted_to
        return fit(
            snapshot,
            self._recovery.choice,
            line.published,
            same_routes=awaits_approval(line.facts),
            eased=has_eased(before, snapshot) if before else not self._fits(),
            kind=kind,
            why=why,
        )

    def _publish_fit(self, fitted: Fit) -> None:
        decision, given_up = fitted
        plan = decision.attempt.plan
        with self._publisher.writing() as (writing, recovery):
            self._publisher.record(writing, recovery, decision)
            if plan is None:
                recovery.fitted, recovery.fitted_at = recovery.asked, writing.now
                note_faults(
                    writing, recovery, fit=decision.verdict.reason, solver=recovery.solver_fault
                )
            elif given_up:
                choices.give_up(writing, recovery, given_up)
                acts.compare_again(writing, recovery)
        self._fitted_to = decision.judged_on

    def _fits(self) -> bool:
        return self._recovery.fitted == self._recovery.asked and not self._recovery.fit_fault

    # Choices

    def _take_up_choice(self) -> bool:
        pending = [row for row in self._line.facts.choices if row.outcome == "pending"]
        if not pending:
            return False
        choice = pending[-1]
        with self._database.read() as session:
            option = options.stored(session, choice.recovery, choice.strategy, self._line.day.date)
        # Once everything is cleared, an option would still wait for the expected end.
        usable = None if self._line.facts.all_cleared else option
        decision = self._plan_for(choice.strategy, usable, f"chosen by {choice.chosen_by}")
        with self._publisher.writing() as (writing, recovery):
            row = writing.session.get_one(ChoiceRow, (choice.recovery, choice.number))
            if decision.runs:
                self._publisher.record(writing, recovery, decision)
                choices.adopt(writing, recovery, row)
                recovery.answered = 0  # the option may be minutes old, so a round is due
            else:
                choices.refuse(writing, row, decision.verdict.reason)
        return True

    def _plan_for(
        self, strategy: str, option: Option | None, why: str, request: Request | None = None
    ) -> Decision:
        """The option if the trains can still follow it, or else the rule's plan of its strategy."""
        seconds = option.seconds if option and request else 0.0
        if option:
            decision = self._publisher.judge(
                Attempt("adoption", strategy, option, why, request, seconds)
            )
            if decision.runs:
                return decision
        request = Request(self._line.snapshot(), strategy, 0.0, self._line.published)
        answer = request.solve_safely()
        attempt = Attempt("adoption", strategy, answer.option, answer.reason or why, request)
        return self._publisher.judge(attempt)

    def _record_adoption(self, writing: Writing, recovery: RecoveryRow, decision: Decision) -> None:
        self._publisher.record(writing, recovery, decision)
        if decision.runs:
            choice = choices.propose(writing, recovery, decision.attempt.strategy, None)
            choices.adopt(writing, recovery, choice)
            recovery.answered = recovery.asked

    # Task 1

    def _compare(self) -> None:
        line, recovery, running = self._line, self._recovery, self._comparison
        if running and (running.wanted, running.day) != (recovery.wanted, line.day.date):
            self._drop_comparison()
        if self._comparison is None and self._is_comparison_due():
            self._start_comparison()
        if running := self._comparison:
            running.comparing.step()
            if running.comparing.done:
                self._conclude(running)
            elif running.has_news:
                with self._publisher.writing() as (writing, recovery):
                    running.show(writing, recovery)

    def _is_comparison_due(self) -> bool:
        line, recovery = self._line, self._recovery
        if (
            self._has_rival
            and not line.facts.all_cleared
            and line.unix >= self._compared_at + REVIEW
        ):
            return True
        if recovery.compared != recovery.wanted:
            return recovery.undecided or self._policy.refreshes_options
        # Options go out of date while they wait for a dispatcher, or for a solver that works.
        waiting = recovery.undecided and not line.facts.all_cleared
        return waiting and line.unix - self._compared_at >= line.day.line.settings.interval

    def _start_comparison(self) -> None:
        line, policy, snapshot = self._line, self._policy, self._publisher.snapshot()
        self._compared_at, self._has_rival = line.unix, False
        try:
            comparing = Comparing(
                snapshot,
                self._solves,
                policy.strategy,
                policy.engine,
                policy.compare_seconds,
                policy.seed,
                policy.passes,
            )
        except Exception as error:
            if isinstance(error, InputError) and policy.strategy:
                raise
            log.exception("the strategies could not be listed", extra={"line": snapshot.line.id})
            fault = f"the solver failed ({type(error).__name__}: {error})"
            with self._publisher.writing() as (writing, recovery):
                recovery.compared = recovery.wanted
                note_faults(writing, recovery, fit=recovery.fit_fault, solver=fault)
            return
        choice = None if line.facts.all_cleared else self._recovery.choice
        names = (
            (choice, choice.partition(":")[0])
            if choice and choice not in comparing.progress
            else ()
        )
        if ruled_out := [each for each in comparing.inapplicable if each.strategy in names]:
            with self._publisher.writing() as (writing, recovery):
                choices.give_up(writing, recovery, ruled_out[0].reason)
                acts.facts_changed(writing, recovery)
        else:
            self._comparison = options.RecordedComparison(comparing, self._recovery, line.day.date)

    def _conclude(self, running: options.RecordedComparison) -> None:
        line, comparing = self._line, running.comparing
        result, decision = comparing.result(), None
        ours = not (line.facts.line.approval or self._recovery.chosen_by or line.facts.all_cleared)
        for option, why in self._to_adopt(result.options, comparing.snapshot) if ours else ():
            request = comparing.requests[option.strategy]
            decision = self._plan_for(option.strategy, option, why, request)
            if decision.runs:
                break
        with self._publisher.writing() as (writing, recovery):
            running.show(writing, recovery)
            recovery.compared = running.wanted
            if decision:
                self._record_adoption(writing, recovery, decision)
            elif recovery.chosen_by and not writing.line.approval:
                recovery.undecided = False  # a dispatcher's choice stands
            note_faults(
                writing, recovery, fit=recovery.fit_fault, solver=next(iter(comparing.faults), None)
            )
            best = result.options[0].strategy if result.options else None
            writing.enter("compared", recovery=recovery.id, best=best)
        self._drop_comparison()
        self.compared, self._compared_at = result, line.unix
        seconds = time.monotonic() - comparing.began
        self._spent += seconds
        metrics.COMPARISON_SECONDS.labels(line.facts.line.id).observe(seconds)
        for option in result.options:
            metrics.SOLVE_SECONDS.labels(line.facts.line.id, "1").observe(option.seconds)
        if decision is None and not line.facts.all_cleared:
            self._offer_as_round(comparing)

    def _offer_as_round(self, comparing: Comparing) -> None:
        """A round only adjusts the incumbent. After news, a plan made afresh can be far better."""
        name = self._recovery.choice or ""
        option = comparing.progress[name].option if name in comparing.progress else None
        if option and comparing.snapshot.endings and self._may_search():
            why = "the strategy was solved afresh"
            attempt = Attempt("search", name, option, why, comparing.requests[name], option.seconds)
            if (decision := self._publisher.judge(attempt)).verdict.publish:
                self._record_round(decision, None)

    def _to_adopt(self, ranked: list[Option], snapshot: Snapshot) -> list[tuple[Option, str]]:
        """Best first, with reasons. A strategy in force gives way only to a clearly better one."""
        choice, settings = self._recovery.choice, snapshot.line.settings
        if self._recovery.undecided:
            return [(each, f"the best of {len(ranked)} strategies compared") for each in ranked]
        chosen = next((each for each in ranked if each.strategy == choice), None)
        if chosen is None or not snapshot.endings:
            return []
        return [
            (each, f"it is now clearly better than {choice}")
            for each in ranked[: ranked.index(chosen)]
            if is_clearly_better(each, chosen, settings)
        ]

    def _drop_comparison(self) -> None:
        if self._comparison:
            self._comparison.comparing.close()
            self._comparison = None

    # Task 2

    def _premises(self) -> object:
        """A round's result is of no use once any of these has changed."""
        recovery = self._recovery
        return (
            recovery.id,
            recovery.asked,
            recovery.choice,
            self._line.facts.line.version,
            self._line.day.date,
        )

    def _may_search(self) -> bool:
        """Until a strategy is decided on, the rule keeps the timetable abreast of the trains."""
        facts = self._line.facts
        if facts.line.approval:
            return bool(self._recovery.choice) and not awaits_approval(facts)
        return bool(self._recovery.choice) or facts.all_cleared

    def _start_round(self) -> None:
        line, recovery, policy = self._line, self._recovery, self._policy
        interval = line.day.line.settings.interval
        due = line.unix - recovery.last_round >= (
            interval if line.following else min(interval, RETRY)
        )
        news = recovery.answered != recovery.asked
        if self._round or not (due or news):
            return
        if not self._may_search():
            if due or line.facts.all_cleared:
                self._run_by_rule("", None)
            return
        snapshot = self._publisher.snapshot()
        until = (recovery.normal_at or line.unix) - line.day.origin
        limit = policy.round_limit(snapshot, news=news, spent=self._spent, until=until)
        request = Request(
            snapshot, recovery.choice or HOLD, limit, line.published, policy.engine, policy.seed
        )._replace(passes=policy.passes)
        began = time.monotonic()
        self._round = _Round(
            self._solves.start(request, urgent=True), request, self._premises(), began
        )

    def _finish_round(self) -> None:
        running = self._round
        if running is None:
            return
        if running.premises != self._premises():
            self._drop_round()
            return
        answer = self._solves.progress([running.job])[running.job]
        if answer.finished:
            self._drop_round()
            seconds = time.monotonic() - running.began
            self._spent += seconds
            self._conclude_round(running.request, answer, seconds)

    def _conclude_round(self, request: Request, answer: Progress, seconds: float) -> None:
        fault = answer.reason if answer.status == "failed" else None
        if answer.option is None:
            self._run_by_rule(f"{answer.reason}, so the dispatching rule stood in", fault)
            return
        metrics.SOLVE_SECONDS.labels(self._line.facts.line.id, "2").observe(answer.option.seconds)
        rival, wanted = answer.option.rival, (self._policy.strategy or "").strip().casefold()
        self._has_rival = rival is not None and wanted in ("", rival.partition(":")[0])
        attempt = Attempt("search", request.strategy, answer.option, "", request, seconds)
        decision = self._publisher.judge(attempt)
        if decision.runs:
            self._record_round(decision, None)
        else:
            self._run_by_rule(f"{decision.verdict.reason}, so the dispatching rule stood in", None)

    def _run_by_rule(self, why: str, fault: str | None) -> None:
        fitted = self._fit("rule", why)
        attempt = fitted.decision.attempt
        if attempt.plan and not fitted.given_up:
            self._record_round(self._publisher.judge(attempt), fault)
            return
        self._publish_fit(fitted)
        if self._line.facts.recovery:
            with self._publisher.writing() as (writing, recovery):
                recovery.answered = recovery.asked
                note_faults(writing, recovery, fit=recovery.fit_fault, solver=fault)

    def _record_round(self, decision: Decision, fault: str | None) -> None:
        asked, attempt = self._recovery.asked, decision.attempt
        with self._publisher.writing() as (writing, recovery):
            self._publisher.record(writing, recovery, decision)
            recovery.answered = asked
            if fault or attempt.kind == "search":
                note_faults(writing, recovery, fit=recovery.fit_fault, solver=fault)
        still = self._line.facts.recovery
        if isinstance(attempt.plan, Option) and still and still.asked == asked:
            self._close_if_normal(attempt.plan)

    def _drop_round(self) -> None:
        if self._round:
            self._solves.drop([self._round.job])
            self._round = None

    def _close_if_normal(self, latest: Option) -> bool:
        line = self._line
        if not line.facts.all_cleared:
            return False
        snapshot = line.snapshot()
        normal = closing.is_normal(line, snapshot, latest)
        if not (normal or closing.is_abandoned(line, snapshot)):
            return False
        with self._publisher.writing() as (writing, recovery):
            recovery.closed, recovery.normal_at = writing.now, writing.now if normal else None
            note_faults(writing, recovery, fit=None, solver=None)
            if line.published or recovery.strategy:
                self._publisher.publish(writing, recovery, None)
            writing.enter("closed", recovery=recovery.id)
        return True

"""What the control loop does next: compare, follow a choice, run a round, or close."""

import time
from dataclasses import dataclass
from datetime import date

from turnback.app.budget import round_limit
from turnback.app.control import metrics
from turnback.app.control.facts import has_lapsed, planned_end
from turnback.app.control.live import LiveLine
from turnback.app.control.planning.comparison import Comparison
from turnback.app.control.planning.decisions import Attempt, OutdatedError, Referee
from turnback.app.workers.broker import Urgency
from turnback.app.workers.pool import Ticket
from turnback.solver.model import OUTLOOK, Option, Snapshot
from turnback.state.live.jobs import Progress
from turnback.state.packing import unpack
from turnback.state.sql.tables import DisruptionRow, OptionRow, RecoveryRow

RETRY = 10
"""While the trains have no plan that they can follow, rounds come this often at least."""


@dataclass(frozen=True)
class _Round:
    ticket: Ticket
    snapshot: Snapshot
    asked: int
    day: date


class Planner:
    """It keeps only jobs in flight. What is due follows from the record, so any process can
    take over at any moment.
    """

    def __init__(self, live: LiveLine) -> None:
        self._live, self._referee = live, Referee(live)
        self._pool, self._board = live.served.pool, live.served.id
        self._comparison: Comparison | None = None
        self._round: _Round | None = None
        self._offered: tuple[str, int] | None = None

    @property
    def _recovery(self) -> RecoveryRow:
        assert self._live.facts.recovery is not None
        return self._live.facts.recovery

    def step(self) -> None:
        parts = self._compare, self._follow_choice, self._finish_round, self._start_round
        for part in (self._clear_lapsed, *parts):
            if self._live.facts.recovery is None:
                return
            try:
                part()
            except OutdatedError:
                return  # the write that outdated it has rung the bell, so the next step is at once

    def _clear_lapsed(self) -> None:
        live = self._live
        if lapsed := [row.id for row in live.facts.disruptions if has_lapsed(row, live.unix)]:
            with self._referee.writing() as (writing, recovery):
                for name in lapsed:
                    row = writing.session.get_one(DisruptionRow, name)
                    row.cleared = row.expected_end
                    row.revision = recovery.asked = writing.line.revision
                    writing.enter("cleared", disruption=name)

    def _compare(self) -> None:
        recovery, running = self._recovery, self._comparison
        if running and (running.wanted, running.day) != (recovery.wanted, self._live.day.date):
            running.abandon()
            running = self._comparison = None
        if running:
            running.step()
            if running.done:
                self._comparison = None
                self._close_if_normal(running.best, running.asked)
        elif recovery.compared != recovery.wanted:
            self._abandon_round()
            self._comparison = Comparison(self._live, self._referee)
        elif not (recovery.choice or recovery.strategy) and self._is_due():
            # Options go out of date while they wait for a dispatcher.
            self._compare_again()

    def _compare_again(self) -> None:
        with self._referee.writing() as (writing, recovery):
            recovery.wanted = writing.line.revision
            recovery.choice = recovery.chosen_by = recovery.chosen_at = None

    def _follow_choice(self) -> None:
        """Publish the chosen option as it stands, if the trains can still follow it."""
        recovery = self._recovery
        choice = recovery.choice
        if not choice or not recovery.chosen_by or self._offered == (choice, recovery.asked):
            return
        if choice != recovery.strategy and (option := self._stored(choice)):
            why = f"chosen by {recovery.chosen_by}"
            decision = self._referee.decide(Attempt(1, choice, option, why))
            if decision.verdict.publish:
                with self._referee.writing() as (writing, fresh):
                    self._referee.record(writing, fresh, decision)
        self._offered = choice, recovery.asked

    def _stored(self, strategy: str) -> Option | None:
        with self._live.served.database.read() as session:
            row = session.get(OptionRow, (self._recovery.id, strategy))
            usable = row and row.day == self._live.day.date
            return unpack(Option, row.plan) if row and usable and row.plan else None

    def _is_due(self) -> bool:
        live, recovery = self._live, self._recovery
        waited, interval = live.unix - recovery.last_round, live.day.line.settings.interval
        overran = any(
            planned_end(row, recovery.last_round) != planned_end(row, live.unix)
            for row in live.facts.disruptions
        )
        if not (recovery.choice or recovery.strategy) and live.facts.line.approval:
            return waited >= interval
        return overran or waited >= (interval if live.following else min(interval, RETRY))

    def _start_round(self) -> None:
        live, recovery = self._live, self._recovery
        comparing = recovery.compared != recovery.wanted
        strategy = recovery.choice or (None if comparing else recovery.strategy)
        if (
            self._round
            or not strategy
            or (recovery.answered == recovery.asked and not self._is_due())
        ):
            return
        snapshot, news = live.snapshot(), recovery.answered != recovery.asked
        (ticket,) = self._pool.send(
            self._board,
            self._referee.splitter,
            snapshot,
            [(strategy, round_limit(live.served.config.round_seconds, snapshot, news=news))],
            Urgency.ROUND,
            incumbent=live.published if strategy == recovery.strategy else None,
            bell=self._board,
        )
        self._round = _Round(ticket, snapshot, recovery.asked, live.day.date)

    def _finish_round(self) -> None:
        running = self._round
        if running is None:
            return
        if (running.asked, running.day) == (self._recovery.asked, self._live.day.date):
            progress = self._pool.progress(self._board, [running.ticket])[running.ticket.id]
            if not progress.finished:
                return
            self._conclude(running, progress)
        self._abandon_round()

    def _conclude(self, running: _Round, progress: Progress) -> None:
        ticket, option = running.ticket, progress.option
        chooser = self._recovery.chosen_by
        switching = ticket.strategy != self._recovery.strategy
        why = "" if not switching else f"chosen by {chooser}" if chooser else "the best strategy"
        seconds = time.time() - ticket.sent
        attempt = Attempt(
            2, ticket.strategy, option, progress.reason or why, running.snapshot,
            ticket.time_limit, seconds,
        )  # fmt: skip
        decision = self._referee.decide(attempt)
        with self._referee.writing() as (writing, recovery):
            self._referee.record(writing, recovery, decision)
            recovery.answered = running.asked
            if progress.status == "no-plan" and switching:
                recovery.choice, recovery.chosen_by = recovery.strategy, None
        if option:
            metrics.SOLVE_SECONDS.labels(self._board, "2").observe(option.seconds)
        self._close_if_normal(option, running.asked)
        verdict = decision.verdict
        nothing_runs = verdict.objective is None and verdict.incumbent is None
        kept_another = switching and self._live.following
        stranded = nothing_runs and progress.status != "failed" and not kept_another
        if stranded and self._live.facts.recovery and not self._comparison:
            self._compare_again()

    def _abandon_round(self) -> None:
        if self._round:
            self._pool.withdraw(self._board, [self._round.ticket])
            self._round = None

    def _close_if_normal(self, latest: Option | None, asked: int) -> None:
        """`latest` is the newest plan, solved on the facts as of `asked`."""
        live, recovery = self._live, self._recovery
        if not live.facts.all_cleared or asked != recovery.asked:
            return
        cleared = max(row.cleared or 0 for row in live.facts.disruptions)
        is_normal = latest and latest.normal_at is not None and latest.normal_at <= live.now
        played_out = live.following and (recovery.normal_at or live.unix + 1) <= live.unix
        if is_normal or played_out or live.unix > cleared + OUTLOOK:
            if self._comparison:
                self._comparison.abandon()
                self._comparison = None
            with self._referee.writing() as (writing, fresh):
                fresh.closed = writing.now
                if is_normal:
                    fresh.normal_at = min(fresh.normal_at or writing.now, writing.now)
                if fresh.strategy:
                    self._referee.publish(writing, fresh, None)
                writing.enter("closed", recovery=fresh.id)

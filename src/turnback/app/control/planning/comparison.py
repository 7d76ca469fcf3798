"""Task 1: every strategy that applies is solved, and the best is adopted."""

import logging
import time
from collections.abc import Iterable

from sqlalchemy import delete

from turnback import solver
from turnback.app.control import metrics
from turnback.app.control.live import LiveLine
from turnback.app.control.planning.decisions import Attempt, Decision, Referee
from turnback.app.workers.broker import Urgency
from turnback.app.workers.pool import Ticket
from turnback.solver.model import Option, Rejection
from turnback.state.live.jobs import Progress
from turnback.state.packing import pack
from turnback.state.sql.journal import Writing
from turnback.state.sql.tables import OptionRow, RecoveryRow

FIRST_PLAN_WAIT = 0.3
"""Seconds for which the first plan waits for the dispatching rule to try every strategy."""

log = logging.getLogger(__name__)


class Comparison:
    """Each strategy is tried by the dispatching rule, for a plan at once, and then solved."""

    def __init__(self, live: LiveLine, referee: Referee) -> None:
        self._live, self._referee = live, referee
        self._pool, self._board = live.served.pool, live.served.id
        self._snapshot = live.snapshot()
        self.day, self._began = live.day.date, time.monotonic()
        self._best: dict[str, Option] = {}
        self._reasons: dict[str, str] = {}
        self._shown: dict[str, tuple[str, float | None]] = {}
        self._tried_first = False
        self.done = False
        self.best: Option | None = None

        names, rejections = self._strategies()
        with referee.writing() as (writing, recovery):
            self.wanted, self.asked = recovery.wanted, recovery.asked
            writing.session.execute(delete(OptionRow).where(OptionRow.recovery == recovery.id))
            rows: list[tuple[str, str, str | None]] = [(name, "queued", None) for name in names]
            rows += [(each.strategy, "rejected", each.reason) for each in rejections]
            writing.session.add_all(
                OptionRow(
                    recovery=recovery.id, day=self.day, strategy=name, status=status, reason=reason
                )
                for name, status, reason in rows
            )
            writing.enter("comparing", recovery=recovery.id, strategies=names)
        self._status = dict.fromkeys(names, "queued")
        self._limits = dict.fromkeys(names, 0.0)
        self._quick = self._send(names[:1], Urgency.FIRST_PLAN)
        self._quick += self._send(names[1:], Urgency.BY_RULE)
        self._full: list[Ticket] | None = None

    def step(self) -> None:
        self._collect()
        waited = time.monotonic() - self._began > FIRST_PLAN_WAIT
        if self._full is None and not self._quick:
            self._full = self._solve_in_full()
        if self._best and not self._tried_first and (waited or not self._quick):
            self._publish_first()
        if self._full == []:
            self._conclude()
        elif self._changes():
            with self._referee.writing() as (writing, recovery):
                shown = self._show(writing, recovery)
            self._shown |= shown

    def abandon(self) -> None:
        self._pool.withdraw(self._board, [*self._quick, *(self._full or ())])

    def _strategies(self) -> tuple[list[str], list[Rejection]]:
        try:
            return solver.strategies(self._snapshot)
        except Exception as error:
            log.exception("the strategies could not be listed", extra={"line": self._board})
            self._reasons[""] = f"the solver failed ({type(error).__name__}: {error})"
            return [], []

    def _solve_in_full(self) -> list[Ticket]:
        """The most promising go first and get longest, since one of them is likely to win."""
        order = [option.strategy for option in self._ranked()]
        unplanned = [name for name in self._status if name not in self._best]
        settings, spent = self._snapshot.line.settings, time.monotonic() - self._began
        self._limits = self._pool.share(order + unplanned, settings, spent, ranked=True)
        if not any(self._limits.values()):  # solving would only give the rule's plans again
            self._status, order = self._status | dict.fromkeys(order, "solved"), []
        return self._send(order + unplanned, Urgency.COMPARISON)

    def _send(self, names: Iterable[str], urgency: Urgency) -> list[Ticket]:
        work = [(name, self._limits[name]) for name in names]
        splitter = self._referee.splitter
        return self._pool.send(
            self._board, splitter, self._snapshot, work, urgency, bell=self._board
        )

    def _collect(self) -> None:
        tickets = self._quick or self._full or []
        progress = self._pool.progress(self._board, tickets)
        finished = [ticket for ticket in tickets if progress[ticket.id].finished]
        for ticket in tickets:
            self._note(ticket, progress[ticket.id], full=tickets is self._full)
        self._pool.withdraw(self._board, finished)
        tickets[:] = [ticket for ticket in tickets if ticket not in finished]

    def _note(self, ticket: Ticket, progress: Progress, *, full: bool) -> None:
        name, option = ticket.strategy, progress.option
        if option and (name not in self._best or option.objective <= self._best[name].objective):
            self._best[name] = option
        if not full:
            return
        if progress.reason:
            self._reasons[name] = progress.reason
        if option:
            metrics.SOLVE_SECONDS.labels(self._board, "1").observe(option.seconds)
        # Where the solver fails, the dispatching rule's plan stands for the strategy.
        ended = "solved" if name in self._best else "rejected"
        self._status[name] = ended if progress.finished else progress.status

    def _ranked(self) -> list[Option]:
        return solver.rank(list(self._best.values()), self._snapshot.line.settings)

    def _is_ours_to_choose(self) -> bool:
        facts = self._live.facts
        return not facts.line.approval and not (facts.recovery and facts.recovery.choice)

    def _attempt(self, option: Option, why: str, limit: float) -> Decision:
        seconds = time.monotonic() - self._began
        attempt = Attempt(1, option.strategy, option, why, self._snapshot, limit, seconds)
        return self._referee.decide(attempt)

    def _publish_first(self) -> None:
        """Trains need orders now, unless they have some that still hold."""
        if self._is_ours_to_choose() and not self._live.following:
            why = "the first valid plan, in force while the strategies are compared"
            decision = self._attempt(self._ranked()[0], why, 0.0)
            with self._referee.writing() as (writing, recovery):
                self._referee.record(writing, recovery, decision)
        self._tried_first = True

    def _conclude(self) -> None:
        best = next(iter(self._ranked()), None)
        decision = None
        if best is None:
            reasons = "; ".join(dict.fromkeys(self._reasons.values())) or "none applies"
            why = f"no strategy gave a plan: {reasons}"
            decision = self._referee.decide(Attempt(1, "", None, why, self._snapshot))
        elif self._is_ours_to_choose():
            why = f"the best of {len(self._best)} strategies compared"
            decision = self._attempt(best, why, self._limits[best.strategy])
        with self._referee.writing() as (writing, recovery):
            self._show(writing, recovery)
            recovery.compared, recovery.last_round = self.wanted, writing.now
            if decision:
                self._referee.record(writing, recovery, decision)
            if decision and best:
                recovery.choice = best.strategy
                # A plan that the trains have outrun leaves a round due at once.
                runs = decision.verdict.objective is not None
                recovery.answered = self.asked if runs else 0
            writing.enter("compared", recovery=recovery.id, best=best and best.strategy)
        metrics.COMPARISON_SECONDS.labels(self._board).observe(time.monotonic() - self._began)
        self.best, self.done = best, True

    def _changes(self) -> dict[str, tuple[str, float | None]]:
        states = {
            name: (status, self._best[name].seconds if name in self._best else None)
            for name, status in self._status.items()
        }
        first = ("queued", None)
        return {n: state for n, state in states.items() if state != self._shown.get(n, first)}

    def _show(self, writing: Writing, recovery: RecoveryRow) -> dict[str, tuple[str, float | None]]:
        changes = self._changes()
        for name, (status, _) in changes.items():
            row = writing.session.get_one(OptionRow, (recovery.id, name))
            row.status, row.reason = status, self._reasons.get(name)
            if option := self._best.get(name):
                row.summary = option.model_dump(mode="json", exclude={"trains"})
                row.plan = pack(option, level=1)
        if changes:
            statuses = {name: status for name, (status, _) in changes.items()}
            writing.enter("options", recovery=recovery.id, statuses=statuses)
        return changes

"""Judging a plan against the newest facts, and recording the round whatever comes of it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from turnback import solver
from turnback.app.control import metrics
from turnback.app.control.live import LiveLine
from turnback.solver.model import Option, Plan, Snapshot, Verdict
from turnback.state.packing import LeanSnapshot, Splitter, pack
from turnback.state.sql.evidence import Evidence, keep_parts
from turnback.state.sql.journal import Writing
from turnback.state.sql.tables import RecoveryRow, RoundRow, TimetableRow

log = logging.getLogger(__name__)


class OutdatedError(Exception):
    """A dispatcher changed something while a decision was being made. Make it again."""


@dataclass(frozen=True)
class Attempt:
    """What came of asking for a plan."""

    task: int
    strategy: str
    option: Option | None
    why: str = ""
    """Why there is no option, or why it need not beat the incumbent."""
    solved_on: Snapshot | None = None
    time_limit: float = 0.0
    seconds: float = 0.0


@dataclass(frozen=True)
class Decision:
    attempt: Attempt
    verdict: Verdict
    judged_on: Snapshot
    incumbent: Plan | None


class Referee:
    def __init__(self, live: LiveLine) -> None:
        self._live = live
        self.splitter = Splitter()

    def decide(self, attempt: Attempt) -> Decision:
        """The γ rule holds between plans of one strategy. A change of strategy is a choice."""
        live, snapshot = self._live, self._live.snapshot()
        same = live.published is not None and live.published.strategy == attempt.strategy
        incumbent = live.published if same else None
        reason = attempt.why
        if attempt.option:
            try:
                verdict = solver.judge(snapshot, attempt.option, incumbent)
                return Decision(attempt, verdict, snapshot, incumbent)
            except Exception as error:
                log.exception("a plan could not be judged", extra={"line": live.served.id})
                reason = f"the plan could not be checked ({type(error).__name__}: {error})"
        held = self._objective(snapshot, incumbent) if incumbent else None
        verdict = Verdict(publish=False, reason=reason, objective=None, incumbent=held, plan=None)
        return Decision(attempt, verdict, snapshot, incumbent)

    def _objective(self, snapshot: Snapshot, incumbent: Plan) -> float | None:
        """None if it can no longer run."""
        try:
            return solver.judge(snapshot, incumbent, incumbent).incumbent
        except Exception:
            log.exception("the incumbent could not be judged", extra={"line": snapshot.line.id})
            return None

    @contextmanager
    def writing(self) -> Iterator[tuple[Writing, RecoveryRow]]:
        """The fenced transaction, provided that the facts are still those decided on."""
        known = self._live.facts.recovery
        assert known is not None
        with self._live.writing() as writing:
            recovery = writing.session.get_one(RecoveryRow, known.id)
            if (recovery.asked, recovery.wanted) != (known.asked, known.wanted):
                raise OutdatedError
            yield writing, recovery
        self._live.sync()

    def record(self, writing: Writing, recovery: RecoveryRow, decision: Decision) -> None:
        attempt, verdict = decision.attempt, decision.verdict
        if verdict.publish:
            assert verdict.plan is not None
            assert attempt.option is not None
            self.publish(writing, recovery, verdict.plan)
            normal_at = attempt.option.normal_at
            recovery.normal_at = None if normal_at is None else self._live.day.origin + normal_at
        recovery.rounds += 1
        recovery.last_round = writing.now
        explained = attempt.why and attempt.option and verdict.publish
        outcome = {
            "number": recovery.rounds,
            "task": attempt.task,
            "strategy": attempt.strategy or None,
            "objective": verdict.objective,
            "incumbent": verdict.incumbent,
            "published": verdict.publish,
            "reason": attempt.why if explained and not decision.incumbent else verdict.reason,
            "version": writing.line.version,
            "seconds": round(attempt.seconds, 3),
        }
        evidence = self._evidence(writing, decision)
        writing.session.add(
            RoundRow(recovery=recovery.id, time=writing.now, evidence=evidence, **outcome)
        )
        writing.enter("round", recovery=recovery.id, **outcome)
        result = "published" if verdict.publish else "kept" if attempt.option else "failed"
        metrics.ROUNDS.labels(writing.line.id, result).inc()
        log.info("round", extra={"line": writing.line.id, **outcome})

    def publish(self, writing: Writing, recovery: RecoveryRow, plan: Plan | None) -> None:
        """Make the next version: a plan that `judge` has passed, or none for normal running."""
        writing.line.version += 1
        if plan:
            recovery.strategy = plan.strategy
        writing.session.add(
            TimetableRow(
                line=writing.line.id,
                version=writing.line.version,
                time=writing.now,
                day=self._live.day.date,
                recovery=recovery.id,
                plan=plan and pack(bare(plan)),
            )
        )
        strategy = plan.strategy if plan else "normal"
        writing.enter("timetable", version=writing.line.version, strategy=strategy)
        # Replaying older events against this plan would send their trains down the wrong routes.
        self._live.save(writing)

    def _evidence(self, writing: Writing, decision: Decision) -> bytes:
        attempt = decision.attempt
        judged_on, parts = self.splitter.split(decision.judged_on)
        solved_on, more = self.splitter.split(attempt.solved_on or decision.judged_on)
        keep_parts(writing.session, (*parts, *more), writing.now)
        return pack(
            Evidence[LeanSnapshot](
                strategy=attempt.strategy,
                time_limit=attempt.time_limit,
                solved_on=solved_on if attempt.solved_on else None,
                judged_on=judged_on,
                plan=attempt.option and bare(attempt.option),
                incumbent=decision.incumbent,
            )
        )


def bare(plan: Plan) -> Plan:
    """An Option without its figures."""
    return Plan(strategy=plan.strategy, start=plan.start, until=plan.until, trains=plan.trains)

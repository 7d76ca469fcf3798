"""Judging a plan against the newest facts, and recording the round whatever comes of it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from turnback import solver
from turnback.app.control.line import metrics
from turnback.app.control.planning.closing import way_back_ends
from turnback.app.control.planning.controlled import ControlledLine
from turnback.app.control.planning.endings import uncertain_snapshot
from turnback.app.control.planning.steadiness import gamma_while_new
from turnback.app.solving.requests import Request
from turnback.solver.model import Option, Plan, Snapshot, Verdict
from turnback.state.packing import LeanSnapshot, Splitter, pack
from turnback.state.sql.evidence import Evidence, keep_parts
from turnback.state.sql.journal import Writing
from turnback.state.sql.tables import RecoveryRow, RoundRow, TimetableRow

RoundKind = Literal["fit", "adoption", "search", "rule"]

log = logging.getLogger(__name__)


class OutdatedError(Exception):
    """A dispatcher changed something while a decision was being made. Make it again."""


@dataclass(frozen=True)
class Attempt:
    """What came of asking for a plan."""

    kind: RoundKind
    strategy: str
    plan: Plan | None
    why: str = ""
    """Why there is no plan, or why this one was made."""
    request: Request | None = None
    seconds: float = 0.0


@dataclass(frozen=True)
class Decision:
    attempt: Attempt
    verdict: Verdict
    judged_on: Snapshot
    incumbent: Plan | None
    gamma: float | None = None
    """Where it is not the line's own."""

    @property
    def runs(self) -> bool:
        """Whether the trains have a plan of this strategy afterwards, new or old."""
        return self.verdict.publish or self.verdict.incumbent is not None


class Publisher:
    """The one way in which a plan reaches the timetable."""

    def __init__(self, line: ControlledLine, ends_are_certain: bool = False) -> None:
        self._line, self._ends_are_certain = line, ends_are_certain
        self._splitter = Splitter()

    def snapshot(self) -> Snapshot:
        """For searching and judging. A fit has to be quick, and is for the stated ends alone."""
        return self._line.snapshot() if self._ends_are_certain else uncertain_snapshot(self._line)

    def judge(self, attempt: Attempt) -> Decision:
        """The γ rule holds between two plans of one strategy that both fit the facts."""
        line, snapshot, recovery = self._line, self.snapshot(), self._line.facts.recovery
        fits = recovery and recovery.fitted == recovery.asked and not recovery.fit_fault
        same = line.published is not None and line.published.strategy == attempt.strategy
        incumbent = line.published if fits and same else None
        reason = attempt.why
        if attempt.plan:
            try:
                gamma = self._stricter_gamma(snapshot, attempt.plan, incumbent)
                verdict = solver.judge(snapshot, attempt.plan, incumbent, gamma)
                return Decision(attempt, verdict, snapshot, incumbent, gamma)
            except Exception as error:
                log.exception("a plan could not be judged", extra={"line": snapshot.line.id})
                reason = f"the plan could not be checked ({type(error).__name__}: {error})"
        held = _objective(snapshot, incumbent) if incumbent else None
        verdict = Verdict(publish=False, reason=reason, objective=None, incumbent=held, plan=None)
        return Decision(attempt, verdict, snapshot, incumbent)

    def _stricter_gamma(
        self, snapshot: Snapshot, new: Plan, incumbent: Plan | None
    ) -> float | None:
        """A timetable that has only just been given out takes a larger gain to replace.

        The first search after news is spared that, since the incumbent is only the rule's.
        """
        recovery, settings = self._line.facts.recovery, snapshot.line.settings
        is_news = recovery is None or recovery.answered != recovery.asked
        if incumbent is None or is_news or self._ends_are_certain or not settings.hedge:
            return None
        cost = new.objective if isinstance(new, Option) else 0.0
        is_disrupted = snapshot.reopening > snapshot.now
        return gamma_while_new(settings, snapshot.now - incumbent.start, is_disrupted, cost)

    @contextmanager
    def writing(self) -> Iterator[tuple[Writing, RecoveryRow]]:
        """The fenced transaction, provided that the facts are still those decided on."""
        known = self._line.facts.recovery
        assert known is not None
        with self._line.writing() as writing:
            recovery = writing.session.get_one(RecoveryRow, known.id)
            if _acts(recovery) != _acts(known):
                raise OutdatedError
            yield writing, recovery
        self._line.sync()

    def record(self, writing: Writing, recovery: RecoveryRow, decision: Decision) -> None:
        attempt, verdict = decision.attempt, decision.verdict
        if verdict.publish:
            assert verdict.plan is not None
            self.publish(writing, recovery, verdict.plan)
            promised = recovery.normal_at if decision.incumbent else None
            recovery.normal_at = way_back_ends(self._line, attempt.plan, promised)
        recovery.rounds += 1
        recovery.last_round = writing.now
        outcome = {
            "number": recovery.rounds,
            "task": 1 if attempt.kind == "adoption" or recovery.rounds == 1 else 2,
            "kind": attempt.kind,
            "strategy": attempt.strategy or None,
            "objective": verdict.objective,
            "incumbent": verdict.incumbent,
            "published": verdict.publish,
            "reason": _reason(decision),
            "version": writing.line.version,
            "seconds": round(attempt.seconds, 3),
        }
        evidence = self._evidence(writing, decision)
        writing.session.add(
            RoundRow(recovery=recovery.id, time=writing.now, evidence=evidence, **outcome)
        )
        writing.enter("round", recovery=recovery.id, **outcome)
        result = "published" if verdict.publish else "kept" if attempt.plan else "failed"
        metrics.ROUNDS.labels(writing.line.id, result).inc()
        log.info("round", extra={"line": writing.line.id, **outcome})

    def publish(self, writing: Writing, recovery: RecoveryRow, plan: Plan | None) -> None:
        """Make the next version: a plan checked against the facts, or none for normal running."""
        writing.line.version += 1
        if plan:
            recovery.strategy = plan.strategy
            recovery.fitted, recovery.fitted_at = recovery.asked, writing.now
            note_faults(writing, recovery, fit=None, solver=recovery.solver_fault)
        writing.session.add(
            TimetableRow(
                line=writing.line.id,
                version=writing.line.version,
                time=writing.now,
                day=self._line.day.date,
                recovery=recovery.id,
                plan=plan and pack(bare(plan), level=1),
            )
        )
        strategy = plan.strategy if plan else "normal"
        writing.enter("timetable", version=writing.line.version, strategy=strategy)
        # Replaying older events against this plan would send their trains down the wrong routes.
        self._line.save(writing)

    def _evidence(self, writing: Writing, decision: Decision) -> bytes:
        attempt, request = decision.attempt, decision.attempt.request
        judged_on, parts = self._splitter.split(decision.judged_on)
        solved_on, more = self._splitter.split(request.snapshot) if request else (None, ())
        keep_parts(writing.session, (*parts, *more), writing.now)
        start = request.incumbent if request else None
        kept = Evidence[LeanSnapshot](
            strategy=attempt.strategy,
            time_limit=request.time_limit if request else 0.0,
            seed=request.seed if request else 0,
            gamma=decision.gamma,
            solved_on=solved_on,
            judged_on=judged_on,
            plan=attempt.plan and bare(attempt.plan),
            incumbent=decision.incumbent,
            started_from=None if start is decision.incumbent else start,
            afresh=start is None,
        )
        return pack(kept, level=3)


def note_faults(
    writing: Writing, recovery: RecoveryRow, *, fit: str | None, solver: str | None
) -> None:
    """The record says when advice becomes degraded, and when it stops being so."""
    if (fit, solver) != (recovery.fit_fault, recovery.solver_fault):
        recovery.fit_fault, recovery.solver_fault = fit, solver
        writing.enter("degraded", recovery=recovery.id, reason=fit or solver)


def bare(plan: Plan) -> Plan:
    """An Option without its figures."""
    return Plan(strategy=plan.strategy, start=plan.start, until=plan.until, trains=plan.trains)


def _acts(recovery: RecoveryRow) -> tuple[int | None, ...]:
    return recovery.asked, recovery.wanted, recovery.choices, recovery.closed


def _reason(decision: Decision) -> str:
    attempt, verdict = decision.attempt, decision.verdict
    if not attempt.plan or not attempt.why:
        return verdict.reason
    unopposed = verdict.publish and not decision.incumbent
    return attempt.why if unopposed else f"{attempt.why}; {verdict.reason}"


def _objective(snapshot: Snapshot, incumbent: Plan) -> float | None:
    """None if it can no longer run."""
    try:
        return solver.judge(snapshot, incumbent, incumbent).incumbent
    except Exception:
        log.exception("the incumbent could not be judged", extra={"line": snapshot.line.id})
        return None

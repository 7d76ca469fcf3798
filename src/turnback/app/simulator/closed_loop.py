"""A policy dispatching the simulated railway through a disruption, all in one process."""

import time
from collections.abc import Callable, Sequence
from math import inf

from turnback import solver
from turnback.app.compare import Comparison
from turnback.app.simulator.noise import Noise, gate_counts
from turnback.app.simulator.outcome import Outcome, Round, measure
from turnback.app.simulator.policy import Policy
from turnback.app.simulator.railway import Railway
from turnback.app.simulator.revision import Revision, as_known
from turnback.solver.errors import NoPlanError
from turnback.solver.model import OUTLOOK, Demand, Option, Plan, Snapshot, Verdict


class ClosedLoop:
    """Call `compare` for Task 1, then `run` with the option to adopt.

    `snapshot` holds the first estimate of each end, and `revisions` the truth. Its demand
    should reach past the later of the two. `real_demand` replaces the noise's own, for
    instance with a day of counts that the samples leave out.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        policy: Policy,
        noise: Noise,
        revisions: Sequence[Revision] = (),
        real_demand: Demand | None = None,
    ) -> None:
        self._first, self._policy = snapshot, policy
        self._revisions = revisions or [Revision(d.end, d.end) for d in snapshot.disruptions]
        self._truth = snapshot.model_copy(
            update={
                "disruptions": as_known(snapshot.disruptions, self._revisions, inf),
                "demand": real_demand or noise.real_demand(snapshot.demand),
            }
        )
        self._railway = Railway(self._truth, noise)
        self._settled = False
        """The latest round found nothing out of the ordinary."""
        self._interval = snapshot.line.settings.interval

    def compare(self) -> Comparison:
        return self._policy.compare(self._snapshot())

    def run(
        self, option: Option, *, until: int = 0, on_round: Callable[[Round], None] | None = None
    ) -> Outcome:
        """Until the service is normal and the objective's horizon has passed.

        With `until` the run ends then, normal or not, so that policies' figures can be compared.
        """
        railway, incumbent, rounds = self._railway, option, []
        railway.follow(incumbent)
        give_up = until or self._truth.reopening + OUTLOOK // 2
        while not self._is_normal(incumbent) and railway.now < give_up:
            known = self._known_ends()
            due = self._next_round()
            railway.advance(min(due, give_up, max(incumbent.until, railway.now + 1)))
            if self._is_normal(incumbent) or railway.now >= give_up:
                break
            incumbent, played = self._round(incumbent, revised=known != self._known_ends())
            if played:
                rounds.append(played)
                if on_round:
                    on_round(played)

        normal_at = railway.now if self._is_normal(incumbent) else None
        self._run_normally(incumbent, max(until, railway.now, self._truth.horizon))
        return measure(self._truth, railway, option.strategy, rounds, normal_at)

    def _snapshot(self) -> Snapshot:
        railway, first = self._railway, self._first
        live = {"now": railway.now, "trains": railway.trains}
        if self._policy.hindsight:
            return self._truth.model_copy(update=live)
        real, scale = self._truth.demand, first.line.settings.demand_scale
        reported = {
            "disruptions": as_known(first.disruptions, self._revisions, railway.now),
            "gate_counts": tuple(gate_counts(real, scale, real.start, railway.now)),
        }
        return first.model_copy(update=live | reported)

    def _known_ends(self) -> list[int]:
        now = inf if self._policy.hindsight else self._railway.now
        return [each.end for each in as_known(self._first.disruptions, self._revisions, now)]

    def _next_round(self) -> int:
        now = self._railway.now
        regular = now + self._interval - (now - self._first.now) % self._interval
        changed = zip(self._first.disruptions, self._revisions, strict=True)
        news = [new.told for old, new in changed if new.end != old.end and new.told > now]
        return min([regular, *([] if self._policy.hindsight else news)])

    def _is_normal(self, incumbent: Option) -> bool:
        """As in the service: a round says so, or the published plan's time has come."""
        railway = self._railway
        played_out = incumbent.normal_at is not None and railway.now >= incumbent.normal_at
        return railway.now >= self._truth.reopening and (self._settled or played_out)

    def _round(self, incumbent: Option, *, revised: bool) -> tuple[Option, Round | None]:
        snapshot, began = self._snapshot(), time.monotonic()
        rival, expired = None, snapshot.now >= incumbent.until
        try:
            rival = self._policy.resolve(snapshot, incumbent, revised=revised)
            if rival is None and expired:
                rival = solver.solve(snapshot, "hold", time_limit=0)
            if rival is None:
                return incumbent, None
            verdict = solver.judge(snapshot, rival, None if expired else incumbent)
        except NoPlanError as error:
            verdict = Verdict(
                publish=False, reason=f"no plan: {error}", objective=None, incumbent=None, plan=None
            )
        self._settled = rival is not None and rival.normal_at == snapshot.now
        if rival and verdict.plan and verdict.publish:
            fitted = {name: getattr(verdict.plan, name) for name in Plan.model_fields}
            incumbent = rival.model_copy(update=fitted)
            self._railway.follow(incumbent)
        played = Round(
            time=snapshot.now,
            revised=revised,
            objective=verdict.objective,
            incumbent=verdict.incumbent,
            published=verdict.publish,
            reason=verdict.reason,
            seconds=time.monotonic() - began,
        )
        return incumbent, played

    def _run_normally(self, plan: Plan, until: int) -> None:
        railway = self._railway
        while railway.now < until:
            if railway.now >= plan.until:
                plan = solver.forecast(self._snapshot())
                railway.follow(plan)
            railway.advance(min(until, max(plan.until, railway.now + 1)))

"""The service's planner dispatching the simulated railway through a disruption, in one process."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from math import inf

from turnback.app.control.planning.planner import RETRY, Planner
from turnback.app.control.record import acts
from turnback.app.control.record.in_force import TRAIN_DELAYS, planned_end
from turnback.app.simulator.control_room import SimulatedLine
from turnback.app.simulator.noise import Noise, gate_counts
from turnback.app.simulator.outcome import Outcome, Round, measure
from turnback.app.simulator.policy import Optimiser
from turnback.app.simulator.railway import Railway
from turnback.app.simulator.revision import Revision, as_known
from turnback.app.simulator.unattended import run_unattended
from turnback.app.solving.compare import Comparison, compare
from turnback.app.solving.forked import ForkedSolves
from turnback.app.solving.requests import InlineSolves, Solves
from turnback.solver.ends import DEFAULT_END_MODEL, EndModel
from turnback.solver.model import MIXED, Demand, Option, Snapshot
from turnback.solver.model.snapshot import LONGEST_WAY_BACK
from turnback.state.sql import recoveries
from turnback.state.sql.tables import DisruptionRow

_DISPATCHER = "simulated dispatcher"


class ClosedLoop:
    """Call `compare` for Task 1, then `run` with the option to adopt.

    `snapshot` holds the first estimate of each end, and `revisions` the truth. Its demand
    should reach past the later of the two. `real_demand` replaces the noise's own, for
    instance with a day of counts that the samples leave out. The clock stands still for solving.
    `ends` says how far an estimate is to be trusted; with None it is taken as certain. Unless
    `ends_stated`, the reports give the `cause` alone.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        optimiser: Optimiser,
        noise: Noise,
        revisions: Sequence[Revision] = (),
        real_demand: Demand | None = None,
        solves: Solves | None = None,
        ends: EndModel | None = DEFAULT_END_MODEL,
        cause: str | None = None,
        ends_stated: bool = True,
    ) -> None:
        self._first, self._optimiser, self._ends = snapshot, optimiser, ends or DEFAULT_END_MODEL
        self._cause, self._ends_stated = cause, ends_stated or optimiser.hindsight
        self._revisions = revisions or [Revision(d.end, d.end) for d in snapshot.disruptions]
        self._truth = snapshot.model_copy(
            update={
                "disruptions": as_known(snapshot.disruptions, self._revisions, inf),
                "demand": real_demand or noise.real_demand(snapshot.demand),
            }
        )
        self._railway = Railway(self._truth, noise)
        self._line = SimulatedLine(self._railway, self._observe)
        policy = optimiser.policy(ends_are_certain=ends is None or not snapshot.line.settings.hedge)
        if solves is None:
            solves = InlineSolves() if policy.total_seconds == 0 else ForkedSolves(optimiser.cores)
        self._planner = Planner(self._line, self._line.database, solves, policy)
        self._open: dict[str, Revision] = {}
        """What the dispatcher has yet to clear, by id."""
        self._recovery = self._report()

    def compare(self) -> Comparison:
        with closing(self._planner):
            self._planner.settle()
        if compared := self._planner.compared:
            if self._optimiser.hindsight:
                compared.options.sort(key=lambda option: option.strategy != MIXED)
            return compared
        # The line was found to be normal before there was anything to compare.
        return compare(self._line.snapshot(), strategy=self._optimiser.strategy, time_limit=0)

    def run(
        self, option: Option, *, until: int = 0, on_round: Callable[[Round], None] | None = None
    ) -> Outcome:
        """Until the service is normal and the objective's horizon has passed.

        With `until` the run ends then, normal or not, so that policies' figures can be compared.
        """
        railway, rounds = self._railway, []
        with closing(self._line.database), closing(self._planner):
            for played in self._rounds(option, until or self._truth.reopening + LONGEST_WAY_BACK):
                rounds.append(played)
                if on_round:
                    on_round(played)
            normal_at = None if self._line.facts.recovery else railway.now
            run_unattended(railway, self._line.snapshot(), max(until, self._truth.horizon))
        return measure(self._truth, railway, option.strategy, rounds, normal_at)

    def _observe(self) -> Snapshot:
        railway, first = self._railway, self._first
        live = {"now": railway.now, "trains": railway.trains}
        if self._optimiser.hindsight:
            return self._truth.model_copy(update=live)
        real, scale = self._truth.demand, first.line.settings.demand_scale
        counts = {"gate_counts": tuple(gate_counts(real, scale, real.start, railway.now))}
        return first.model_copy(update=live | counts)

    def _report(self) -> str:
        known = self._truth if self._optimiser.hindsight else self._first
        with self._line.writing(_DISPATCHER) as writing:
            for number, each in enumerate(known.disruptions):
                row = acts.report(
                    writing,
                    self._line.day,
                    each,
                    key=str(number),
                    cause=self._cause,
                    end_stated=self._ends_stated or each.type in TRAIN_DELAYS,
                    ends=self._ends,
                )
                if each.type not in TRAIN_DELAYS:  # those lapse by themselves
                    self._open[row.id] = self._revisions[number]
            recovery = acts.current_recovery(writing)
            recovery.undecided = True
            recovery.asked = recovery.wanted = writing.line.revision
        self._dispatch()
        self._line.sync()
        return recovery.id

    def _rounds(self, option: Option, give_up: int) -> Iterator[Round]:
        railway, line, planner = self._railway, self._line, self._planner
        if line.facts.recovery and line.facts.recovery.choice != option.strategy:
            planner.adopt(option)
        seen = len(self._recorded())
        while line.facts.recovery:
            railway.advance(min(self._next_moment(), give_up))
            if railway.now >= give_up:
                return
            revised = self._dispatch()
            line.sync()
            planner.settle()
            for played in self._recorded()[seen:]:
                yield played.model_copy(update={"revised": revised})
                seen, revised = seen + 1, False

    def _next_moment(self) -> int:
        """When the planner or the dispatcher next has something to do."""
        line, recovery = self._line, self._line.facts.recovery
        assert recovery is not None
        interval, origin = line.day.line.settings.interval, line.day.origin
        runs_out = line.published.until if line.published and line.following else line.now + RETRY
        if not self._optimiser.rounds:
            played_out = max((recovery.normal_at or 0) - origin, self._truth.reopening)
            moments = [runs_out, played_out if played_out > line.now else line.now + interval]
        else:
            moments = [runs_out, recovery.last_round - origin + interval]
            moments += [time for each in self._open.values() for time in each if time > line.now]
            ends = (planned_end(row, line.unix) - origin for row in line.facts.disruptions)
            moments += [end for end in ends if end > line.now]
        return max(min(moments), line.now + 1)

    def _dispatch(self) -> bool:
        """Move the ends and clear the tracks that are due. True if that is news."""
        line, news = self._line, False
        for name, revision in list(self._open.items()):
            if revision.told > line.now:
                continue
            with line.writing(_DISPATCHER) as writing:
                row, end = (
                    writing.session.get_one(DisruptionRow, name),
                    line.day.origin + revision.end,
                )
                news |= row.expected_end != end
                if revision.end <= line.now:
                    acts.clear(writing, row, at=end)
                    del self._open[name]
                elif row.expected_end != end:
                    acts.move_end(writing, line.day, row, end, self._ends)
        return news

    def _recorded(self) -> list[Round]:
        with self._line.database.read() as session:
            rows = recoveries.rounds(session, self._recovery)
        fields = Round.model_fields.keys() - {"revised", "time"}
        return [
            Round(
                time=row.time - self._line.day.origin,
                **{name: getattr(row, name) for name in fields},
            )
            for row in rows
        ]

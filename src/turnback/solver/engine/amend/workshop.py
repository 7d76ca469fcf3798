"""What every descent on one snapshot shares."""

from functools import cached_property
from time import monotonic

from turnback.solver.engine.amend.chart import Chart
from turnback.solver.engine.amend.decisions import Decisions
from turnback.solver.engine.amend.pricing import Candidate, Pricer
from turnback.solver.engine.amend.runner import Record
from turnback.solver.engine.amend.running import Operation, Run
from turnback.solver.engine.amend.stopping import Stops
from turnback.solver.errors import NoPlanError


class Workshop:
    def __init__(self, operation: Operation, pricer: Pricer, deadline: float) -> None:
        self.operation, self.pricer = operation, pricer
        self._deadline, self._budget = deadline, deadline - monotonic()

    @cached_property
    def chart(self) -> Chart:
        return Chart(self.operation)

    @cached_property
    def stops(self) -> Stops:
        return Stops(self.operation, self.pricer)

    def has_time(self, spare: float = 0.0) -> bool:
        """Whether more than this share of the time is left."""
        return monotonic() < self._deadline - spare * max(self._budget, 0)

    def may_beat(self, unfinished: Run, rival: Candidate | None) -> bool:
        if rival is None or rival.overrun or not self.pricer.rate:
            return True
        so_far = float(self.pricer.guide(unfinished.performance).sum())
        return (
            so_far
            < 1.4 * max(abs(rival.guide), rival.objective) + 2 * self.pricer.rate * rival.fuss
        )

    def tried(
        self, decisions: Decisions, like: Run | None = None, rival: Candidate | None = None
    ) -> Candidate | None:
        """None at a deadlock, or as soon as it has cost far more than a rival."""

        def may_win(clock: int, record: Record) -> bool:
            return self.may_beat(Run(self.operation.ledger, decisions, record, [], clock), rival)

        try:
            return self.pricer.price(self.operation.run(decisions, like, may_win))
        except NoPlanError:
            return None

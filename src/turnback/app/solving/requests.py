"""One solve, and what a place that runs solves must offer."""

import logging
from collections.abc import Collection
from itertools import count
from typing import Literal, NamedTuple, Protocol

from turnback import solver
from turnback.solver.errors import NoPlanError
from turnback.solver.model import Option, Plan, Snapshot
from turnback.state.progress import Progress

Engine = Literal["default", "hybrid"]

log = logging.getLogger(__name__)


class Request(NamedTuple):
    snapshot: Snapshot
    strategy: str
    time_limit: float | None
    """None is the solver's budget of work, and 0 the dispatching rule with no search."""
    incumbent: Plan | None = None
    engine: Engine = "default"
    seed: int = 0
    starts: tuple[Option, ...] = ()
    """Options of other strategies, for `mixed` to go on from."""
    passes: int = 1
    """How many times a budget of work is spent, each with another seed. `mixed` goes on each time
    from the best so far. Workers make one pass."""

    def solve(self) -> Progress:
        found: list[Option] = []
        for number in range(self.passes if self.time_limit is None else 1):
            try:
                found.append(self._pass(number, found))
            except NoPlanError as error:
                if not found:
                    return Progress(status="no-plan", reason=str(error))
        best = solver.rank(found, self.snapshot.line.settings)[0]
        seconds = round(sum(each.seconds for each in found), 3)
        return Progress(status="solved", option=best.model_copy(update={"seconds": seconds}))

    def _pass(self, number: int, earlier: list[Option]) -> Option:
        return solver.solve(
            self.snapshot,
            self.strategy,
            time_limit=self.time_limit,
            engine=self.engine,
            incumbent=self.incumbent,
            seed=self.seed + number,
            starts=(*self.starts, *earlier),
        )

    def solve_safely(self) -> Progress:
        """A fault in the solver is an answer too."""
        try:
            return self.solve()
        except Exception as error:
            log.debug("the solver failed", exc_info=True)
            reason = f"the solver failed ({type(error).__name__}: {error})"
            return Progress(status="failed", reason=reason)


def by_rule(snapshot: Snapshot, strategy: str, incumbent: Plan | None = None) -> Progress:
    """The dispatching rule's plan. It needs no search, so it is made here and now."""
    return Request(snapshot, strategy, 0.0, incumbent).solve_safely()


class Solves(Protocol):
    """Runs requests, which it knows by number."""

    @property
    def processes(self) -> int:
        """How many it can run at once."""

    def start(self, request: Request, *, urgent: bool = False) -> int: ...

    def progress(self, jobs: Collection[int]) -> dict[int, Progress]: ...

    def drop(self, jobs: Collection[int]) -> None:
        """Forget these, finished or not."""

    def wait(self) -> None:
        """Return when there may be more progress."""


class InlineSolves:
    """Each request is solved in this process as it is made."""

    processes = 1

    def __init__(self) -> None:
        self._answers: dict[int, Progress] = {}
        self._numbers = count()

    def start(self, request: Request, *, urgent: bool = False) -> int:
        job = next(self._numbers)
        self._answers[job] = request.solve_safely()
        return job

    def progress(self, jobs: Collection[int]) -> dict[int, Progress]:
        return {job: self._answers[job] for job in jobs}

    def drop(self, jobs: Collection[int]) -> None:
        for job in jobs:
            del self._answers[job]

    def wait(self) -> None:
        pass

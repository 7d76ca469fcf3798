"""How time and failures are handled. The solver is replaced, so that it can misbehave."""

import os
import signal
import sys
import time

import pytest

from tests.lines import blockage, ring, snapshot
from turnback import solver
from turnback.app.solving import forked
from turnback.app.solving.compare import compare
from turnback.solver.errors import NoPlanError
from turnback.solver.model import Figures, Option

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="stand-ins need forked processes")

SNAPSHOT = snapshot(ring(), blockage("2", "3"))


@pytest.fixture
def solvers(monkeypatch):
    """Each strategy's function gives its objective. Options note the limit that they had."""

    def install(**behaviours):
        def solve(_, strategy, *, time_limit, incumbent, **_others):
            return Option(
                strategy=strategy,
                start=0,
                until=0,
                trains=(),
                objective=behaviours[strategy](time_limit, incumbent),
                terms={"limit": time_limit},
                seconds=0,
                figures=Figures(left_behind=0, passenger_minutes=0, transfers=0, longest_gap=0),
                normal_at=None,
            )

        monkeypatch.setattr(solver, "strategies", lambda _: (list(behaviours), []))
        monkeypatch.setattr(solver, "solve", solve)

    return install


def test_time_left_by_quick_options_goes_to_later_ones(solvers):
    solvers(a=lambda *_: 3, b=lambda *_: 1, c=lambda *_: 2)
    options, _ = compare(SNAPSHOT, time_limit=6000, cores=1)
    assert [option.strategy for option in options] == ["b", "c", "a"]
    limits = [option.terms["limit"] for option in options]
    # The time is shared by three, then two, then one.
    assert limits == pytest.approx([3000, 6000, 2000], rel=0.05)


def test_amend_has_a_core_to_itself(solvers):
    def amend(*_):
        time.sleep(1)
        return 2

    solvers(hold=lambda *_: 1, amend=amend, alternate=lambda *_: 3)
    options, _ = compare(SNAPSHOT, time_limit=6000, cores=2)
    limits = [option.terms["limit"] for option in options]
    assert limits == pytest.approx([3000, 6000, 6000], rel=0.05)


def test_a_failed_strategy_is_a_rejection_with_its_reason(solvers):
    def impossible(*_):
        raise NoPlanError("no crossover")

    solvers(a=impossible, b=lambda *_: 1 / 0, c=lambda *_: 1)
    options, rejected = compare(SNAPSHOT, time_limit=5)
    assert [option.strategy for option in options] == ["c"]
    assert {each.strategy: each.reason for each in rejected} == {
        "a": "no crossover",
        "b": "the solver failed (ZeroDivisionError: division by zero)",
    }


@pytest.mark.parametrize(
    ("fault", "word"),
    [(lambda: os.kill(os.getpid(), signal.SIGKILL), "crashed"), (lambda: time.sleep(600), "hung")],
    ids=["crash", "hang"],
)
def test_the_rule_stands_in_for_a_solver_that_is_lost(solvers, monkeypatch, fault, word):
    monkeypatch.setattr(forked, "GRACE", 2.0)
    solvers(a=lambda limit, _: fault() if limit else 7)
    [option], _ = compare(SNAPSHOT, time_limit=0.5)
    assert option.objective == 7
    assert option.notes == (f"The solver {word}, so this is the dispatching rule's plan.",)

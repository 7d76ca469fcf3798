"""One policy through one disruption in closed loop, on a day that the optimiser has not seen."""

from functools import cache
from typing import NamedTuple

from benchmarks.harness import PAPER_CASE, Row
from benchmarks.lines import open_line
from turnback.app.linefiles import parse_clock
from turnback.app.simulator.closed_loop import ClosedLoop
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.policy import Optimiser, PolicyName
from turnback.app.simulator.revision import revise
from turnback.app.solving.compare import compare
from turnback.app.solving.requests import InlineSolves
from turnback.solver.model import Blockage, Demand, Option, Snapshot

CASES = {
    "beijing-line-2": PAPER_CASE,
    "bengaluru": Blockage(
        stations=("MAGR", "TTY"), start=parse_clock("09:00"), end=parse_clock("09:30")
    ),
}
ENDS = {"early": -600, "on time": 0, "late": 600}

AFTERMATH = 3600
"""Every policy is measured until this long after the real end."""


class Trial(NamedTuple):
    line: str
    policy: PolicyName
    end: str
    seed: int
    settings: tuple[str, ...] = ()


@cache
def task_1(line: str, time_limit: float | None) -> list[Option]:
    """It is the same for every seed. Call it before forking, so that it is solved once."""
    return compare(_snapshot(line, ()), time_limit=time_limit).options


def play(trial: Trial) -> Row:
    snapshot, real = _snapshot(trial.line, trial.settings), None
    if not snapshot.demand.synthetic:
        expected, real = _hold_out(snapshot.demand, trial.seed)
        snapshot = snapshot.model_copy(update={"demand": expected})
    end = CASES[trial.line].end + ENDS[trial.end]
    policy = Optimiser().named(trial.policy)
    revisions = [revise(CASES[trial.line], end)]
    loop = ClosedLoop(snapshot, policy, Noise(trial.seed), revisions, real, InlineSolves())
    options = task_1(trial.line, policy.time_limit)
    if policy.hindsight:
        options = loop.compare().options
    wanted = ("hold",) if trial.policy == "hold" else ("hold", "alternate", "short-turn")
    first = next(o for o in options if o.strategy.startswith(wanted) or policy.time_limit is None)
    outcome = loop.run(first, until=end + AFTERMATH)
    return trial._asdict() | {
        "strategy": first.strategy,
        "objective": outcome.objective,
        "passenger_minutes": outcome.figures.passenger_minutes,
        "left_behind": outcome.figures.left_behind,
        "published": outcome.published,
        "conflicts": len(outcome.conflicts),
        "rounds": [round(each.seconds, 2) for each in outcome.rounds],
    }


def _snapshot(line: str, settings: tuple[str, ...]) -> Snapshot:
    return open_line(line, settings).snapshot(CASES[line].start, [CASES[line]])


def _hold_out(demand: Demand, seed: int) -> tuple[Demand, Demand]:
    """The samples without one counted day, and that day."""
    day = seed % len(demand.flows[0].arrivals)

    def days(held_out: bool) -> Demand:
        flows = tuple(
            flow.model_copy(
                update={
                    "arrivals": tuple(
                        sample for n, sample in enumerate(flow.arrivals) if (n == day) == held_out
                    )
                }
            )
            for flow in demand.flows
        )
        return demand.model_copy(update={"flows": flows})

    return days(held_out=False), days(held_out=True)

"""A first plan, Task 1 and Task 2 rounds, with the budgets of work that they have by default.

Each line is timed as in the paper, with `crowding` and a certain end, and with its own defaults.
"""

import resource
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.harness import paper_case, parser, table
from benchmarks.lines import open_line
from benchmarks.trials import CASES
from turnback import solver
from turnback.app.simulator.closed_loop import ClosedLoop
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.policy import Optimiser
from turnback.app.solving.compare import compare
from turnback.solver.ends import DEFAULT_END_MODEL, with_endings
from turnback.solver.planning.planner import Planner
from turnback.solver.search.starts import Starts

AS_PAPER = ("objective=crowding", "hedge=false", "patience=null")
SETTINGS = {"as the paper": AS_PAPER, "default": ()}


def main() -> None:
    given = parser(__doc__).parse_args()
    solver.prepare()
    print(f"The search prices a plan of Line 2 in {_pricing() * 1e6:.0f} µs.\n")
    repeats, rows = 1 if given.quick else 3, []
    for line, case in list(CASES.items())[: 1 if given.quick else None]:
        for name, settings in SETTINGS.items():
            snapshot = open_line(line, settings).snapshot(case.start, [case])
            first = _timed(partial(solver.solve, snapshot, "hold", time_limit=0), 3 * repeats)
            hedged = with_endings(snapshot, {0: DEFAULT_END_MODEL.end(case.start, None, case.end)})
            task_1 = _timed(partial(compare, hedged, cores=given.cores), repeats)
            loop = ClosedLoop(snapshot, Optimiser(), Noise(0))
            until = case.start + 600 if given.quick else snapshot.horizon
            played = loop.run(loop.compare().options[0], until=until).rounds
            median, p95 = np.percentile([each.seconds for each in played], (50, 95))
            memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
            rounds = f"{median:.2f} s, {p95:.2f} s"
            rows.append((line, name, first, task_1, rounds, f"{memory:.0f} MB"))
    table(("line", "settings", "first plan", "Task 1", "round: median, p95", "largest yet"), rows)


def _pricing() -> float:
    """The mean seconds of a trial: a change, the run, its passengers and the objective."""
    planner = Planner.of(paper_case(*AS_PAPER))
    chain = Starts(planner.scorer, planner.start(), planner.strategy("mixed")).by_rule().chain
    before, began = chain.trials, time.perf_counter()
    chain.anneal(work=4_000_000, first=0.1, last=0.01)
    return (time.perf_counter() - began) / (chain.trials - before)


def _timed(work: Callable[[], object], repeats: int) -> str:
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return f"{np.median(seconds):.2f} s ({min(seconds):.2f}–{max(seconds):.2f})"


if __name__ == "__main__":
    main()

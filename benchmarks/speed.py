"""A first plan, Task 1 and Task 2 rounds, with the budgets of work that they have by default."""

import resource
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.harness import parser, table
from benchmarks.lines import open_line
from benchmarks.trials import CASES
from turnback import solver
from turnback.app.simulator.closed_loop import ClosedLoop
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.policy import Optimiser
from turnback.app.solving.compare import compare


def main() -> None:
    given = parser(__doc__).parse_args()
    solver.prepare()
    repeats, rows = 1 if given.quick else 3, []
    for line, case in list(CASES.items())[: 1 if given.quick else None]:
        snapshot = open_line(line).snapshot(case.start, [case])
        first = _timed(partial(solver.solve, snapshot, "hold", time_limit=0), 3 * repeats)
        task_1 = _timed(partial(compare, snapshot, cores=given.cores), repeats)
        loop = ClosedLoop(snapshot, Optimiser(), Noise(0))
        until = case.start + 600 if given.quick else snapshot.horizon
        played = loop.run(loop.compare().options[0], until=until).rounds
        rounds = [each.seconds for each in played]
        median, p95 = np.percentile(rounds, (50, 95))
        memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        rows.append((line, first, task_1, f"{median:.2f} s, {p95:.2f} s", f"{memory:.0f} MB"))
    table(("line", "first plan", "Task 1", "round: median, p95", "largest solve"), rows)


def _timed(work: Callable[[], object], repeats: int) -> str:
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return f"{np.median(seconds):.2f} s ({min(seconds):.2f}–{max(seconds):.2f})"


if __name__ == "__main__":
    main()

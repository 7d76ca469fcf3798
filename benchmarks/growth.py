"""How time and memory grow with the samples, the horizon and the stations, one at a time.

The line is a synthetic ring like Line 2. A search uses the time that it is given, so this times
a fixed amount of work: the rule's whole plan, then the search's smallest and largest programme.
"""

import resource
import time

from turnback.solver.engine.construct.drafts import draft
from turnback.solver.engine.construct.policy import Policy
from turnback.solver.engine.graph import settled
from turnback.solver.engine.retime import Pass, retime
from turnback.solver.engine.search import POLISH

from benchmarks.harness import Row, parser, run_all, table
from tests.lines import NOW, blockage, ring, snapshot, steady_demand
from turnback import solver
from turnback.solver.planner import Planner

BASE = {"samples": 10, "minutes": 30, "stations": 18}


def main() -> None:
    given = parser(__doc__).parse_args()
    factors = (3,) if given.quick else (3, 10)
    cases = [BASE, *(BASE | {key: BASE[key] * f} for key in BASE for f in factors)]
    rows = run_all("growth", measure, cases, cores=1)
    table(list(rows[0]), (list(row.values()) for row in rows))


def measure(case: dict[str, int]) -> Row:
    line = ring(case["stations"], trains=case["stations"] * 2 // 3, lookahead=10 * case["minutes"])
    people = [300 + 200 * number / case["samples"] for number in range(case["samples"])]
    closed = blockage("2", "3", minutes=case["minutes"] * 5 // 6)
    situation = snapshot(line, closed, demand=steady_demand(line, people, until=22 * 3600))
    before, began = _memory(), time.process_time()
    plan = solver.solve(situation, "alternate", time_limit=0)
    ruled, planner = time.process_time(), Planner(situation)
    rough = draft(planner.problem, planner.strategy("alternate"), Policy(), situation.horizon)
    graph = settled(planner.problem.railway, rough.journeys, NOW, rough.until)
    seconds = {"rule": ruled - began}
    for name, step in (("smallest programme", Pass(60, 1)), ("largest programme", POLISH[-1])):
        began = time.process_time()
        solved = retime(graph, planner.scorer, step, seconds=120)
        seconds[name] = time.process_time() - began if solved else float("inf")
    sizes = {"calls": sum(len(t.calls) for t in plan.trains), "MB": round(_memory() - before)}
    return case | {name: round(value, 2) for name, value in seconds.items()} | sizes


def _memory() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    main()

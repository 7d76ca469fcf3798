"""How time and memory grow with the samples, the horizon and the stations, one at a time.

The line is a synthetic ring like Line 2, with two trains for every three stations. The work is the
rule's whole plan, and then the default search of one strategy. Every strategy must give an option.
"""

import resource
import time

from benchmarks.harness import Row, parser, run_all, table
from tests.lines import blockage, ring, snapshot, steady_demand
from turnback import solver

BASE = {"samples": 10, "minutes": 30, "stations": 18}


def main() -> None:
    given = parser(__doc__).parse_args()
    solver.prepare()
    cases = [BASE, *(BASE | {key: BASE[key] * (3 if given.quick else 10)} for key in BASE)]
    rows = run_all("growth", measure, cases, cores=1)
    table(list(rows[0]), (list(row.values()) for row in rows))


def measure(case: dict[str, int]) -> Row:
    settings = {"lookahead": 10 * case["minutes"], "objective": "crowding", "patience": None}
    line = ring(case["stations"], trains=case["stations"] * 2 // 3, **settings)
    people = [300 + 200 * number / case["samples"] for number in range(case["samples"])]
    closed = blockage("2", "3", minutes=case["minutes"] * 5 // 6)
    situation = snapshot(line, closed, demand=steady_demand(line, people, until=22 * 3600))
    before, seconds = _memory(), {}
    for name, limit in (("rule", 0), ("search", None)):
        began = time.process_time()
        plan = solver.solve(situation, "alternate", time_limit=limit)
        seconds[name] = round(time.process_time() - began, 2)
    sizes = {"calls": sum(len(t.calls) for t in plan.trains), "MB": round(_memory() - before)}
    names = solver.strategies(situation)[0]
    offered = [solver.solve(situation, name, time_limit=0) for name in names]
    return case | seconds | sizes | {"options": len(offered)}


def _memory() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    main()

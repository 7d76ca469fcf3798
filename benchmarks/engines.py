"""The default engine against the hybrid MILP, on the seven options of the paper's case.

Each solve has one core. Both plans are scored by the same passenger simulation.
"""

from itertools import product
from statistics import geometric_mean

from benchmarks.harness import Row, paper_case, parser, recorded, run_all, table
from turnback import solver
from turnback.solver.strategy.ranking import Engine

STRATEGIES = ("alternate", *(f"short-turn:c{number}" for number in range(1, 7)))
SCALES = (1.0, 1.6)
PAPER_LIMIT = 150.0


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--milps", nargs="+", default=["hybrid-scip"])
    arguments.add_argument("--strategies", nargs="+", default=STRATEGIES)
    arguments.add_argument("--recorded", action="store_true", help="only report the last run")
    given = arguments.parse_args()
    solver.prepare()
    engines = [("default", None), *((milp, PAPER_LIMIT) for milp in given.milps)]
    cases = product(SCALES, given.strategies, engines)
    if given.quick:
        cases = product(SCALES, STRATEGIES[-1:], [engines[0], ("hybrid", 60.0)])
    report(recorded("engines") if given.recorded else run_all("engines", run, cases, given.cores))


def run(case: tuple[float, str, tuple[Engine, float | None]]) -> Row:
    scale, strategy, (engine, limit) = case
    snapshot = paper_case(f"demand_scale={scale}")
    option = solver.solve(snapshot, strategy, time_limit=limit, engine=engine)
    fields = option.model_dump(include={"strategy", "engine", "objective", "bound", "seconds"})
    return fields | {"scale": scale}


def report(rows: list[Row]) -> None:
    cells, ratios, wins = [], [], 0
    for case in sorted({(row["scale"], row["strategy"]) for row in rows}):
        results = [row for row in rows if (row["scale"], row["strategy"]) == case]
        [ours] = [row for row in results if row["engine"] == "default"]
        milps = [row for row in results if row is not ours]
        best = min(milps, key=lambda row: (row["bound"] is None, row["objective"]))
        bound = max((row["bound"] for row in milps if row["bound"] is not None), default=None)
        ratios.append(best["seconds"] / ours["seconds"])
        wins += best["bound"] is None or ours["objective"] <= best["objective"]
        cells.append(
            (
                *case,
                f"{ours['objective']:.1f} in {ours['seconds']:.1f} s",
                "no plan" if bound is None else f"{best['objective']:.1f} ({best['engine']})",
                f"{best['seconds']:.0f} s",
                "" if bound is None else f"{bound:.1f}",
                "" if bound is None else f"{100 * (ours['objective'] / bound - 1):.0f}%",
            )
        )
    table(("demand", "option", "default", "MILP", "in", "bound", "default above it"), cells)
    sooner = geometric_mean(ratios)
    print(f"As good or better in {wins} of {len(cells)} cases, and {sooner:.0f} times sooner.")


if __name__ == "__main__":
    main()

"""γ and ΔT in closed loop, and the paper's sweeps of weights and demand (its 5.4 and 5.5)."""

from itertools import product

from benchmarks.harness import Row, paper_case, parser, run_all, spread, table
from benchmarks.trials import Trial, play, task_1
from turnback import solver

LOOPS = [*product((0.9, 0.95, 0.98), (60, 120)), (1.0, 120), (0.98, 300), (0.98, 600)]
WEIGHTS = (0.0, 0.25, 0.5, 0.75, 1.0)
SCALES = tuple(step / 5 for step in range(1, 11))
STRATEGIES = ("alternate", "short-turn:c2", "short-turn:c6")


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--seeds", type=int, default=10)
    arguments.add_argument("--only", choices=("plans", "loops"))
    given = arguments.parse_args()
    if given.only != "loops":
        plans(given.cores)
    if given.only != "plans":
        loops(1 if given.quick else given.seeds, given.cores)


def plans(cores: int) -> None:
    cases = [(strategy, weight, 1.0) for weight, strategy in product(WEIGHTS, STRATEGIES)]
    cases += [(strategy, 0.5, scale) for scale, strategy in product(SCALES, STRATEGIES)]
    rows = run_all("sweep-plans", _solve, dict.fromkeys(cases), cores)
    columns = ("strategy", "weight", "scale", "left_behind", "headway", "objective")
    table(columns, sorted([row[column] for column in columns] for row in rows))


def loops(seeds: int, cores: int) -> None:
    task_1("beijing-line-2", None)
    settings = {loop: (f"gamma={loop[0]}", f"interval={loop[1]}") for loop in LOOPS}
    cases = product(range(seeds), settings.values())
    trials = [Trial("beijing-line-2", "rolling", "late", seed, each) for seed, each in cases]
    rows = run_all("sweep-loops", play, trials, cores)

    def cell(loop: tuple[float, int], key: str, scale: int) -> str:
        return spread([r[key] / scale for r in rows if r["settings"] == settings[loop]])

    columns = {"objective": 1, "passenger_minutes": 1000, "published": 1}
    table(
        ("γ", "ΔT", *columns),
        ([*loop, *(cell(loop, *column) for column in columns.items())] for loop in LOOPS),
    )


def _solve(case: tuple[str, float, float]) -> Row:
    strategy, weight, scale = case
    # A term without weight is not measured, so the ends of the range keep a little.
    weights = {"left_behind": max(weight, 1e-4), "headway": max(1 - weight, 1e-4)}
    settings = [f"weights.{term}={value:f}" for term, value in weights.items()]
    snapshot = paper_case(*settings, f"demand_scale={scale}")
    option = solver.solve(snapshot, strategy)
    figures = option.terms | {"objective": option.objective}
    row = {"strategy": strategy, "weight": weight, "scale": scale}
    return row | {name: round(value, 1) for name, value in figures.items()}


if __name__ == "__main__":
    main()

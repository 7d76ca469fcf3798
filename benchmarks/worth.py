"""What each part of Turnback is worth to passengers: five policies, the same unseen days."""

from collections import defaultdict
from itertools import product
from typing import get_args

from benchmarks.harness import Row, parser, recorded, run_all, spread, table
from benchmarks.trials import CASES, ENDS, Trial, play, task_1
from turnback.app.simulator.policy import PolicyName

POLICIES = get_args(PolicyName)[::-1]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--lines", nargs="+", choices=CASES, default=list(CASES))
    arguments.add_argument("--ends", nargs="+", choices=ENDS, default=list(ENDS))
    arguments.add_argument("--seeds", type=int, default=10)
    arguments.add_argument("--interval", type=int, default=300, help="ΔT")
    arguments.add_argument("--recorded", action="store_true", help="only report the last runs")
    given = arguments.parse_args()
    if given.quick:
        given.lines, given.ends, given.seeds = ["beijing-line-2"], ["late"], 2
    settings = (f"interval={given.interval}",)
    for line, end in product(given.lines, given.ends):
        name = f"worth-{line}-{end.replace(' ', '-')}"
        if not given.recorded:
            task_1(line, 0.0), task_1(line, None)
            cases = product(range(given.seeds), POLICIES)
            trials = [Trial(line, policy, end, seed, settings) for seed, policy in cases]
            run_all(name, play, trials, given.cores)
        report(recorded(name))


def report(rows: list[Row]) -> None:
    runs: dict[str, dict[int, Row]] = defaultdict(dict)
    for row in rows:
        runs[row["policy"]][row["seed"]] = row
    seeds = sorted(set.intersection(*(set(each) for each in runs.values())))

    def column(policy: str, key: str, scale: float = 1) -> list[float]:
        return [runs[policy][seed][key] / scale for seed in seeds]

    def against(policy: str, key: str) -> str:
        pairs = zip(column("rolling", key), column(policy, key), strict=True)
        return f"{spread([100 * (ours / theirs - 1) for ours, theirs in pairs])}%"

    conflicts = sum(row["conflicts"] for row in rows)
    print(f"{rows[0]['line']}, ending {rows[0]['end']}: {len(seeds)} seeds, {conflicts} conflicts")
    table(
        ("policy", "objective", "minutes lost (k)", "left behind (k)", "timetables", "strategy"),
        (
            (
                policy,
                spread(column(policy, "objective")),
                spread(column(policy, "passenger_minutes", 1000), 0),
                spread(column(policy, "left_behind", 1000), 0),
                spread(column(policy, "published")),
                ", ".join(sorted({row["strategy"] for row in runs[policy].values()})),
            )
            for policy in POLICIES
        ),
    )
    others = [policy for policy in POLICIES if policy != "rolling"]
    table(
        ("rolling against", *others),
        ([key, *(against(p, key) for p in others)] for key in ("objective", "passenger_minutes")),
    )


if __name__ == "__main__":
    main()

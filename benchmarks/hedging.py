"""What hedging is worth in closed loop, over real ends drawn from the model of Paris's incidents.

Each seed has its own real end, its own day and its own searches. Results are written as they come,
and a run that is stopped goes on where it left off.
"""

import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from benchmarks.harness import Row, interval, parser, spread, table
from benchmarks.lines import BUILD, open_line
from benchmarks.trials import AFTERMATH, CASES
from turnback import solver
from turnback.app.linefiles import load_line
from turnback.app.simulator.closed_loop import ClosedLoop
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.policy import Optimiser
from turnback.app.simulator.revision import Revision, revise
from turnback.app.solving.requests import InlineSolves
from turnback.solver.ends import DEFAULT_END_MODEL

POLICIES = ("default", "hedge=false", "hindsight")

TABLE = (5, 11, 21, 33, 63)
"""Five real lengths in minutes that stand for Paris's, where half an hour is announced."""

TIMELY = 300
"""An end is early or late if it is further than this from the announced one."""


class Trial(NamedTuple):
    line: str
    folder: str | None
    settings: tuple[str, ...]
    is_told: bool
    seed: int
    end: int
    policy: str


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--lines", nargs="+", choices=CASES, default=list(CASES))
    arguments.add_argument("--folder", help="line files in place of the one line's own")
    arguments.add_argument("--policies", nargs="+", choices=POLICIES, default=POLICIES)
    arguments.add_argument("--seeds", type=int, default=20)
    arguments.add_argument("--interval", type=int, default=300, help="ΔT")
    arguments.add_argument("--table", action="store_true", help="five fixed ends, no patience")
    arguments.add_argument("--untold", action="store_true", help="nobody revises a late end")
    arguments.add_argument("--recorded", action="store_true", help="only report the last runs")
    given = arguments.parse_args()
    if given.quick:
        given.lines, given.seeds = ["beijing-line-2"], 2
    settings = (f"interval={given.interval}", *["patience=null"] * given.table)
    solver.prepare()
    BUILD.mkdir(exist_ok=True)
    for line in given.lines:
        kind = f"{'-table' * given.table}{'-untold' * given.untold}"
        record = BUILD / f"hedging-{line}-{given.interval}{kind}.jsonl"
        done = {(row["seed"], row["policy"]) for row in _rows(record)}
        for seed, end in () if given.recorded else _ends(line, given.seeds, given.table):
            for policy in (each for each in given.policies if (seed, each) not in done):
                row = play(Trial(line, given.folder, settings, not given.untold, seed, end, policy))
                with record.open("a") as file:
                    print(json.dumps(row), file=file)
        report(line, _rows(record))


def play(trial: Trial) -> Row:
    case, began = CASES[trial.line], time.process_time()
    settings = (*trial.settings, *[trial.policy] * ("=" in trial.policy))
    files = load_line(trial.folder, settings) if trial.folder else open_line(trial.line, settings)
    snapshot = files.snapshot(case.start, [case])
    reach = snapshot.demand.start, max(trial.end, case.end) + 6 * AFTERMATH
    snapshot = snapshot.model_copy(update={"demand": files.demand(None, *reach)})
    revision = revise(case, trial.end) if trial.is_told else Revision(trial.end, trial.end)
    policy = Optimiser(hindsight=trial.policy == "hindsight", seed=trial.seed)
    loop = ClosedLoop(snapshot, policy, Noise(trial.seed), [revision], solves=InlineSolves())
    first = loop.compare().options[0]
    outcome = loop.run(first, until=trial.end + AFTERMATH)
    return {
        "seed": trial.seed,
        "policy": trial.policy,
        "overrun": trial.end - case.end,
        "strategy": first.strategy,
        "changes_of_strategy": sum("clearly better" in each.reason for each in outcome.rounds),
        "objective": outcome.objective,
        "passenger_minutes": outcome.figures.passenger_minutes,
        "published": outcome.published,
        "conflicts": len(outcome.conflicts),
        "rounds": [round(each.seconds, 2) for each in outcome.rounds if each.time < trial.end],
        "cpu": round(time.process_time() - began, 1),
    }


def report(line: str, rows: list[Row]) -> None:
    policies = [policy for policy in POLICIES if any(row["policy"] == policy for row in rows)]
    runs = {p: {row["seed"]: row for row in rows if row["policy"] == p} for p in policies}
    print(f"{line}: {len(rows)} runs, {sum(row['conflicts'] for row in rows)} conflicts")
    kinds = {
        "early": lambda overrun: overrun < -TIMELY,
        "timely": lambda overrun: abs(overrun) <= TIMELY,
        "late": lambda overrun: overrun > TIMELY,
        "all": lambda _: True,
    }
    own, lines = runs.get("default", {}), []
    for other in (policy for policy in policies if policy != "default"):
        for kind, holds in kinds.items():
            pairs = [
                (row, runs[other][seed])
                for seed, row in own.items()
                if seed in runs[other] and holds(row["overrun"])
            ]
            if pairs:
                minutes = _against(pairs, "passenger_minutes")
                lines.append((other, kind, len(pairs), *minutes, _against(pairs, "objective")[2]))
    table(("against", "ends", "seeds", "default (k min)", "other", "minutes", "objective"), lines)
    table(
        ("policy", "timetables", "changes of strategy", "round p95 (s)"),
        (
            (
                policy,
                spread([row["published"] for row in each.values()]),
                sum(row["changes_of_strategy"] for row in each.values()),
                _p95([seconds for row in each.values() for seconds in row["rounds"]]),
            )
            for policy, each in runs.items()
        ),
    )


def _p95(seconds: list[float]) -> str:
    return f"{np.percentile(seconds, 95):.2f}" if seconds else "–"


def _against(pairs: list[tuple[Row, Row]], key: str) -> tuple[str, str, str]:
    """Both means, and the paired difference with its 95% interval as a share of the other's."""
    ours, theirs = np.array([(one[key], other[key]) for one, other in pairs]).T
    mean, half = interval(100 * (ours - theirs) / theirs.mean())
    return (
        f"{ours.mean() / 1000:,.0f}",
        f"{theirs.mean() / 1000:,.0f}",
        f"{mean:+.1f} ± {half:.1f}%",
    )


def _ends(line: str, seeds: int, fixed: bool) -> Iterator[tuple[int, int]]:
    """The first so many always cover the distribution evenly."""
    case = CASES[line]
    if fixed:
        return enumerate(case.start + 60 * minutes for minutes in TABLE)
    unknown = DEFAULT_END_MODEL.end(case.start, estimate=case.end)
    shares = qmc.Halton(1, scramble=False).random(seeds + 1)[1:, 0]
    return enumerate(max(unknown.quantile(s, case.start), case.start + 60) for s in shares)


def _rows(record: Path) -> list[Row]:
    return [json.loads(line) for line in record.read_text().splitlines()] if record.exists() else []


if __name__ == "__main__":
    main()

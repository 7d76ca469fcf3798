"""Seeded random disruptions: no conflict, no deadlock, and no missing plan.

Each seed draws a line, one or two disruptions and a strategy that applies, however poor. It is
solved; then time passes, the ends move, and it is solved again. One seed in five is on an
operator's line. With --closed-loop the simulated railway runs the plan, with a round every five
minutes, until the service is normal or, on an operator's line, 20 minutes after the reopening.
"""

import random
import sys
import traceback
from collections import Counter
from functools import cache

from benchmarks.harness import Row, parser, run_all, table
from benchmarks.lines import FEEDS, open_line
from tests import disruptions
from tests import lines as tiny
from turnback import solver
from turnback.app.linefiles import LineFiles
from turnback.app.simulator.closed_loop import ClosedLoop
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.policy import Optimiser
from turnback.app.simulator.revision import revise
from turnback.app.solving.requests import InlineSolves
from turnback.solver.model import Option, Snapshot

SETTINGS = {"interval": 300, "hedge": False}
AFTERMATH = 1200
COUNTED = ("plans", "normal", "says what it lacks")
TINY = {"four": tiny.four_stations, "timetabled": tiny.four_stations_timetabled, "ring": tiny.ring}
LINES = [*[*TINY] * 6, *["beijing-line-2"] * 2, *FEEDS]


def main() -> int:
    arguments = parser(__doc__)
    arguments.add_argument("seeds", nargs="*", type=int, help="instead of the first --count")
    arguments.add_argument("--count", type=int, default=10_000)
    arguments.add_argument("--lines", nargs="+", default=LINES, help="only the seeds of these")
    arguments.add_argument("--closed-loop", action="store_true")
    given = arguments.parse_args()
    seeds = given.seeds or range(len(LINES) if given.quick else given.count)
    seeds = [seed for seed in seeds if _line(seed) in given.lines]
    solver.prepare()
    for name in set(map(_line, seeds)) - set(TINY):
        _files(name).snapshot(0)
    play = in_closed_loop if given.closed_loop else solved_twice
    rows = run_all("robustness", play, seeds, given.cores, cases_a_process=500)
    totals = {name: Counter[str]() for name in sorted({row["line"] for row in rows})}
    for row in rows:
        counted = {key: int(row.get(key, 0)) for key in COUNTED}
        totals[row["line"]].update(runs=1, failed=int(bool(row["faults"])), **counted)
    columns = ("runs", *COUNTED, "failed")
    table(("line", *columns), ([name, *(t[c] for c in columns)] for name, t in totals.items()))
    for row in rows:
        for fault in row["faults"][:1]:
            print(f"seed {row['seed']}, {row['line']}: {fault}")
    return int(any(row["faults"] for row in rows))


def solved_twice(seed: int) -> Row:
    chance, row = random.Random(seed), {"seed": seed, "line": _line(seed)}
    try:
        options, faults = disruptions.play(situation(_line(seed), chance), chance)
    except Exception:
        return row | {"faults": [traceback.format_exc(-2)]}
    normal = all(option.normal_at is not None for option in options)
    strategy = options[0].strategy if options else None
    is_explained = all(_gets_back_or_says_why(option) for option in options)
    row |= {"normal": normal, "says what it lacks": is_explained and not normal}
    return row | {"strategy": strategy, "plans": len(options), "faults": faults}


def _gets_back_or_says_why(option: Option) -> bool:
    return option.normal_at is not None or any(" lacks a " in note for note in option.notes)


def in_closed_loop(seed: int) -> Row:
    chance, name = random.Random(seed), _line(seed)
    snapshot = situation(name, chance)
    strategy = chance.choice(solver.strategies(snapshot)[0])
    revisions = [
        revise(each, each.start + round((each.end - each.start) * chance.uniform(0.6, 1.5)))
        for each in snapshot.disruptions
    ]
    row: Row = {"seed": seed, "line": name, "strategy": strategy}
    try:
        option = solver.solve(snapshot, strategy, time_limit=0)
        loop = ClosedLoop(snapshot, Optimiser(), Noise(seed), revisions, solves=InlineSolves())
        until = max(each.end for each in revisions) + AFTERMATH if name in FEEDS else 0
        outcome = loop.run(option, until=until)
    except Exception:
        return row | {"faults": [traceback.format_exc(-2)]}
    faults = [conflict.message for conflict in outcome.conflicts]
    faults += [f"{r.time}: {r.reason}" for r in outcome.rounds if r.objective is None]
    normal = (option if name in FEEDS else outcome).normal_at is not None
    return row | {"plans": 1 + len(outcome.rounds), "normal": normal, "faults": faults}


def situation(name: str, chance: random.Random) -> Snapshot:
    line = TINY[name](**SETTINGS) if name in TINY else _files(name).line()
    now = chance.randrange(8 * 3600 + 900, (9 if name in TINY else 19) * 3600)
    drawn = disruptions.draw(line, now, chance)
    if name in TINY:
        return tiny.snapshot(line, *drawn, now=now)
    return _files(name).snapshot(now, drawn)


def _line(seed: int) -> str:
    return LINES[seed % len(LINES)]


@cache
def _files(name: str) -> LineFiles:
    return open_line(name, [f"{setting}={value}" for setting, value in SETTINGS.items()])


if __name__ == "__main__":
    sys.exit(main())

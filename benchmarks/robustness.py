"""Seeded random disruptions in closed loop: no conflict, no deadlock, no round without a plan.

Each seed draws a line, one or two disruptions, their real ends and a strategy that applies,
however poor. Rounds come every five minutes and are short, to reach many states in little time.
A run ends when the service is normal or, on the operators' lines, 20 minutes after the reopening.
"""

import random
import sys
import traceback
from collections import Counter
from functools import cache
from itertools import pairwise

from benchmarks.harness import Row, parser, run_all, table
from benchmarks.lines import FEEDS, open_line
from tests import lines as tiny
from turnback import solver
from turnback.app.linefiles import LineFiles
from turnback.app.simulator.closed_loop import ClosedLoop
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.policy import Optimiser
from turnback.app.simulator.revision import revise
from turnback.app.solving.requests import InlineSolves
from turnback.solver.errors import NoPlanError
from turnback.solver.model import Blockage, Closure, Disruption, Line, Snapshot

INTERVAL, AFTERMATH = 300, 1200
TINY = {"four": tiny.four_stations, "timetabled": tiny.four_stations_timetabled, "ring": tiny.ring}
LINES = [*[*TINY] * 13, *["beijing-line-2"] * 6, *FEEDS]


def main() -> int:
    arguments = parser(__doc__)
    arguments.add_argument("seeds", nargs="*", type=int, help="instead of 0 to 499")
    given = arguments.parse_args()
    seeds = given.seeds or range(len(LINES) if given.quick else 500)
    for name in {LINES[seed % len(LINES)] for seed in seeds} - set(TINY):
        _files(name).snapshot(0)
    rows = run_all("robustness", play, seeds, given.cores)
    totals = {name: Counter[str]() for name in sorted({row["line"] for row in rows})}
    for row in rows:
        counted = {key: int(row.get(key, 0)) for key in ("rounds", "normal", "rejected")}
        totals[row["line"]].update(runs=1, failed=int(bool(row["faults"])), **counted)
    columns = ("runs", "rounds", "rejected", "normal", "failed")
    table(("line", *columns), ([name, *(t[c] for c in columns)] for name, t in totals.items()))
    for row in rows:
        for fault in row["faults"][:1]:
            print(f"seed {row['seed']}, {row['line']}, {row['strategy']}: {fault}")
    return int(any(row["faults"] for row in rows))


def play(seed: int) -> Row:
    chance, name = random.Random(seed), LINES[seed % len(LINES)]
    snapshot = situation(name, chance)
    strategy = chance.choice(solver.strategies(snapshot)[0])
    revisions = [
        revise(each, each.start + round((each.end - each.start) * chance.uniform(0.6, 1.5)))
        for each in snapshot.disruptions
    ]
    limit = 0.15 if name in TINY else 0.8
    row: Row = {"seed": seed, "line": name, "strategy": strategy}
    try:
        try:
            option = solver.solve(snapshot, strategy, time_limit=limit)
        except NoPlanError as error:
            # Task 1 may reject any strategy but the last resort.
            option = solver.solve(snapshot, "hold", time_limit=limit)
            row |= {"rejected": 1, "reason": str(error)}
        loop = ClosedLoop(
            snapshot, Optimiser(round_limit=limit), Noise(seed), revisions, solves=InlineSolves()
        )
        until = max(each.end for each in revisions) + AFTERMATH if name in FEEDS else 0
        outcome = loop.run(option, until=until)
    except Exception:
        return row | {"faults": [traceback.format_exc(-2)]}
    faults = [conflict.message for conflict in outcome.conflicts]
    faults += [f"{r.time}: {r.reason}" for r in outcome.rounds if r.objective is None]
    normal = (option if name in FEEDS else outcome).normal_at is not None
    return row | {"rounds": len(outcome.rounds), "normal": normal, "faults": faults}


def situation(name: str, chance: random.Random) -> Snapshot:
    line = TINY[name](interval=INTERVAL) if name in TINY else _files(name).line()
    now = chance.randrange(8 * 3600 + 900, (9 if name in TINY else 19) * 3600)
    disruptions = [_disruption(line, now, chance) for _ in range(1 + (chance.random() < 0.15))]
    if name in TINY:
        return tiny.snapshot(line, *disruptions, now=now)
    return _files(name).snapshot(now, disruptions)


def _disruption(line: Line, now: int, chance: random.Random) -> Disruption:
    end, kind = now + 60 * chance.randint(5, 35), chance.random()
    calls = chance.choice(line.routes).places if line.routes else chance.choice(line.trips).calls
    stations = [a.station for a, b in pairwise(calls) if a.station != b.station]
    stations = list(dict.fromkeys([*stations, calls[-1].station]))
    first = chance.randrange(len(stations) - 1)
    if kind < 0.15:
        return Closure(station=stations[first + 1], start=now, end=end)
    stretch = stations[first : first + chance.choice((2, 2, 2, 3))]
    return Blockage(stations=stretch, both=kind > 0.65, start=now, end=end)


@cache
def _files(name: str) -> LineFiles:
    return open_line(name, [f"interval={INTERVAL}"])


if __name__ == "__main__":
    sys.exit(main())

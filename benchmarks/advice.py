"""Orders, passenger-minutes and timetables in closed loop: `total-cost` against an earlier release.

Each side runs its own `turnback simulate` on a 30-minute blockage, with no noise, since a slow
stop would count as a hold. What really ran is then counted by this release, in the same way for
both. So the orders are those that were carried out, without any that a later round took back.

Each line has its own case, and a few more at the same time in sections that are evenly spread.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import Row, parser, run_all, table
from benchmarks.lines import open_line, readable_by, source_of
from benchmarks.trials import CASES
from turnback import solver
from turnback.app.linefiles import load_line
from turnback.solver.model import Blockage, Plan, clock_time

SOURCE = Path(__file__).parents[1] / "src"
PRESET = "objective=total-cost"


class Trial(NamedTuple):
    line: str
    files: str
    """A folder, or a bundled example's name. Each release has its own copy of those."""
    case: Blockage
    earlier: Path | None
    """The source to run, or None for this one."""
    settings: tuple[str, ...]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--commit", default="03c4ee6")
    arguments.add_argument("--new-only", action="store_true")
    arguments.add_argument("--lines", nargs="+", choices=CASES, default=list(CASES))
    arguments.add_argument("--more", type=int, default=4, help="blockages besides the line's own")
    arguments.add_argument("--set", action="append", default=[], help="KEY=VALUE, for both sides")
    given = arguments.parse_args()
    released = source_of(given.commit)
    trials = [
        Trial(line, files, case, earlier, tuple(given.set))
        for line in (given.lines[:1] if given.quick else given.lines)
        for files in [readable_by(released, line)]
        for case in blockages(line, 0 if given.quick else given.more)
        for earlier in ([None] if given.new_only else [released, None])
    ]
    rows = sorted(run_all("advice", play, trials, given.cores), key=lambda r: list(r.values())[:3])
    table(list(rows[0]), (row.values() for row in rows))


def blockages(line: str, more: int) -> list[Blockage]:
    """The further ones block each track in turn."""
    own, sections = CASES[line], open_line(line).layout.sections
    spread = (sections[(2 * n + 1) * len(sections) // (2 * more)] for n in range(more))
    ends = ((each.start, each.end)[:: (-1) ** n] for n, each in enumerate(spread))
    return [own, *(own.model_copy(update={"stations": stations}) for stations in ends)]


def play(trial: Trial) -> Row:
    case, settings = trial.case, (*trial.settings, *[PRESET] * (not trial.earlier))
    command = [sys.executable, "-c", "from turnback.app.cli.main import main; main()", "simulate"]
    command += [trial.files, "--block", *case.stations, "--noise", "0", "--json"]
    command += ["--at", clock_time(case.start), "--until", clock_time(case.end)]
    command += [word for setting in settings for word in ("--set", setting)]
    environment = os.environ | {"PYTHONPATH": str(trial.earlier or SOURCE)}
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
    outcome = json.loads(done.stdout)
    ran = Plan.model_validate(outcome["ran"])
    truth = load_line(trial.files, (*trial.settings, PRESET)).snapshot(case.start, [case])
    score, figures = solver.score(truth, ran), solver.figures(truth, ran)
    return {
        "line": trial.line,
        "blocked": " to ".join(case.stations),
        "release": "earlier" if trial.earlier else "this",
        "strategy": outcome["strategy"],
        "orders": sum(o.time < ran.until and o.kind != "cancel" for o in solver.orders(truth, ran)),
        "passenger-minutes": round(figures.passenger_minutes),
        "gave up": round(figures.gave_up),
        "transfers": round(figures.transfers),
        "total cost": round(score.objective),
        "timetables": outcome["published"],
        "normal at": clock_time(outcome["normal_at"]) if outcome["normal_at"] else "never",
    }


if __name__ == "__main__":
    main()

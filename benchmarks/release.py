"""This code beside a release, through `turnback plan`, on the same line files and on every core.

    python -m benchmarks.release [--commit 03c4ee6] [--only NAME...] [--new-only]

The release is taken from the repository's history, and runs on the packages that are installed.
Both minimise `crowding`, or the Elizabeth line's penalty, for an end that is certain.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import parser, table
from benchmarks.lines import INCIDENTS, readable_by, source_of
from turnback import solver

AS_RELEASED = "--set hedge=false --set patience=null"


class Case(NamedTuple):
    line: str
    situation: str
    new_limit: str = ""


LINE_2 = {
    "14-15": "--block 14 15 --at 09:30 --until 10:00",
    "2-3": "--block 2 3 --at 08:00 --until 08:25",
    "6-7": "--block 6 7 --at 12:00 --until 12:20",
}
CROWDING = " --set objective=crowding"
CASES = {
    **{f"line-2:{name}": Case("beijing-line-2", each) for name, each in LINE_2.items()},
    **{
        f"line-2-30s:{name}": Case("beijing-line-2", f"{each} --time-limit 30")
        for name, each in LINE_2.items()
    },
    "bengaluru": Case("bengaluru", "--block MAGR TTY --at 09:00 --until 09:30" + CROWDING),
    "hyderabad": Case("hyderabad", "--block AME PUN --both --at 08:30 --until 11:30" + CROWDING),
    **{f"elizabeth:{name}": Case(name, "", "--time-limit 12") for name in INCIDENTS},
}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--commit", default="03c4ee6")
    arguments.add_argument("--only", nargs="+", help="cases, or what stands before their colon")
    arguments.add_argument("--new-only", action="store_true")
    given = arguments.parse_args()
    solver.prepare()
    wanted = given.only or (["line-2:14-15"] if given.quick else CASES)
    rows, released = [], None if given.new_only else source_of(given.commit)
    for name, case in CASES.items():
        if name in wanted or name.partition(":")[0] in wanted:
            line = readable_by(released, case.line)
            old = planned(line, case.situation, released) if released else ""
            new = planned(line, f"{case.situation} {case.new_limit} {AS_RELEASED}")
            rows.append((name, old, new))
            print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
    table(("case", given.commit, "now"), rows)


def planned(line: str, options: str, source: Path | None = None) -> str:
    """The best option, the command's wall time, and the peak memory of its largest process."""
    command = [Path(sys.executable).with_name("turnback"), "plan", line, "--json", *options.split()]
    environment, began = (
        os.environ | ({"PYTHONPATH": str(source)} if source else {}),
        time.monotonic(),
    )
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.monotonic() - began
    if process.returncode:
        return "failed"
    best = json.loads(output)["options"][0]
    return (
        f"{best['objective']:,.1f} ({best['strategy']}) in {seconds:.1f} s, "
        f"{usage.ru_maxrss / 1024:.0f} MB"
    )


if __name__ == "__main__":
    main()

"""How long the contingency book takes, and how much a second worker helps.

    python -m benchmarks.book [--quick] [LINE]

The whole book is made for two times of day on every core. Then a stretch of it is made on one
core and on two. LINE is a folder of line files, and by default Bengaluru's Purple line.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.harness import parser, table
from benchmarks.lines import open_line
from turnback.app.linefiles import load_line

MINUTES_TARGET, SPEED_UP_TARGET = 15, 1.8


def study(folder: Path, cores: int, *arguments: str) -> tuple[list[dict], float]:
    """The cases, and the seconds from the command's start to its end."""
    command = [Path(sys.executable).with_name("turnback"), "study", folder, "--minutes", "30"]
    with tempfile.TemporaryDirectory() as out:
        began = time.monotonic()
        more = "--cores", str(cores), "--out", out, "--json"
        printed = subprocess.run([*command, *arguments, *more], check=True, stdout=subprocess.PIPE)
        return json.loads(printed.stdout)["cases"], time.monotonic() - began


def main() -> None:
    options = parser(__doc__)
    options.add_argument("line", nargs="?")
    arguments = options.parse_args()
    files = load_line(arguments.line) if arguments.line else open_line("bengaluru")
    sections = files.layout.sections[len(files.layout.sections) // 3 :]
    stretch = "--between", sections[0].start, sections[2 if arguments.quick else 9].end
    runs = [(cores, ("--at", "09:00", *stretch)) for cores in (1, 2)]
    if not arguments.quick:
        runs.append((arguments.cores, ("--at", "09:00", "18:00")))
    results = [(cores, *study(files.folder, cores, *which)) for cores, which in runs]
    table(
        ("Cores", "Cases", "Stopped by the clock", "Minutes"),
        [
            (cores, len(cases), sum(case["cut_short"] for case in cases), f"{seconds / 60:.1f}")
            for cores, cases, seconds in results
        ],
    )
    (_, alone, slow), (_, together, quick), *whole = results
    print(f"Two workers are {slow / quick:.2f} times as quick as one (target {SPEED_UP_TARGET}).")
    print(f"Their books are {'the same' if alone == together else 'not the same'}.")
    too_long = any(seconds > 60 * MINUTES_TARGET for *_, seconds in whole)
    sys.exit(too_long or slow / quick < SPEED_UP_TARGET)


if __name__ == "__main__":
    main()

"""What `amend` achieves on real lines, through the commands and on all cores.

    python -m benchmarks.amend [--quick] [--only elizabeth|red|freedom] [FOLDER OF OPERATORS' FILES]

elizabeth  Each incident of RAS 2022 with the imported line's own time limit, and with none. Plans
           are checked and scored again straight from the workbooks.
red        Hyderabad's Red Line, blocked on both tracks in the peak, against `hold`.
freedom    BART's trunk and Caltrain, with and without short turns and flexible stopping.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.app.importers.competition import Competition, sheets

BASE = "ELIZABETH_LINE_DATA_V2.xlsx"
TARGETS = {"ABWDXR": 19_100, "to_Heathrow": 15_400, "inside_COS": 245_000}
RED = (("08:40", 5), ("09:15", 15), ("11:30", 60))
"""When a blockage from 08:30 ends, and the seconds that the command may take."""
OBJECTIVES = ("punctuality", "passenger-delay", "crowding")
NETWORKS = (
    ("bart", "1 5 7 11", "2019-08-07", "16TH CIVC"),
    ("caltrain", "L1 L3 L4 L5 B7", "2023-11-07", "sunnyvale lawrence"),
)
FIXED = [f"--set=measures.{name}=false" for name in ("short_turn", "skip_stops", "add_stops")]


def main() -> int:
    parts = {"elizabeth": elizabeth, "red": red, "freedom": freedom}
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(__file__).parents[2] / "shared/data"
    parser.add_argument("data", nargs="?", type=Path, default=default)
    parser.add_argument("--quick", action="store_true", help="only the first case of each")
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        met = [
            all(list(part(arguments.data, Path(temporary), 1 if arguments.quick else None)))
            for name, part in parts.items()
            if arguments.only in (None, name)
        ]
    return 0 if all(met) else 1


def elizabeth(data, folder, count):
    books = data / "elizabeth-line"
    base = sheets(books / BASE)
    for name, target in list(TARGETS.items())[:count]:
        incident, line = books / f"Incident_{name}.xlsx", folder / name
        turnback("import", "ras", books / BASE, incident, "--out", line)
        _, first, _ = planned(line, "--strategy=amend", "--time-limit=0")
        options, seconds, megabytes = planned(line)
        option = options["amend"]
        competition = Competition(base, sheets(incident), option["from"])
        breaches, penalty = len(list(competition.breaches(option))), competition.penalty(option)
        yield report(
            f"{name}: penalty {penalty:,.0f} (target {target:,}; hold "
            f"{options['hold']['objective']:,.0f}), {breaches} breaches, {seconds:.1f} s, "
            f"largest process {megabytes:.0f} MB, first plan {first:.1f} s",
            penalty <= target and not breaches and seconds <= 60 and first <= 10,
        )


def red(data, folder, count):
    line = imported(data, folder, "hyderabad", "RED", "2026-03-04")
    for objective in OBJECTIVES[:count]:
        for until, allowed in RED[:count]:
            situation = ["--block", "AME", "PUN", "--both", "--at=08:30", f"--until={until}"]
            options, seconds, _ = planned(line, *situation, f"--set=objective={objective}")
            amend, hold = options["amend"]["objective"], options["hold"]["objective"]
            yield report(
                f"RED until {until}, {objective}: {amend:,.2f}, {amend / hold:.0%} of hold, "
                f"{seconds:.1f} s",
                seconds <= allowed and (until == RED[0][0] or amend <= hold / 2),
            )


def freedom(data, folder, count):
    for feed, routes, date, stations in NETWORKS[:count]:
        line = imported(data, folder, feed, routes, date)
        for objective in OBJECTIVES[:2][:count]:
            situation = ["--block", *stations.split(), "--both", "--at=08:00", "--until=08:30"]
            situation += [f"--set=objective={objective}", "--strategy=amend", "--time-limit=15"]
            free, fixed = (planned(line, *situation, *more)[0]["amend"] for more in ([], FIXED))
            yield report(
                f"{feed}, {objective}: {free['objective']:,.0f} free, "
                f"{fixed['objective']:,.0f} without short turns and flexible stopping",
                free["objective"] <= fixed["objective"],
            )


def imported(data, folder, feed, routes, date):
    line, source = folder / feed, data / feed / "gtfs.zip"
    turnback("import", "gtfs", source, "--route", *routes.split(), "--date", date, "--out", line)
    return line


def planned(line, *options):
    output, seconds, megabytes = turnback("plan", line, "--json", *options)
    return {each["strategy"]: each for each in json.loads(output)["options"]}, seconds, megabytes


def turnback(*arguments):
    """The command's output, its wall time, and the peak memory of its largest process."""
    command, started = [Path(sys.executable).with_name("turnback"), *arguments], time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"turnback {' '.join(map(str, arguments))} failed")
    return output, time.monotonic() - started, usage.ru_maxrss / 1024


def report(text, met):
    print(text if met else f"{text}  MISSED", flush=True)
    return met


if __name__ == "__main__":
    sys.exit(main())

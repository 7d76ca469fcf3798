"""Ten copies of Line 2 on one service, blocked at once, with one solver process and with two.

    python -m benchmarks.many_lines [--quick] [--lines 10] [--workers 1 2]

Each line has another section blocked for 30 minutes. When all have finished Task 1, every end is
put back by five minutes.
"""

import argparse
import shutil
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from pathlib import Path

from benchmarks.serving import LINE, served, time_until


def copies(folder, count):
    example = files("turnback.app.linefiles") / "examples" / LINE
    for number in range(count):
        copy = Path(shutil.copytree(example, folder / f"line-{number}"))
        text = (copy / "line.yaml").read_text()
        (copy / "line.yaml").write_text(text.replace(f"id: {LINE}", f"id: {copy.name}"))
        yield str(copy)


def version(api):
    return api.board("1")["version"]


def block(api, number):
    section = str(number % 17 + 1), str(number % 17 + 2)
    blockage, began = api.blockage(*section, minutes=30), time.monotonic()
    path = "/disruptions/" + api.post("/disruptions", json=blockage).json()["id"]
    first = time_until(lambda: version(api), began, pause=0.1)
    return path, first, time_until(lambda: api.read(path)["status"] == "active", began, pause=1)


def put_back(api, path):
    before, change, began = version(api), {"expected_end": api.later(35 * 60)}, time.monotonic()
    api.patch(path, json=change).raise_for_status()
    return time_until(lambda: version(api) > before, began, pause=0.1)


def measure(lines, workers):
    with served(*lines, workers=workers) as clients, ThreadPoolExecutor(len(lines)) as desks:
        paths, first, whole = zip(*desks.map(block, clients, range(len(lines))), strict=True)
        again = list(desks.map(put_back, clients, paths))
        rounds = [r for api, p in zip(clients, paths, strict=True) for r in api.read(p)["rounds"]]
        metrics = clients[0].get(f"{clients[0].root}/metrics").text.splitlines()
    memory = next(float(row.split()[1]) for row in metrics if row.startswith("process_resident"))
    print(f"{len(lines)} lines, {workers} solver process{'es' * (workers > 1)}:")
    for name, times in {"First plan": first, "Task 1": whole, "Later end": again}.items():
        print(f"  {name}: median {statistics.median(times):.1f} s, last {max(times):.1f} s")
    failed = sum(each["objective"] is None for each in rounds)
    print(
        f"  {failed} of {len(rounds)} rounds gave no plan; the service holds {memory / 1e6:.0f} MB"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="three lines, two processes")
    parser.add_argument("--lines", type=int, default=10)
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        lines = list(copies(Path(folder), 3 if options.quick else options.lines))
        for workers in [2] if options.quick else options.workers:
            measure(lines, workers)


if __name__ == "__main__":
    main()

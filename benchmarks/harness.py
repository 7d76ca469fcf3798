"""What the solver's benchmarks share: arguments, one process a core, intervals, and the record."""

import argparse
import gc
import json
import multiprocessing
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.lines import BUILD
from turnback.app.linefiles import load_line, parse_clock
from turnback.app.runtime.cores import usable_cores
from turnback.solver.model import Blockage, Snapshot

Row = dict[str, Any]

PAPER_CASE = Blockage(stations=("14", "15"), start=parse_clock("09:30"), end=parse_clock("10:00"))


def paper_case(*overrides: str) -> Snapshot:
    return load_line("beijing-line-2", overrides).snapshot(PAPER_CASE.start, [PAPER_CASE])


def parser(description: str | None) -> argparse.ArgumentParser:
    gc.set_threshold(50_000)  # as the commands do
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("--quick", action="store_true", help="a few cases only")
    arguments.add_argument("--cores", type=int, default=usable_cores())
    return arguments


def run_all(
    name: str, run: Callable[[Any], Row], cases: Iterable[Any], cores: int, cases_a_process: int = 1
) -> list[Row]:
    """Rows go to build/NAME.jsonl as they come."""
    BUILD.mkdir(exist_ok=True)
    rows = []
    processes = multiprocessing.get_context("fork").Pool(cores, maxtasksperchild=cases_a_process)
    with processes, (BUILD / f"{name}.jsonl").open("w") as record:
        for row in processes.imap_unordered(run, cases):
            print(json.dumps(row), file=record, flush=True)
            rows.append(row)
    return rows


def recorded(name: str) -> list[Row]:
    return [json.loads(line) for line in (BUILD / f"{name}.jsonl").read_text().splitlines()]


def interval(values: Sequence[float]) -> tuple[float, float]:
    """The mean, and half the width of its 95% confidence interval."""
    if len(values) < 2:
        return float(np.mean(values)), float("nan")
    return float(np.mean(values)), stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)


def spread(values: Sequence[float], digits: int = 1) -> str:
    mean, half = interval(values)
    return f"{mean:,.{digits}f} ± {half:,.{digits}f}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, cells))} |")
    print(flush=True)

"""The operators' lines that the benchmarks use, imported once from the files in ../shared/data."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from turnback.app.linefiles import LineFiles, example_names, load_line

DATA = Path(__file__).parents[2] / "shared" / "data"
BUILD = Path(__file__).parents[1] / "build"

FEEDS = {
    "hyderabad": "--route RED --date 2026-03-04 --crossover SRN AME --crossover IRM KHA "
    "--crossover MGB MKL --crossover KUK BLR",
    "bengaluru": "--route PURPLE --date 2024-08-07",
    "madrid": "--route 4__6___ --date 2018-03-07",
    "bart": "--route 1 5 7 11 --date 2019-08-07",
    "caltrain": "--route L1 L3 L4 L5 B7 --date 2023-11-07",
}
INCIDENTS = ("ABWDXR", "to_Heathrow", "inside_COS")
"""Those of the Elizabeth line, each of which is imported as a line."""


def open_line(name: str, overrides: Sequence[str] = (), release: Path | None = None) -> LineFiles:
    """A bundled example, or one of `FEEDS` or `INCIDENTS`. Hyderabad's crossovers are assumed.

    With the source of a `release`, that does the import, so that it can read the files too.
    """
    if name in example_names():
        return load_line(name, overrides)
    folder = (release.parent if release else BUILD) / "lines" / name
    source = DATA / ("elizabeth-line" if name in INCIDENTS else name)
    if not source.is_dir():
        sys.exit(f"This benchmark needs the operator's files in {source}.")
    if name in INCIDENTS and not folder.exists():
        books = source / "ELIZABETH_LINE_DATA_V2.xlsx", source / f"Incident_{name}.xlsx"
        _import(release, "ras", *books, "--out", folder)
    elif not folder.exists():
        _import(release, "gtfs", source / "gtfs.zip", *FEEDS[name].split(), "--out", folder)
        names = "--names", source / "station-names.csv"
        for counts in source.glob("stationpair-*"):
            _import(release, "counts", counts, "--into", folder, *names)
    return load_line(folder, overrides)


def readable_by(release: Path | None, name: str) -> str:
    """The line as a command's argument, which this code and the release can both open."""
    return name if name in example_names() else str(open_line(name, release=release).folder)


def source_of(commit: str) -> Path:
    """A release's source, from the repository's history."""
    folder = BUILD / commit
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", commit, "src"], cwd=BUILD.parent)
        folder.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder / "src"


def _import(release: Path | None, *arguments: str | Path) -> None:
    command = [Path(sys.executable).with_name("turnback"), "import", *arguments]
    environment = os.environ | ({"PYTHONPATH": str(release)} if release else {})
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=environment)

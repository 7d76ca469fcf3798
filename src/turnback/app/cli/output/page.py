"""`--html`: the result of `plan` or `simulate` as one page."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from turnback.app.cli.options.scenario import Scenario
from turnback.app.linefiles import LineFiles
from turnback.app.simulator.outcome import Outcome
from turnback.app.solving.compare import Comparison
from turnback.solver.errors import InputError
from turnback.solver.model import Snapshot


class Played(NamedTuple):
    outcome: Outcome
    ends: Sequence[int]
    seed: int


def require_writable(file: Path | None) -> None:
    """Said before solving, so that a slip in the path does not cost the wait."""
    if file and (file.is_dir() or not file.parent.is_dir()):
        raise InputError(f"--html: Cannot write {file}. Name a file in a folder that exists.")


def write_page(
    file: Path,
    files: LineFiles,
    scenario: Scenario,
    snapshot: Snapshot,
    comparison: Comparison,
    played: Played | None = None,
) -> None:
    # They bring in the web stack, which is slow to import and which nothing else here needs.
    from turnback.app.console import offline
    from turnback.app.control.calendar.days import Days

    day = Days(files).on(scenario.date)
    report = offline.of_plan(day, snapshot, comparison, scenario.overrides)
    if played:
        report = offline.of_simulation(report, day, snapshot, *played)
    offline.save(report, file)

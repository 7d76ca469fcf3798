import json
import sys
from typing import NamedTuple

import pytest

from turnback.app.cli.main import main

LINE_FILE = """\
format: 1
name: Five [stations]
tracks: [up, down]
dwell: 30
stations:
  - {id: A, name: Alder, sidings: 2}
  - {id: B, name: Birch}
  - {id: C, name: Cedar}
  - {id: D, name: Damson}
  - {id: E, name: Elm, sidings: 2}
sections:
  - {between: [A, B], run: 120}
  - {between: [B, C], run: 120}
  - {between: [C, D], run: 120}
  - {between: [D, E], run: 120}
crossovers:
  - {id: ab, between: [A, B]}
  - {id: cd, between: [C, D]}
routes:
  - {id: main, stations: [A, B, C, D, E], trains: 4}
assumptions:
  - The crossovers are invented.
"""


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def turnback(capsys, monkeypatch):
    """Runs the command as the installed script does. Text arguments are split at spaces."""

    def run(*parts):
        words = [w for part in parts for w in (part.split() if isinstance(part, str) else [part])]
        monkeypatch.setattr(sys, "argv", ["turnback", *map(str, words)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return Result(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def five(tmp_path):
    folder = tmp_path / "five"
    folder.mkdir()
    (folder / "line.yaml").write_text(LINE_FILE, encoding="utf-8")
    return folder

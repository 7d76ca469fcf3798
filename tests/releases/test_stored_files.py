"""What an earlier release stored still opens whole.

Each folder here was written by the release of its name, and is never edited. `red` is a made-up
line from `import gtfs` and `import counts`. The archive holds a plan from `plan --json`; the data
folder of a service that was stopped during a blockage, with one event unread in its stream; one
of that service's rounds; and what it answered just before it stopped.
"""

import json
import tarfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tests.app.client import Client, eventually, when
from turnback.app.cli.main import app
from turnback.app.control.calendar.clock import SimulatedClock
from turnback.app.linefiles import load_line
from turnback.app.runtime.config import Config
from turnback.app.service.server import running

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/stored.tar.xz"))

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@pytest.fixture
def stored(release, tmp_path):
    with tarfile.open(release / "stored.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def turnback(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def as_far_as(old, new):
    """`new` without the fields and the later entries that `old` has no word of."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: as_far_as(old[name], new[name]) for name in old if name in new}
    if isinstance(old, list) and isinstance(new, list):
        return [as_far_as(*pair) for pair in zip(old, new, strict=False)]
    return new


def test_line_files(release):
    files = load_line(release / "red")
    files.verify()
    line = files.line()
    assert [station.id for station in line.stations] == ["A", "B", "C", "D"]
    assert (len(line.trips), len(line.crossovers)) == (20, 2)
    flows = files.demand(None, 9 * 3600, 10 * 3600).flows
    assert sum(flow.arrivals[0][0] for flow in flows) == pytest.approx(1900, abs=0.1)


def test_a_plan_file(release, stored):
    said = turnback("check", release / "red", stored / "plan.json")
    assert said.count("passes every rule") == 4


def test_a_round(stored):
    assert "Recorded plan: not published" in turnback("replay", stored / "round.json")


def test_a_data_folder(release, stored):
    before = json.loads((stored / "answers.json").read_text())
    answers, path = before["answers"], before["disruption"]
    clock = SimulatedClock(when(before["now"]), speed=0)
    quick = {"workers": 1, "compare_seconds": 0, "round_seconds": 0}
    config = Config.load(port=0, data=stored / "data", **quick)
    with (
        running([load_line(release / "red")], config, clock) as service,
        Client(service.url, "red", before["token"]) as api,
    ):
        for route in ("/record", "/overrules"):
            assert as_far_as(answers[route], api.read(route)) == answers[route]
        timetable = answers["/timetable"]
        again = api.read("/timetable", version=timetable["version"])
        assert as_far_as(timetable, again) == timetable
        fields = "what", "status", "start", "expected_end", "note", "reported_by", "strategy"
        disruption = {name: answers[path][name] for name in (*fields, "options", "rounds")}
        assert as_far_as(disruption, api.read(path)) == disruption
        assert api.get(f"{path}/rounds/1").status_code == 200

        departure = before["event"]
        assert departure["time"] in [call["departure"] for call in api.calls(departure["train"])]
        eventually(lambda: api.read("/state")["feeds"]["entries"]["accepted"] == 2)
        assert api.tell(departure, before["unread"])["duplicate"] == 2

        assert api.round_after(path, lambda: clock.advance(60))["objective"] is not None
        assert api.post(f"{path}/clear").json()["status"] == "cleared"

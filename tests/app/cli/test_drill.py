"""`demo LINE`: a drill against a real service."""

import re
import shlex
import subprocess

import pytest

from tests.app.cli.test_live import DEMO
from tests.app.client import Client, eventually
from tests.patience import PATIENCE
from turnback.app.cli.live.drilling import incident_of
from turnback.app.cli.options.scenario import Request
from turnback.app.linefiles import load_line


def test_a_trainee_reports_chooses_and_clears_and_is_then_debriefed(five, monkeypatch):
    monkeypatch.setenv("TURNBACK_COMPARE_SECONDS", "0")
    monkeypatch.setenv("TURNBACK_ROUND_SECONDS", "0")
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    case = shlex.split("--block B C --at 09:30 --until 09:40 --ends 09:46 --speed 60 --seed 1")
    with subprocess.Popen([*DEMO, five, *case], stdout=subprocess.PIPE, text=True) as demo:
        try:
            url = next(
                found[0] for line in demo.stdout if (found := re.search(r"http://[\d.:]+", line))
            )
            with Client(url, "five") as api:
                debrief, review = dispatch(api)
        finally:
            demo.terminate()
            said = demo.communicate(timeout=PATIENCE)[0]
    assert demo.returncode == 0
    assert debrief["table"][0] == ["", "You", "Turnback's advice", "Holding"]
    assert "It ended at 09:46, and the estimate was 09:40." in debrief["remarks"]
    assert any(remark.startswith("You chose hold") for remark in debrief["remarks"])
    assert debrief["summary"] in said
    assert review["results"]["passenger_minutes"] > 0


def dispatch(api):
    def call(words):
        return eventually(
            lambda: [m for m in api.read("/drill")["messages"] if words in m["text"]]
        )[0]

    first = call("is blocked")
    api.patch("/drill", json={"speed": 0})
    assert "09:46" not in api.get("/drill").text
    assert api.read("/disruptions")["disruptions"] == []
    path = f"/disruptions/{api.post('/disruptions', json=first['report']).json()['id']}"
    api.once(path, status="awaiting-approval")
    api.post(f"{path}/choice", json={"strategy": "hold"}).raise_for_status()
    api.patch("/drill", json={"speed": 600})
    call("no new estimate")
    call("trains may run")
    api.post(f"{path}/clear")
    api.post("/drill/end")
    debrief = api.once("/drill", status="over")["debrief"]
    return debrief, api.read(f"/disruptions/{debrief['disruption']}/review")


def test_an_incident_is_drawn_from_its_seed_and_seldom_ends_as_estimated(five):
    files = load_line(five)
    drawn = [incident_of(files, Request(), None, seed)[1] for seed in (*range(12), 0)]
    assert drawn[0] == drawn[-1]
    assert len({each.estimates[0].stations for each in drawn}) > 2
    off = [each.ends[0] - each.estimates[0].end for each in drawn]
    assert min(off) < 0 < max(off)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--block B C --at 09:30 --until 09:40", "needs a LINE"),
        ("beijing-line-7 --at 03:00", "Give another --at"),
        ("beijing-line-2 --ends 09:50", "--ends needs a disruption"),
        ("beijing-line-2 --no-incident --close 3", "one or the other"),
    ],
)
def test_bad_input_is_explained(turnback, words, message):
    result = turnback("demo", words)
    assert (result.status, message in result.err) == (2, True)

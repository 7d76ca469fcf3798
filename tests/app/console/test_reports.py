"""What can be taken away: the pages of `--html`, and the timetable as CSV."""

import csv
import json
import subprocess

from playwright.sync_api import expect

from tests.app.console.browser import button, drawn
from tests.app.processes import TURNBACK

QUICKLY = "--at", "09:30", "--until", "10:00", "--time-limit", "0", "--cores", "1", "--json"


def _written(file, *arguments):
    command = TURNBACK, *arguments, *QUICKLY, "--html", file
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr or done.stdout
    return json.loads(done.stdout)


def test_a_plan_s_page_has_the_options_and_marks_what_they_cancel(window, timetabled, tmp_path):
    file = tmp_path / "plan.html"
    plan = _written(file, "plan", timetabled, "--block", "B", "C", "--both")
    strategies = [option["strategy"] for option in plan["options"]]
    page = window(file.as_uri(), offline=True).open()
    expect(page.locator("button.strategy")).to_have_text(strategies)
    expect(page.locator("#heading")).to_contain_text("between B and C, 09:30 to 10:00")

    turning = next(each for each in strategies if each.startswith("short-turn"))
    button(page, turning).click()
    expect(page.locator("#graph .legend")).to_contain_text(turning)
    assert drawn(page, "cancellation") > 0
    assert drawn(page, "turn") > 0


def test_a_simulation_s_page_has_what_ran_and_its_rounds(window, ring, tmp_path):
    file = tmp_path / "simulation.html"
    story = "--block", "4", "5", "--ends", "09:40", "--round-limit", "0", "--set", "interval=300"
    outcome = _written(file, "simulate", ring, *story)
    page = window(file.as_uri(), offline=True).open()
    expect(page.locator("#heading")).to_contain_text("09:30 to 09:40")
    expect(page.locator("tr.option", has_text="Adopted")).to_contain_text(outcome["strategy"])
    expect(page.locator("table.rounds tbody tr")).to_have_count(1 + len(outcome["rounds"]))
    assert drawn(page, "realised") > 0


def test_the_timetable_is_saved_as_csv(serve, window, ring):
    page = window(serve(ring).url).open()
    button(page, "Menu").click()
    with page.expect_download() as download:
        button(page, "Save the timetable as CSV").click()
    assert download.value.suggested_filename == "ring-v0.csv"
    rows = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert {"Abbey", "'=Forum"} <= {row["station_name"] for row in rows}

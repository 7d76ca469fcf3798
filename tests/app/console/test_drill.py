"""A drill on an imported line, from its start to its review."""

import csv
import re

from playwright.sync_api import expect

from tests.app.client import Client, eventually
from tests.app.console.browser import SMALL_LAPTOP, button, submit
from tests.app.importers.feeds import imported
from tests.app.processes import TURNBACK, Process
from turnback.solver.model import clock_time

BY_RULE = {"TURNBACK_COMPARE_SECONDS": "0", "TURNBACK_ROUND_SECONDS": "0", "PYTHONUNBUFFERED": "1"}


def _imported_line(folder):
    """A train each way every ten minutes, from 09:00 to 12:00."""

    def trip(stops, start):
        return ", ".join(f"{s} {clock_time(start + 150 * n)[:5]}" for n, s in enumerate(stops))

    starts = range(9 * 3600, 12 * 3600, 600)
    trips = {f"{way}-{t}": trip(way, t) for t in starts for way in ("ABCD", "DCBA")}
    return imported(folder, trips, crossovers=[("A", "B"), ("C", "D")])[0]


def test_a_trainee_takes_the_call_and_is_debriefed(window, tmp_path):
    files, log = _imported_line(tmp_path), tmp_path / "demo.log"
    incident = "--block B C --at 09:30 --until 09:55 --ends 09:58 --seed 1 --port 0"
    with Process(TURNBACK, "demo", files.folder, *incident.split(), log=log, env=BY_RULE):
        url = eventually(lambda: re.search(r"http://[\d.:]+", log.read_text()))[0]
        page = window(url, viewport=SMALL_LAPTOP).open()
        page.get_by_label("Speed").select_option("30")
        expect(page.locator("#drill p")).to_contain_text("09:55")
        page.get_by_label("Speed").select_option(label="Paused")
        button(page.locator("#drill"), "Report it…").click()
        submit(page, "Report")
        expect(page.locator("#in-hand")).to_contain_text("Waiting for your choice")
        button(page, "alternate").click()
        button(page, "Choose alternate").click()
        expect(page.locator("#version")).to_contain_text("alternate")

        with Client(url, files.id) as api:
            api.patch("/drill", json={"speed": 600})
            eventually(lambda: "trains may run" in api.get("/drill").text.lower())
            api.patch("/drill", json={"speed": 0})
        expect(page.locator("#drill p")).to_contain_text("trains may run", ignore_case=True)
        button(page, "Clear…").click()
        submit(page, "Clear it")
        button(page, "End the drill…").click()
        button(page, "End it").click()

        debrief = page.get_by_role("dialog", name="Debrief")
        expect(debrief.locator("th")).to_have_text(["", "You", "Turnback's advice", "Holding"])
        expect(debrief).to_contain_text("You chose alternate")
        with page.expect_download() as review:
            button(debrief, "Save the review").click()
        review.value.save_as(tmp_path / "review.html")
        page.get_by_role("tab", name="History").click()
        with page.expect_download() as running:
            button(page, "Save the day's running").click()
        visits = csv.DictReader(running.value.path().read_text("utf-8-sig").splitlines())
        assert {visit["stop_id"] for visit in visits} == set("ABCD")

    report = window((tmp_path / "review.html").as_uri()).open()
    expect(report.locator("#results")).to_contain_text("Passenger-minutes lost")
    expect(report.locator("#tables")).to_contain_text("Holding (simulated)")
    expect(report.locator("section", has_text="Timeline")).to_contain_text("alternate")

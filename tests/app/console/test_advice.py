"""The screen says what the timetable and the record say."""

import csv

from playwright.sync_api import expect

from tests.app.console.browser import SMALL_LAPTOP, button, submit
from tests.app.processes import RedisServer


def _choose(page, strategy):
    button(page, strategy).click()
    expect(button(page, f"Choose {strategy}")).to_be_in_viewport()
    button(page, f"Choose {strategy}").click()


def _saved(page, name):
    with page.expect_download() as download:
        button(page, name).first.click()
    return download.value


def _expect_options(page, stage, name):
    """Waits until the comparison has ended and the screen shows it."""
    disruption = stage.once(name, lambda each: each["status"] != "planning")
    objectives = [f"{option['objective']:,.0f}" for option in disruption["options"]]
    expect(page.locator("tr.option td:nth-child(3)")).to_have_text(objectives)
    expect(page.locator("#options .why")).to_have_text(disruption["why_first"])
    return disruption


def test_options_follow_the_facts_and_a_lost_choice_is_explained(serve, window, ring):
    stage = serve(ring, approval=True)
    page = window(stage.url, viewport=SMALL_LAPTOP).open()
    name = stage.block("4", "5", "10:00")["id"]
    before = _expect_options(page, stage, name)
    button(page, "hold").click()
    expect(page.locator("#previewed")).to_contain_text("as solved at 09:30")
    stage.clock.advance(60)
    button(page, "Move end…").click()
    page.get_by_label("+30").check()
    submit(page, "Move the end")
    after = _expect_options(page, stage, name)
    assert after["why_first"] != before["why_first"]
    expect(page.locator("#previewed")).not_to_contain_text("as solved at 09:30")
    page.keyboard.press("Escape")

    best, *_, worst = (o["strategy"] for o in after["options"] if o["strategy"] != "alternate")
    _choose(page, worst)
    expect(page.locator("#warnings")).to_contain_text(f"{best} is clearly better than {worst}")
    button(page, f"See {best}").click()
    expect(page.locator("#previewed")).to_contain_text(f"Preview: {best}")
    page.keyboard.press("Escape")

    _choose(page, "alternate")
    expect(page.locator("#version")).to_contain_text("alternate")
    for crossover in ("x12", "x34"):
        stage.api.send("POST", "/overrules", {"type": "forbid-crossover", "crossover": crossover})
    expect(page.locator(".ruled-out")).to_contain_text("alternate")
    expect(page.locator("#warnings")).to_contain_text("operator chose at 09:31, is not in force")
    for ban in stage.api.get("/overrules")["overrules"]:
        stage.withdraw(ban)
    expect(button(page, "alternate")).to_be_visible()

    _expect_options(page, stage, name)
    stage.clock.advance(60)
    button(page, "Compare again").click()
    expect(page.locator(".lead")).to_contain_text("As of 09:32")

    def after_a_ban(request):
        stage.api.send("POST", "/overrules", {"type": "forbid-crossover", "crossover": "x56"})
        stage.api.send("POST", "/overrules", {"type": "forbid-crossover", "crossover": "x12"})
        stage.once(name, lambda each: each["status"] != "planning")
        request.continue_()

    page.route("**/choice", after_a_ban)
    _choose(page, "alternate")
    expect(page.locator('#warnings [data-key="message"]')).to_contain_text("no usable crossover")
    expect(page.locator("#version")).not_to_contain_text("alternate")


def test_approval_says_what_passengers_see_and_the_record_who_chose(serve, window, ring, tmp_path):
    stage = serve(ring, approval=True)
    page = window(stage.url).open()
    name = stage.block("4", "5", "10:00")["id"]
    expect(page.locator("#in-hand")).to_contain_text("Waiting for your choice")
    page.get_by_text("Trains are only held").click()
    expect(page.locator(".published q")).to_have_text(stage.api.get("/state")["notice"])
    expect(page.locator(".options .in-force")).to_have_count(0)
    _choose(page, "alternate")
    expect(page.locator("tr.option", has_text="In force")).to_contain_text("alternate")

    slow = {"type": "station-dwell", "station": "1", "dwell": 90, "expected_end": stage.at("09:50")}
    stage.api.send("POST", "/disruptions", slow)
    expect(page.locator(".published")).to_contain_text("only held for what was reported since")
    _expect_options(page, stage, name)
    _choose(page, "alternate")
    expect(page.locator("#in-hand")).not_to_contain_text("Waiting for your choice")

    stage.clock.advance(300)
    stage.clear_everything()
    button(page, "hold").click()
    expect(page.locator("#options .why")).to_contain_text("from before everything was cleared")
    expect(button(page, "Choose hold")).to_have_count(0)

    page.get_by_role("tab", name="History").click()
    expect(page.locator(".history li").first).to_have_text("alternate09:30, operator")
    rows = csv.DictReader(_saved(page, "Save what ran").path().read_text("utf-8-sig").splitlines())
    assert "assumed" in {row["status"] for row in rows}
    _saved(page, "Save report").save_as(tmp_path / "report.html")
    report = window((tmp_path / "report.html").as_uri()).open()
    expect(report.locator("#results")).to_contain_text("operator")
    expect(report.locator("#graph .legend")).to_contain_text("Assumed")


def test_with_no_solver_acts_still_reach_the_orders_and_advice_is_degraded(
    serve, window, ring, tmp_path
):
    with RedisServer(tmp_path) as valkey:
        stage = serve(ring, redis=valkey.url, overrun_seconds=0.1)
        page = window(stage.url).open()
        hold = {"type": "hold-train", "train": "T01", "until": stage.at("09:40")}
        stage.api.send("POST", "/overrules", hold)
        page.get_by_role("tab", name="Orders").click()
        order = page.locator('#orders li[data-key="T01"]')
        expect(order).to_contain_text("until 09:40:00")
        expect(page.locator("#condition")).to_contain_text("Train held")
        stage.clock.advance(180)
        stage.clear_everything()
        expect(order).to_contain_text("Released: leave Abbey now.")

        stage.block("4", "5", "10:00")
        expect(page.locator("#warnings")).to_contain_text("Advice is degraded.")
        expect(page.locator("#warnings")).to_contain_text("no worker is running")
        stage.stop()

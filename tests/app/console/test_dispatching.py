"""A dispatcher at work, in Chromium."""

import re

from playwright.sync_api import expect

from tests.app.console.browser import button, drawn, submit
from tests.app.console.stage import WORKER
from tests.app.processes import Process, RedisServer


def test_a_blockage_from_its_report_to_its_clearing(serve, window, ring, tmp_path):
    # No worker runs at first, so that the options are seen before they are solved.
    with RedisServer(tmp_path) as valkey:
        stage = serve(ring, redis=valkey.url)
        room = window(stage.url)
        display, page = room.open("/display?station=Bridge"), room.open()
        expect(display.locator(".destination").first).to_have_text("Circle, all stations")

        button(page, "Track from Docks towards Elm Park").click()
        submit(page, "Report")
        expect(page.locator(".solving")).to_contain_text(re.compile(r"0 of \d options solved"))
        with Process(*WORKER, valkey.url, log=tmp_path / "worker.log"):
            _choose_a_short_turn(page, stage)
            expect(display.locator(".destination", has_not_text="Circle").first).to_be_visible()
            expect(display.locator("#notice")).to_contain_text("blocked until about 10:00")

            button(page, "Move end…").click()
            page.get_by_label("Or at a time").fill("10:20")
            submit(page, "Move the end")
            expect(display.locator("#notice")).to_contain_text("blocked until about 10:20")
            expect(page.locator("#in-hand")).to_contain_text("09:30 to 10:20")

            page.get_by_role("tab", name="Orders").click()
            expect(page.locator("#orders")).to_contain_text("Empty the train at")
            page.get_by_role("tab", name="Rounds").click()
            expect(page.locator("#rounds")).to_contain_text("Published v2")

            button(page, "Clear…").click()
            submit(page, "Clear it")
            expect(display.locator("#notice")).not_to_contain_text("blocked")
            expect(button(page, "Track from Docks towards Elm Park")).to_be_visible()
            stage.stop()


def _choose_a_short_turn(page, stage):
    expect(page.locator(".solving")).to_have_count(0)
    (name,) = stage.api.get("/state")["disruptions"]
    disruption = stage.once(name, lambda each: each["status"] == "active")
    strategies = [option["strategy"] for option in disruption["options"]]
    expect(page.locator("button.strategy")).to_have_text(strategies)
    expect(page.locator("#options .why")).to_have_text(disruption["why_first"])
    expect(page.locator(".ruled-out dd")).to_have_count(len(disruption["rejected"]))

    wanted = next(each for each in strategies[1:] if each.startswith("short-turn"))
    button(page, wanted).click()
    expect(page.locator("#previewed")).to_contain_text(f"Preview: {wanted}")
    expect(page.locator("#graph .legend")).to_contain_text(wanted)
    expect(page.locator(".selected .circuit").first).to_have_attribute("d", re.compile(r"^M\d"))
    assert drawn(page, "turn") > 0

    button(page, f"Choose {wanted}").click()
    expect(page.locator("#version")).to_contain_text(wanted)
    assert stage.api.get("/timetable")["strategy"] == wanted


def test_a_what_if_by_keyboard_publishes_nothing(serve, window, ring):
    stage = serve(ring)
    page = window(stage.url).open()
    button(page, "Track from Abbey towards Bridge").focus()
    for _ in range(3):
        page.keyboard.press("ArrowRight")
    expect(page.locator(":focus")).to_have_attribute("aria-label", re.compile("Bridge|Castle"))

    button(page, "Track from Docks towards Elm Park").press("Enter")
    button(page, "Try as a what-if").press("Enter")
    expect(page.locator(".supposed")).to_contain_text("Docks towards Elm Park")
    expect(page.locator(".solving")).to_have_count(0)
    button(page, "hold").press("Enter")
    expect(page.locator("#previewed")).to_contain_text("What if: hold")
    expect(page.locator("#graph .legend")).to_contain_text("Blocked")

    page.keyboard.press("Escape")
    expect(page.locator("#graph .legend")).not_to_contain_text("Blocked")
    state = stage.api.get("/state")
    assert (state["version"], state["disruptions"]) == (0, [])


def test_overrules_are_made_on_the_diagram_and_shown_there(serve, window, ring):
    stage = serve(ring)
    page = window(stage.url).open()
    button(page, "Crossover x34 between Castle and Docks").press("Enter")
    submit(page, "Forbid")
    expect(button(page, "Crossover x34 between Castle and Docks, forbidden")).to_be_visible()

    page.get_by_role("button", name="Train T01").click()
    button(page, "Hold…").click()
    submit(page, "Hold")
    expect(page.locator("#followed")).to_contain_text("Held until 09:35:00")

    button(page.get_by_role("row", name="x34"), "Withdraw").click()
    expect(page.get_by_role("row", name="x34")).to_have_count(0)
    assert [each["train"] for each in stage.api.get("/overrules")["overrules"]] == ["T01"]

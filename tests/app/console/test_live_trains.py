"""A real railway on the screen: the operator's own names, alarms, and a forecast in doubt."""

from playwright.sync_api import expect

from tests.app.console.browser import SMALL_LAPTOP, button, submit
from turnback.app.control.line.expected_running import Outlook
from turnback.solver.errors import NoPlanError

VEHICLE = "B-547AA8E7"


def _send(stage, kind, time, train, station, **more):
    event = {"id": f"{kind} {train} {time}", "type": kind, "time": stage.at(time)}
    assert stage.api.report([event | {"train": train, "station": station} | more]) == []


def test_a_train_that_stands_raises_an_alarm_one_click_from_a_comparison(serve, window, timetabled):
    stage = serve(timetabled)
    page = window(stage.url, viewport=SMALL_LAPTOP).open()
    _send(stage, "departure", "09:30", VEHICLE, "A", label="0712", destination="D")
    stage.clock.advance(120)
    _send(stage, "arrival", "09:32", VEHICLE, "B")
    stage.clock.advance(360)
    expect(page.locator("#warnings .trouble")).to_contain_text("0712 has stood at B for 6 min")
    expect(page.locator("#diagram .alarmed text")).to_have_text("0712")
    expect(page.locator("#condition")).not_to_contain_text("Normal service")
    assert stage.in_force() == []

    button(page, "Report it…").click()
    expect(page.locator(".extent")).to_contain_text("B → C")
    submit(page, "Report")
    expect(button(page, "hold")).to_be_visible()
    expect(page.locator("#warnings .trouble")).to_have_count(0)
    (blockage,) = stage.in_force()
    assert "T09:53:00" in blockage["expected_end"]
    assert not blockage["what"]["power_failure"]

    page.get_by_role("tab", name="Orders").click()
    button(page.locator("#orders"), "0712").click()
    expect(page.locator("#followed")).to_contain_text("6 min late")
    button(page, "Hold…").click()
    expect(page.get_by_role("dialog").get_by_label("Train", exact=True)).to_have_value("0712")
    submit(page, "Hold")
    expect(page.locator("#overrules")).to_contain_text("Train 0712 is held")
    assert stage.api.get("/overrules")["overrules"][0]["train"] == VEHICLE


def test_a_dispatcher_says_that_an_empty_train_has_joined_and_left(serve, window, timetabled):
    stage = serve(timetabled, at="09:33")
    page = window(stage.url).open()
    button(page, "Menu").click()
    button(page, "A train has joined the line…").click()
    page.get_by_role("dialog").get_by_label("Train", exact=True).fill("Works 1")
    page.get_by_label("Empty: not for passengers").check()
    submit(page, "It has joined")
    page.get_by_role("button", name="Train Works 1 at A").press("Enter")
    expect(page.locator("#followed")).to_contain_text("Empty: not for passengers")
    expect(page.locator("#diagram .runs-empty")).to_have_count(1)

    button(page, "Has left the line…").click()
    submit(page, "It has left")
    expect(page.locator("#diagram .runs-empty")).to_have_count(0)


def test_a_forecast_in_doubt_and_trains_that_face_each_other_are_told(
    serve, window, ring, monkeypatch
):
    def no_forecast(*_):
        raise NoPlanError("the sums did not add up")

    stage = serve(ring)
    page = window(stage.url).open()
    monkeypatch.setattr(Outlook, "on", no_forecast)
    stage.clock.advance(30)
    expect(page.locator("#warnings")).to_contain_text("the sums did not add up")
    monkeypatch.undo()

    _send(stage, "departure", "09:30:30", "T01", "1", track="inner")
    stage.clock.advance(120)
    _send(stage, "arrival", "09:32:00", "T01", "2", track="inner")
    _send(stage, "arrival", "09:32:00", "T03", "1", track="inner")
    _send(stage, "departure", "09:32:30", "T03", "1", track="inner")
    _send(stage, "departure", "09:32:30", "T01", "2", track="inner", towards="1", to_track="inner")
    expect(page.locator("#warnings")).to_contain_text("face each other on one track")
    expect(page.locator("#diagram .alarmed text")).to_have_text(["T01", "T03"])


def test_a_display_gives_a_platform_by_its_sign_or_not_at_all(serve, window, timetabled):
    file = timetabled / "line.yaml"
    signs = "{id: B, platforms: [{id: up, tracks: [up], name: '2'}, down]}"
    file.write_text(file.read_text().replace("{id: B}", signs))
    display = window(serve(timetabled).url).open("/display?station=B")
    expect(display.locator('section[data-key="C"] .platform').first).to_have_text("Platform 2")
    expect(display.locator('section[data-key="A"] .details').first).not_to_contain_text("Platform")

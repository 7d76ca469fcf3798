"""What a form sends is what the dispatcher saw and meant."""

from playwright.sync_api import expect

from tests.app.console.browser import button, submit


def _choose(page, label, option):
    page.get_by_role("dialog").get_by_label(label, exact=True).select_option(label=option)


def test_four_disruptions_are_counted_and_in_view_on_a_small_screen(desk):
    stage, page = desk
    for station in "1234":
        report = {"type": "station-dwell", "station": station, "dwell": 60}
        stage.api.send("POST", "/disruptions", report | {"expected_end": stage.at("09:40")})
    expect(page.locator("#in-hand h2")).to_contain_text("4 disruptions in force")
    for clear in button(page, "Clear…").all():
        expect(clear).to_be_in_viewport(ratio=1)


def test_towards_follows_from_and_the_extent_is_drawn_before_it_is_sent(desk):
    stage, page = desk
    extent, marked = page.locator(".extent"), page.locator("#diagram .track:has(.draft)")
    button(page, "Track from Abbey towards Bridge").press("Enter")
    _choose(page, "From", "Docks")
    expect(extent).to_have_text("1 section, one track: Docks → Elm Park.")
    expect(marked).to_have_attribute("aria-label", "Track from Docks towards Elm Park")

    _choose(page, "Towards", "=Forum")
    page.get_by_label("Both tracks").check()
    expect(extent).to_contain_text("2 sections, both tracks")
    expect(marked).to_have_count(4)
    diagram, form = page.locator("#diagram").bounding_box(), page.locator("dialog").bounding_box()
    assert diagram["y"] + diagram["height"] < form["y"]

    submit(page, "Report")
    expect(marked).to_have_count(0)
    assert [each["what"]["stations"] for each in stage.in_force()] == [["4", "5", "6"]]


def test_a_change_of_kind_keeps_what_was_entered(desk):
    stage, page = desk
    button(page, "Report…").click()
    _choose(page, "From", "Castle")
    page.get_by_label("+45").check()
    for kind in ("Late departure", "Station closed"):
        _choose(page, "What has happened", kind)
    expect(page.get_by_label("+45")).to_be_checked()
    page.get_by_label("Or at a time").fill("09:55")
    _choose(page, "What has happened", "Slow running")
    submit(page, "Report")
    (slow,) = stage.in_force()
    assert (slow["what"]["stations"], slow["expected_end"]) == (["3", "4"], stage.at("09:55"))


def test_an_end_that_nobody_knows_is_not_shown_as_one_that_was_given(desk):
    stage, page = desk
    button(page, "Report…").click()
    page.get_by_label("Not known").check()
    page.get_by_label("Cause, if known").fill("Signal failure")
    submit(page, "Report")
    expect(page.locator("#in-hand")).to_contain_text("End not known")
    assert [(e["end_stated"], e["cause"]) for e in stage.in_force()] == [(False, "Signal failure")]


def test_a_refused_form_says_why_and_keeps_what_was_typed(desk):
    _, page = desk
    button(page, "Report…").click()
    page.get_by_label("Note for the control room").fill("Smoke")
    page.get_by_label("Or at a time").fill("09:10")
    button(page, "Report").click()
    expect(page.locator(".problem")).to_contain_text("09:10")
    expect(page.get_by_label("Note for the control room")).to_have_value("Smoke")


def test_a_stale_change_says_who_changed_what_and_can_then_be_made(desk):
    stage, page = desk
    name = stage.block("4", "5", "10:00")["id"]
    button(page, "Move end…").click()
    page.get_by_label("Or at a time").fill("10:30")
    stage.api.send("PATCH", f"/disruptions/{name}", {"expected_end": stage.at("10:15")})
    button(page, "Move the end").click()
    expect(page.locator(".problem")).to_contain_text("At 09:30, operator moved the end to 10:15.")
    assert stage.in_force()[0]["expected_end"] == stage.at("10:15")
    submit(page, "Move the end")
    assert stage.in_force()[0]["expected_end"] == stage.at("10:30")


def test_a_repeated_report_offers_its_end_and_its_note(desk):
    stage, page = desk
    stage.block("1", "2", "10:00")
    button(page, "Report…").click()
    page.get_by_label("Or at a time").fill("10:40")
    page.get_by_label("Note for the control room").fill("Rail is broken")
    button(page, "Report").click()
    submit(page, "Move the end to 10:40")
    (blockage,) = stage.in_force()
    assert blockage["expected_end"] == stage.at("10:40")
    assert "Rail is broken" in blockage["note"]


def test_word_of_an_outage_goes_when_the_service_is_back(desk):
    _, page = desk
    page.context.set_offline(True)
    button(page, "Menu").click()
    button(page, "Turn approval mode on").click()
    expect(page.locator("#warnings")).to_contain_text("The service does not answer")
    page.context.set_offline(False)
    expect(page.locator("#health")).to_contain_text("Connected")
    assert page.locator("#warnings .caution").count() == 0


def test_each_kind_of_disruption_can_be_reported(desk):
    stage, page = desk
    kinds = {
        "Slow running": {"type": "slow-section", "stations": ["1", "2"], "run": 360},
        "Long stops at a station": {"type": "station-dwell", "station": "1", "dwell": 180},
        "Long stop of one train": {"type": "train-dwell", "train": "T02", "dwell": 300},
        "Late departure": {"type": "late-departure", "train": "T02", "delay": 300},
        "Station closed": {"type": "closure", "station": "1"},
    }
    for name, what in kinds.items():
        button(page, "Report…").click()
        _choose(page, "What has happened", name)
        if "train" in what:
            page.get_by_role("dialog").get_by_label("Train", exact=True).fill(what["train"])
        submit(page, "Report")
        assert any(what.items() <= each["what"].items() for each in stage.in_force())
    expect(button(page, "Clear…")).to_have_count(len(kinds))


def test_a_blockage_is_reopened_in_part_and_its_log_is_kept(desk):
    stage, page = desk
    stage.block("2", "3", "09:50", both=True)
    button(page.locator(".disruption:not(.cleared)"), "Log…").click()
    page.get_by_label("Note for the control room").fill("<b>Police</b> on site")
    submit(page, "Add the note")
    expect(page.locator("#in-hand")).to_contain_text("<b>Police</b> on site")
    button(page, "Reopen…").click()
    expect(page.get_by_label("Minutes through each section")).to_be_hidden()
    _choose(page, "From this moment", "The track from Bridge towards Castle is open at low speed")
    page.get_by_label("Minutes through each section").fill("4")
    submit(page, "Reopen")
    (left,) = stage.in_force()
    assert (left["what"]["stations"], left["what"]["run"]) == (["3", "2"], 240)
    assert [each["kind"] for each in left["log"]] == ["note", "stage"]

"""The orders panel and a platform display, in Chromium."""

import re

from playwright.sync_api import expect

from tests.app.console.browser import button


def test_an_order_is_marked_given_and_passengers_get_a_range_in_each_language(serve, window, ring):
    texts = "{cy: {texts: {expect_delays: Disgwyliwch oedi.}}, en: {}}"
    (ring / "notices.yaml").write_text(f"format: 1\nlanguages: {texts}\n")
    stage = serve(ring)
    name = stage.block("2", "3", "10:00")["id"]
    stage.api.send("POST", f"/disruptions/{name}/choice", {"strategy": "hold"})
    room = window(stage.url)
    display, page = room.open("/display?station=Bridge"), room.open()
    expect(display.locator(".due", has_text=re.compile(r"\d+–\d+ min")).first).to_be_visible()
    expect(display.locator('#notice [lang="cy"]')).to_contain_text("Disgwyliwch oedi.")
    expect(display.locator('#notice [lang="en"]')).to_contain_text("No trains from Bridge towards")

    page.get_by_role("tab", name="Orders").click()
    order = page.locator('#orders li[data-key="T01"]')
    expect(order).to_contain_text("Hold at Bridge until authorised.")
    expect(order).to_contain_text("The track from Bridge towards Castle is blocked.")
    button(order, "Given to T01").click()
    expect(order).to_have_count(0)
    page.get_by_text("1 order given").click()
    button(page, "Not given to T01").click()
    expect(order).to_contain_text("until authorised")

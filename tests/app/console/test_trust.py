"""Who may act, what a page says when it is out of touch, and what it never does."""

from contextlib import closing

from playwright.sync_api import expect

from tests.app.console.browser import button
from turnback.app.service.stores import open_database
from turnback.state.roles import Role
from turnback.state.sql import tokens

MARKUP = "<img src=x></script><b>A&amp;"


def _sign_in(page, token):
    page.get_by_label("Token").fill(token)
    button(page.get_by_role("dialog"), "Sign in").click()


def test_signing_in_takes_a_token_and_a_viewer_can_change_nothing(serve, window, ring):
    stage = serve(ring, needs_tokens=True, open_reads=False)
    with closing(open_database(stage.config)) as database:
        viewer = tokens.add(database, "wall", Role("viewer"), now=0)
        dispatcher = tokens.add(database, "desk", Role("dispatcher"), now=0)
    page = window(stage.url).open()
    _sign_in(page, "wrong")
    expect(page.locator(".problem")).to_contain_text("That token is not known")
    expect(page.get_by_role("dialog")).not_to_contain_text("Bearer")

    _sign_in(page, viewer)
    expect(page.locator("#identity")).to_contain_text("View only")
    expect(button(page, "Report…")).to_have_count(0)
    button(page, "Track from Docks towards Elm Park").click()
    expect(page.locator("#warnings")).to_contain_text("Only a dispatcher")

    button(page, "Menu").click()
    button(page, "Sign out wall").click()
    _sign_in(page, dispatcher)
    expect(button(page, "Report…")).to_be_visible()

    # A display on a platform has no token.
    display = window(stage.url).open("/display?station=Docks")
    expect(display.locator(".destination").first).to_be_visible()


def test_a_lost_connection_is_plain_to_see_and_mends_itself(serve, window, ring):
    room = window(serve(ring).url)
    room.context.clock.install()
    page, display = room.open(), room.open("/display?station=Docks")
    expect(page.locator("#health")).to_contain_text("Connected")
    expect(display.locator(".due").first).to_be_visible()

    room.context.set_offline(True)
    expect(page.locator("#warnings")).to_contain_text("The picture is from 09:30:00")
    room.context.clock.fast_forward(15_000)
    expect(display.locator("#notice")).to_contain_text("Live information is not available")
    expect(display.locator(".due", has_text="min")).to_have_count(0)

    room.context.set_offline(False)
    expect(page.locator("#warnings")).to_have_text("")
    expect(display.locator("#notice")).to_have_text("")


def test_names_and_notes_stay_text(serve, window, ring, tmp_path):
    file = ring / "line.yaml"
    file.write_text(file.read_text().replace("Docks", f'"{MARKUP}"'))
    stage = serve(ring, approval=True)
    stage.block("4", "5", "10:00", note=MARKUP)
    room = window(stage.url)
    page, display = room.open(), room.open("/display?station=4")
    expect(display.locator("#station")).to_have_text(MARKUP)
    expect(page.locator(".note")).to_contain_text(MARKUP)

    stage.clear_everything()  # before any choice, which must not cost it its report
    page.get_by_role("tab", name="History").click()
    with page.expect_download() as download:
        button(page, "Save report").click()
    download.value.save_as(tmp_path / "report.html")
    report = window((tmp_path / "report.html").as_uri()).open()
    expect(report.locator("#heading small")).to_contain_text(MARKUP)

    for each in (page, report):
        expect(each.locator("#graph .ytick", has_text=MARKUP[:20])).to_have_count(1)
    for each in (page, display, report):
        expect(each.locator("img[src=x]")).to_have_count(0)


def test_the_api_reference_needs_no_internet(serve, window, ring):
    page = window(serve(ring).url).open("/docs")
    expect(page.get_by_text("Read Timetable", exact=True)).to_be_visible()

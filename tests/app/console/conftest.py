"""One Chromium and one Valkey for each module, with a service and window for each test, or a
`desk` that the module's tests share.
"""

from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from tests.app.console.browser import SMALL_LAPTOP, Window, launched
from tests.app.console.stage import WORKER, staged
from tests.app.processes import Process, RedisServer
from tests.app.railways import write_ring, write_timetabled
from tests.patience import PATIENCE

expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="module")
def browser(chromium):
    """Playwright keeps an event loop running, which must not outlast the module."""
    with launched(chromium) as browser:
        yield browser


@pytest.fixture(scope="module")
def valkey(tmp_path_factory):
    folder = tmp_path_factory.mktemp("valkey")
    with (
        RedisServer(folder) as server,
        Process(*WORKER, server.url, log=folder / "worker.log"),
    ):
        yield server


@pytest.fixture
def ring(tmp_path):
    return write_ring(tmp_path / "ring")


@pytest.fixture
def timetabled(tmp_path):
    return write_timetabled(tmp_path / "timetabled", first=8, last=13)


@pytest.fixture
def serve(valkey, tmp_path):
    """Starts a service whose clock stands at 09:30, and whose plans are the dispatching rule's."""
    for name in valkey.client.scan_iter():
        if b"workers" not in name and b"celery" not in name and b"kombu" not in name:
            valkey.client.delete(name)
    with ExitStack() as stack:
        yield lambda line, **more: stack.enter_context(
            staged(line, tmp_path / "data", **_settings(valkey) | more)
        )


def _settings(valkey):
    instant = {"compare_seconds": 0, "round_seconds": 0, "overrun_seconds": PATIENCE}
    return {"redis": valkey.url, "workers": 0} | instant


@pytest.fixture(scope="module")
def shared_desk(browser, valkey, tmp_path_factory):
    folder = tmp_path_factory.mktemp("desk")
    with staged(write_ring(folder / "ring"), folder / "data", **_settings(valkey)) as stage:
        room = Window(browser, stage.url, viewport=SMALL_LAPTOP)
        yield stage, room, room.open()
        room.context.close()


@pytest.fixture
def desk(shared_desk):
    """The ring's service and a console on a small screen, with nothing in force and no form open.
    A module uses either this or `serve`.
    """
    stage, room, page = shared_desk
    yield stage, page
    room.context.set_offline(False)
    for _ in ("a form", "a preview or a message"):
        page.keyboard.press("Escape")
    stage.clear_everything()
    expect(page.get_by_role("button", name="Clear…")).to_have_count(0)
    assert room.faults == []


@pytest.fixture
def window(browser, serve):
    """Opens windows. A script error or an outside request in any of them fails the test."""
    opened = []

    def open_window(home, **options):
        opened.append(Window(browser, home, **options))
        return opened[-1]

    yield open_window
    for each in opened:
        each.context.close()
    assert [fault for each in opened for fault in each.faults] == []

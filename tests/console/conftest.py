"""One Chromium and one Valkey for each module, with a new service and window for each test."""

from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from tests.console.browser import Window, launched
from tests.console.stage import WORKER, staged
from tests.patience import PATIENCE
from tests.service.processes import Process, RedisServer
from tests.service.railways import write_ring, write_timetabled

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
    usual = {"redis": valkey.url, "workers": 0, "compare_seconds": 0, "round_seconds": 0}
    patient = {"overrun_seconds": PATIENCE}
    with ExitStack() as stack:
        yield lambda line, **more: stack.enter_context(
            staged(line, tmp_path / "data", **usual | patient | more)
        )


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

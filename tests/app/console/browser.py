"""Chromium, with a note of everything that a page must never do."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.patience import PATIENCE

LAPTOP = {"width": 1440, "height": 900}
SMALL_LAPTOP = {"width": 1366, "height": 650}

_REPORT_VIOLATIONS = """
addEventListener("securitypolicyviolation", (event) =>
  reportError(new Error(`${event.violatedDirective} refused ${event.blockedURI}`)));
"""


@contextmanager
def launched(executable):
    options = ["--no-proxy-server", "--disable-gpu"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=executable, args=options, timeout=1000 * PATIENCE
        )


class Window:
    """Pages that share a session. `faults` lists script errors and requests that leave `home`."""

    def __init__(self, browser, home, **options):
        # In another time zone than any line's, which the pages must not show.
        usual = {"viewport": LAPTOP, "timezone_id": "America/St_Johns"}
        self.context = browser.new_context(**usual | options)
        self.context.set_default_timeout(1000 * PATIENCE)
        self.context.add_init_script(_REPORT_VIOLATIONS)
        self.context.on("weberror", lambda error: self.faults.append(error.error.stack))
        self.context.on("request", self._on_request)
        self.faults, self._home = [], home

    def open(self, path=""):
        page = self.context.new_page()
        page.goto(self._home + path)
        return page

    def _on_request(self, request):
        if not request.url.startswith((self._home, "data:", "blob:")):
            self.faults.append(f"outside request: {request.url}")


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def submit(page, name):
    """Press a dialog's button, and wait until the service has accepted the form."""
    dialog = page.get_by_role("dialog")
    button(dialog, name).click()
    dialog.wait_for(state="detached")


def drawn(page, layer):
    """How many points the train graph has in one of its layers."""
    plot = page.locator("#graph .plot[data-version]")
    count = "(plot, name) => plot.data.find((trace) => trace.name === name).x.length"
    return plot.evaluate(count, layer)

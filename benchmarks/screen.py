"""From a timetable's publication to its being on the screen, in Chromium on the same machine.

    python -m benchmarks.screen [--quick] [LINE FROM TO]

A track is blocked, and two strategies are chosen by turns. Each time runs from the decision to
publish, before it is committed, to the end of the first frame that shows its version.
"""

import argparse
import logging
import shutil
import statistics
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

from tests.app.client import eventually
from tests.app.console.browser import Window, launched
from tests.app.console.stage import staged

TARGET = 1.0
REST = 3.0

_NOTE_VERSIONS = """
const views = {
  "console": () => /v(\\d+)/.exec(document.getElementById("version")?.textContent)?.[1],
  "orders": () => document.querySelector("#orders [data-version]")?.dataset.version,
  "train graph": () => document.querySelector("#graph .plot")?.dataset.version,
  "platform display": () => document.body?.dataset.version,
};
window.shown = Object.fromEntries(Object.keys(views).map((view) => [view, {}]));
new MutationObserver(() => {
  for (const [view, read] of Object.entries(views)) {
    const version = read();
    if (!version || version in shown[view]) continue;
    shown[view][version] = null;
    requestAnimationFrame(() => setTimeout(() => (shown[view][version] = Date.now() / 1000)));
  }
}).observe(document, { subtree: true, childList: true, characterData: true, attributes: true });
"""
_FIRST_SHOWN = """
([view, version]) => Object.entries(shown[view]).find(([each]) => each >= version)?.[1]
"""


class Publications(logging.Handler):
    """When each version was decided on, from the service's log."""

    def __init__(self):
        super().__init__()
        self.times = {}
        log = logging.getLogger("turnback")
        log.setLevel(logging.INFO)
        log.addHandler(self)

    def emit(self, record):
        if record.msg == "round" and record.published:
            self.times[record.version] = record.created

    def after(self, version):
        return eventually(lambda: next((each for each in [*self.times] if each > version), 0), 60)


def measure(stage, browser, origin, target, changes):
    publications = Publications()
    disruption = stage.block(origin, target, "10:00")
    strategies = [option["strategy"] for option in disruption["options"][:2]]
    if len(strategies) < 2:
        sys.exit("This blockage has only one strategy. Give another.")
    stage.clock.set_speed(1)
    # Each has a window of its own, since a tab behind another is drawn only once a second.
    desk, platform = Window(browser, stage.url), Window(browser, stage.url)
    for window in (desk, platform):
        window.context.add_init_script(_NOTE_VERSIONS)
    console, display = desk.open(), platform.open(f"/display?station={origin}")
    console.get_by_role("tab", name="Orders").click()
    console.locator("#graph .plot[data-version]").wait_for()
    pages = dict.fromkeys(("console", "orders", "train graph"), console)
    pages["platform display"] = display

    seconds = {view: [] for view in pages}
    for strategy in islice(cycle(reversed(strategies)), changes):
        time.sleep(REST)
        before = max(publications.times)
        stage.api.send("POST", f"/disruptions/{disruption['id']}/choice", {"strategy": strategy})
        version = publications.after(before)
        for view, page in pages.items():
            shown = page.wait_for_function(_FIRST_SHOWN, arg=[view, version], polling=500)
            seconds[view].append(shown.json_value() - publications.times[version])
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    for name, default in ("line", "beijing-line-2"), ("origin", "14"), ("target", "15"):
        parser.add_argument(name, nargs="?", default=default)
    given = parser.parse_args()
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        sys.exit("This needs Chromium on the PATH.")
    changes = 4 if given.quick else 20
    with (
        tempfile.TemporaryDirectory() as data,
        staged(given.line, Path(data)) as stage,
        launched(chromium) as browser,
    ):
        seconds = measure(stage, browser, given.origin, given.target, changes)
    print(f"{given.line}, {changes} timetables: seconds to the screen (target {TARGET:g})")
    for view, times in seconds.items():
        print(f"{view:18} median {statistics.median(times):.2f}  worst {max(times):.2f}")


if __name__ == "__main__":
    main()

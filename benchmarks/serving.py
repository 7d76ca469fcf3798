"""`turnback serve` as a process of its own, for the benchmarks that time it from outside."""

import statistics
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.app.client import Client, eventually
from tests.app.processes import TURNBACK, Process, free_port, is_ready, run
from turnback.app.linefiles import load_line

LINE, BLOCKED = "beijing-line-2", ("14", "15")


@contextmanager
def served(*lines, workers=2):
    """A dispatcher's client for each line."""
    with ExitStack() as stack:
        data, port = Path(stack.enter_context(tempfile.TemporaryDirectory())), free_port()
        token = run("token", "add", "desk", "--role", "dispatcher", "--data", data).stdout.strip()
        command = TURNBACK, "serve", *lines, "--port", port, "--data", data, "--workers", workers
        process = stack.enter_context(Process(*command, log=data / "serve.log"))
        url = f"http://127.0.0.1:{port}"
        clients = [stack.enter_context(Client(url, load_line(each).id, token)) for each in lines]
        eventually(lambda: is_ready(url, workers=workers), 120)
        yield clients
        process.popen.terminate()
        process.popen.wait()


def time_until(probe, began, pause=0.01):
    while not probe():
        if time.monotonic() - began > 300:
            sys.exit("The service did not react within five minutes.")
        time.sleep(pause)
    return time.monotonic() - began


def spread(seconds):
    p95 = statistics.quantiles(seconds, n=20, method="inclusive")[-1]
    return (
        f"median {statistics.median(seconds) * 1000:,.0f} ms, p95 {p95 * 1000:,.0f} ms, "
        f"of {len(seconds)}"
    )


def movements(trains):
    """The arrivals and departures in some trains' calls, as events that lack only an id."""
    for train in trains:
        for call in train["calls"]:
            where = {"train": train["id"], "station": call["station"], "track": call["track"]}
            for kind in ("arrival", "departure"):
                if call[kind]:
                    yield {"type": kind, "time": call[kind], **where}

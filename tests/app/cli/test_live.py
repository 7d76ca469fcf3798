"""`demo` and `drive`, each against a real service."""

import re
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest

from turnback.app.control.calendar.clock import SimulatedClock
from turnback.app.control.calendar.days import Days
from turnback.app.linefiles import load_line, parse_clock
from turnback.app.runtime.config import Config
from turnback.app.service.server import running

DEMO = [Path(sys.executable).with_name("turnback"), "demo", "--port", "0"]


@pytest.fixture(autouse=True)
def _restore_sigterm():
    handler = signal.getsignal(signal.SIGTERM)
    yield
    signal.signal(signal.SIGTERM, handler)


def test_drive_takes_a_service_through_a_blockage(turnback, five, tmp_path, monkeypatch):
    monkeypatch.setattr("turnback.app.cli.live.driving._TICK", 0.05)
    files = load_line(five)
    clock = SimulatedClock(Days(files).on(files.default_date).moment(parse_clock("09:30")), 0)
    config = Config(port=0, data=tmp_path / "data", workers=1, compare_seconds=0, round_seconds=0)
    with running([files], config, clock, needs_tokens=False) as service:
        # The clock moves when the driver rests, so the test is the same on any machine.
        rest = SimpleNamespace(sleep=lambda seconds: (time.sleep(seconds), clock.advance(30)))
        monkeypatch.setattr("turnback.app.cli.live.driving.time", rest)
        case = "--block B C --at 09:32 --until 09:42 --ends 09:45"
        result = turnback("drive", five, f"--url {service.url}", case)
        feeds = httpx.get(f"{service.url}/v1/lines/five/state", trust_env=False).json()["feeds"]
    assert result.status == 0
    for words in ("Reported", "Now expected until 09:45", "Cleared", "back to normal"):
        assert words in result.out
    assert re.search(r"Conflicts +0", result.out)
    assert [(feed["status"], feed["rejected"]) for feed in feeds.values()] == [("live", 0)] * 2


def test_drive_says_when_no_service_answers(turnback, five):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        result = turnback("drive", five, f"--url http://127.0.0.1:{silent.getsockname()[1]}")
    assert result.status == 2
    assert "turnback serve" in result.err


def test_the_demo_plays_its_case_to_the_end(tmp_path, monkeypatch):
    monkeypatch.setenv("TURNBACK_COMPARE_SECONDS", "0")
    command = [*DEMO, "--speed", "3600", "--data", tmp_path]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    for words in ("alternate", "Now expected until 10:05", "back to normal", "Synthetic demand"):
        assert words in result.stdout
    address = re.search(r"http://127\.0\.0\.1:\d+", result.stdout)[0]
    with pytest.raises(httpx.ConnectError):
        httpx.get(address, trust_env=False)

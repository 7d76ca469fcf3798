"""`turnback study`, as it is run: on this machine, on other workers, and killed on the way."""

import csv
import json
import re
import subprocess

import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

from tests.app.console.browser import Window, launched
from tests.app.console.stage import WORKER
from tests.app.processes import TURNBACK, Process, RedisServer
from tests.app.railways import write_ring, write_timetabled
from turnback.app.cli.study import commands
from turnback.solver.errors import InputError

BOOK = "index.html", "cases.csv", "orders.csv", "crossovers.csv"
SHORT = "--minutes", "20", "--time-limit", "0"


def _command(line, out, *more):
    stretch = "--between", "B", "D", "--add-crossover", "C", "B"
    return [
        TURNBACK,
        "study",
        line,
        "--at",
        "09:30",
        *SHORT,
        *stretch,
        "--out",
        out,
        "--json",
        *more,
    ]


def _run(command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def _rows(file):
    return list(csv.DictReader(file.read_text("utf-8-sig").splitlines()))


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    folder = write_timetabled(tmp_path_factory.mktemp("study") / "line", first=8, last=12)
    file = folder / "line.yaml"
    named = "{id: C, name: '=<b>C</script>'}"
    file.write_text(file.read_text().replace("{id: C}", named) + "date: 2025-03-05\n")
    return folder


@pytest.fixture(scope="module")
def book(line):
    """A study that ran through on the workers of a Redis, and what it printed."""
    out = line.parent / "book"
    with RedisServer(line.parent) as valkey, Process(*WORKER, valkey.url, log=line.parent / "log"):
        return out, json.loads(_run(_command(line, out, "--redis", valkey.url)).stdout)


def test_each_section_is_closed_each_way_and_both(book):
    out, printed = book
    closed = [(case["from"], case["to"], case["both"]) for case in printed["cases"]]
    assert closed == [
        ("B", "C", False), ("C", "B", False), ("B", "C", True),
        ("C", "D", False), ("D", "C", False), ("C", "D", True),
    ]  # fmt: skip
    for case, row in zip(printed["cases"], _rows(out / "cases.csv"), strict=True):
        assert (row["at"], row["strategy"]) == ("09:30", case["strategy"])
        assert float(row["objective"]) == pytest.approx(case["objective"], abs=1e-4)
    assert "'=<b>C</script>" in {row["to_name"] for row in _rows(out / "orders.csv")}
    (site,) = printed["crossovers"]
    assert (site["between"], site["compared"]) == (["B", "C"], 6)


def test_a_study_that_is_killed_and_resumed_gives_the_same_book(line, book, tmp_path):
    command = _command(line, tmp_path, "--cores", "1")
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as first:
        assert any(each.startswith("2 of 12") for each in first.stderr)
        first.kill()
    answers = sorted((tmp_path / "answers").iterdir())
    answers[0].write_text(answers[0].read_text()[:40])

    assert f"Going on from {len(answers) - 1} of 12" in _run(command).stderr
    for name in BOOK:
        assert (tmp_path / name).read_bytes() == (book[0] / name).read_bytes()


def test_the_book_opens_on_a_heat_map_and_prints_a_sheet_for_each_answer(book, chromium):
    out, printed = book
    worst = max(printed["cases"], key=lambda case: case["figures"]["passenger_minutes"])
    with launched(chromium) as browser:
        room = Window(browser, (out / "index.html").as_uri(), offline=True)
        page = room.open()
        expect(page.locator(".heat a")).to_have_count(6)
        expect(page.locator(".sites")).to_contain_text("B – =<b>C</script>")
        hottest = page.locator('.heat a[style="--heat: 100%"]').first
        expect(hottest).to_contain_text(f"{worst['figures']['passenger_minutes']:,.0f}")

        hottest.click()
        expect(page.locator(".case table")).to_contain_text(f"Best: {worst['strategy']}")
        expect(page.locator(".case table")).to_contain_text("Runner-up")
        expect(page.locator(".case .track.blocked")).to_have_count(1 + worst["both"])
        expect(page.locator(".book-orders li").first).to_be_visible()

        page.get_by_role("link", name="Every page").click()
        expect(page.locator(".front")).to_be_visible()
        sheets = len(re.findall(rb"/Type /Page\b", page.pdf(format="Letter")))
        assert sheets == 1 + page.locator(".heat .first").count()
    assert room.faults == []


@pytest.mark.parametrize(
    ("more", "complaint"),
    [
        ("--at 09:30 9:75", '--at: "9:75" is not a time of day'),
        ("--at 09:30 --between Abbey Abbey", "--between: It names Abbey twice"),
        ("--at 09:30 --add-crossover Abbey Castle", "Next to Abbey is Bridge or =Forum"),
        ("--at 09:30 --add-crossover Bridge Abbey", "Bridge – Abbey has one already"),
        ("--at 09:30 --redis redis://127.0.0.1/0 --cores 2", "Leave out --cores"),
    ],
)
def test_a_mistake_is_named_before_anything_is_solved(tmp_path, more, complaint):
    arguments = [str(write_ring(tmp_path / "ring")), *SHORT, "--out", str(tmp_path / "book")]
    with pytest.raises(InputError, match=re.escape(complaint)):
        CliRunner().invoke(commands, [*arguments, *more.split()], catch_exceptions=False)
    assert not (tmp_path / "book").exists()

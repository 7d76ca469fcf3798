"""The options for delays, realised calls, and what is shown of a plan's changes."""

import pytest

from turnback.app.cli.output import terminal
from turnback.solver.model import Figures, Option

QUICK = "--strategy hold --time-limit 0"
ALL_FOUR = (
    "--slow-section birch damson 200 --through --station-dwell C 90 --train-dwell t01 Birch 240 "
    "--late-departure T02 120 --at 09:30 --until 09:40 --until 09:45"
)


def test_each_delay_has_an_option(turnback, five):
    situation = turnback("plan", five, ALL_FOUR, QUICK, "--json").json["situation"]
    slow, long, held, late = situation["disruptions"]
    assert (slow["stations"], slow["run"], slow["end"]) == (["B", "C", "D"], 200, 34800)
    assert (long["station"], long["dwell"], long["end"]) == ("C", 90, 35100)
    assert (held["train"], held["station"], held["dwell"]) == ("T01", "B", 240)
    assert (late["train"], late["end"]) == ("T02", 34320)


def test_delays_are_put_in_words(turnback, five):
    assert turnback("plan", five, ALL_FOUR, QUICK).out.splitlines()[1:5] == [
        "Trains run slowly from Birch towards Damson, taking 200 s a section, 09:30 to 09:40",
        "Stops at Cedar take 90 s, 09:30 to 09:45",
        "T01 stands at Birch for 4 min",
        "T02 leaves 2 min late",
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--late-departure T01 120", "such as --at 09:30"),
        ("--late-departure T01 2min --at 09:30", "Give seconds"),
        ("--late-departure T09 120 --at 09:30", "Its trains are T01"),
        ("--late-departure T01 120 --at 09:30 --ends 09:40", "Leave out --ends"),
        ("--late-departure T01 120 --at 09:30 --until 09:40", "Leave out --until"),
        ("--station-dwell B 90 --at 09:30", "--until 10:00"),
        ("--slow-section B D 200 --at 09:30 --until 10:00", "not neighbours"),
        ("--at 09:30 --html no/such/page.html", "a folder that exists"),
    ],
)
def test_a_bad_delay_is_explained(turnback, five, words, message):
    result = turnback("simulate", five, words)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_plan_and_check_start_from_the_realised_calls(turnback, five, tmp_path):
    (five / "situation.yaml").write_text("format: 1\nnow: 09:30\nothers: not-started\n")
    (five / "realised.csv").write_text(
        "train,station,platform,arrival,departure\n"
        "T01,B,up,09:29:07,\nT02,D,up,09:29,\nT03,D,down,09:29,\nT04,B,down,09:29,\n"
    )
    result = turnback("plan", five, QUICK, "--json")
    trains = {train["id"]: train["calls"] for train in result.json["options"][0]["trains"]}
    assert (trains["T01"][0]["station"], trains["T01"][0]["arrival"]) == ("B", 34147)
    (saved := tmp_path / "plan.json").write_text(result.out)
    assert turnback("check", five, saved).status == 0
    assert turnback("check", five, saved, "--at 09:30").status == 1


@pytest.mark.parametrize("command", ["plan", "simulate --policy once"])
def test_html_is_written_beside_the_result(turnback, five, tmp_path, command):
    words = "--block B C --at 09:30 --until 09:35 --json --html"
    result = turnback(command, five, QUICK, words, tmp_path / "page.html")
    assert result.json["options"]
    assert "<title>Five [stations]" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_changes_are_listed_and_a_long_list_is_cut(capsys):
    option = Option(
        **{"strategy": "amend", "from": 0, "until": 60, "trains": (), "normal_at": 60},
        objective=1,
        terms={},
        seconds=0,
        figures=Figures(left_behind=0, passenger_minutes=0, transfers=0, longest_gap=0),
        changes=tuple(f"Cancel trip {number}" for number in range(43)),
    )
    terminal.show_options(terminal.console(), [option], [])
    shown = capsys.readouterr().out
    assert "Changes under amend\n  Cancel trip 0\n" in shown
    assert "--json lists the other 3." in shown

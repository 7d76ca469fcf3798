import pytest

CASE = "--block B C --at 09:30 --until 09:45 --time-limit 0 --set interval=120"


def test_the_report_gives_what_really_ran(turnback, five):
    result = turnback("simulate", five, CASE, "--ends 09:50 --seed 3 --json")
    report = result.json
    assert result.status == 0
    assert report["conflicts"] == []
    assert report["figures"]["passenger_minutes"] > 0
    assert report["normal_at"] >= report["ends"][0] == 35400
    assert report["published"] == 1 + sum(each["published"] for each in report["rounds"])
    assert report["strategy"] == report["options"][0]["strategy"]


def test_the_terminal_shows_options_rounds_and_outcome(turnback, five):
    result = turnback("simulate", five, CASE, "--ends 09:40")
    assert result.status == 0
    for words in ("Adopted", "The end has changed", "Passenger-minutes lost", "Synthetic demand"):
        assert words in result.out


def test_with_no_option_the_status_is_1(turnback, five):
    result = turnback("simulate", five, CASE, "--both --strategy alternate --json")
    assert (result.status, result.json["options"]) == (1, [])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--ends 09:20", "not after the start"),
        ("--ends 09:50 --told 09:46", "no later than 09:45"),
        ("--told 09:40", "needs --ends"),
    ],
)
def test_bad_input_is_explained(turnback, five, words, message):
    result = turnback("simulate", five, CASE, words)
    assert result.status == 2
    assert message in result.err

import json

import pytest

BLOCK = "--block B C --at 09:30 --until 09:50"


@pytest.fixture
def planned(turnback, five):
    def plan(words=BLOCK):
        return turnback("plan", five, words, "--strategy hold --time-limit 0 --json").json

    return plan


@pytest.fixture
def check(turnback, five, tmp_path):
    def run(document, words="", encoding="utf-8"):
        path = tmp_path / "plan.json"
        text = document if isinstance(document, str) else json.dumps(document)
        path.write_text(text, encoding=encoding)
        return turnback("check", five, path, words)

    return run


def rules(result):
    return {each["rule"] for option in result.json["options"] for each in option["conflicts"]}


def bare(document):
    """Only what outside scripts are promised."""
    keys = ("strategy", "objective", "terms", "seconds", "from", "until", "trains")
    return {"options": [{key: each[key] for key in keys} for each in document["options"]]}


def later_calls(document):
    calls = document["options"][0]["trains"][0]["calls"]
    return [call for call in calls if (call["arrival"] or 0) > 34200 and call["departure"]]


def test_a_plan_passes_as_written(planned, check):
    result = check(planned())
    assert result.status == 0
    assert "hold: passes every rule" in result.out


def test_an_edit_that_breaks_a_rule_is_named(planned, check):
    document = planned()
    call = later_calls(document)[0]
    call["departure"] = call["arrival"] + 5
    result = check(document)
    assert result.status == 1
    for words in ("dwell", "T01", f"platform {call['track']}", "stops for 5 s"):
        assert words in result.out


def test_the_saved_situation_is_the_one_checked(planned, check):
    document = planned()
    document["situation"]["disruptions"][0]["end"] += 600
    assert "closed_track" in rules(check(document, "--json"))


def test_saved_overrides_hold_and_more_can_be_added(planned, check):
    document = planned(f"{BLOCK} --set reversal=70")
    assert check(document).status == 0
    assert check(document, "--set reversal=90").status == 1


def test_a_document_without_a_situation_is_checked_with_a_warning(planned, check):
    result = check(bare(planned()))
    assert result.status == 0
    assert "names no situation" in result.out
    assert check(bare(planned()), BLOCK).status == 0
    longer = "--block B C --at 09:30 --until 10:30 --json"
    assert "closed_track" in rules(check(bare(planned()), longer))


def test_the_past_is_on_time_unless_it_is_trusted(planned, check):
    document = planned()
    first = document["options"][0]["trains"][0]["calls"][0]
    first["arrival" if first["arrival"] else "departure"] -= 1
    assert rules(check(document, "--json")) == {"past_is_fixed"}
    assert check(document, "--trust-past").status == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_one_option_edited_by_hand_is_read(planned, check, encoding):
    document = planned()
    for call in later_calls(document):
        hours, seconds = divmod(call["arrival"], 3600)
        call["arrival"] = f"{hours}:{seconds // 60:02}:{seconds % 60:02}"
        call["departure"], call["remark"] = float(call["departure"]), "agreed with the depot"
    assert check(document["options"][0], encoding=encoding).status == 0


def test_a_document_with_no_option_holds_no_valid_plan(check):
    assert check({"options": [], "rejected": []}).status == 1


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ('{"options": [}', "line 1, column 14"),
        ("[" * 100_000, "no plan"),
        ([], "no `options`"),
        ({"format": 2, "options": []}, "Upgrade"),
        ({"options": [{"from": 0, "trains": []}]}, "options[1].until: It is missing"),
    ],
    ids=["syntax", "nesting", "list", "newer", "field"],
)
def test_an_unreadable_file_is_bad_input(check, document, message):
    result = check(document)
    assert result.status == 2
    assert "plan.json" in result.err
    assert message in result.err


def test_a_missing_file_is_bad_input(turnback, five, tmp_path):
    assert turnback("check", five, tmp_path / "nowhere.json").status == 2

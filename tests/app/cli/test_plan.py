import pytest

BLOCK = "--block B C --at 09:30 --until 09:50"
QUICK = "--time-limit 0 --json"


def situation(turnback, line, words):
    return turnback("plan", line, words, "--strategy hold", QUICK).json["situation"]


def test_the_document_has_the_agreed_shape(turnback, five):
    result = turnback("plan", five, "--block birch CEDAR --at 09:30 --until 09:50", QUICK)
    document = result.json
    assert result.status == 0
    assert document["format"] == 1
    assert "The crossovers are invented." in document["assumptions"]
    assert document["demand"]["synthetic"] is True
    objectives = [option["objective"] for option in document["options"]]
    assert len(objectives) > 1
    assert objectives == sorted(objectives)
    best = document["options"][0]
    assert best.keys() >= {"strategy", "objective", "terms", "seconds", "from", "until", "trains"}
    assert best["from"] == 34200
    call = best["trains"][0]["calls"][0]
    assert call.keys() >= {"trip", "seq", "station", "track", "arrival", "departure", "stops"}


def test_the_table_labels_what_is_assumed(turnback, five):
    result = turnback("plan", five, BLOCK, "--time-limit 0")
    assert result.status == 0
    for words in (
        "Five [stations]",
        "The track from Birch towards Cedar is blocked by a power failure",
        "hold",
        "Synthetic demand",
        "Assumed: The crossovers are invented.",
    ):
        assert words in result.out


def test_with_no_option_the_document_is_printed_and_the_status_is_1(turnback, five):
    result = turnback("plan", five, BLOCK, "--both --strategy alternate", QUICK)
    assert result.status == 1
    assert result.json["options"] == []
    [rejection] = result.json["rejected"]
    assert rejection["strategy"] == "alternate"
    assert rejection["reason"]


def test_short_turn_takes_the_whole_family(turnback):
    options = turnback("plan beijing-line-2 --strategy short-turn", QUICK).json["options"]
    assert len(options) == 6
    assert all(option["strategy"].startswith("short-turn:") for option in options)


def test_through_closes_every_section_between(turnback, five):
    words = "--block D B --through --both --at 09:30 --until 09:50"
    [blockage] = situation(turnback, five, words)["disruptions"]
    assert (blockage["stations"], blockage["both"]) == (["D", "C", "B"], True)


def test_several_disruptions_each_have_their_own_end(turnback, five):
    words = "--block A B --block C D --block D C --close elm --at 09:30"
    ends = "--until 09:40 --until 09:45 --until 09:45 --until 09:50"
    found = situation(turnback, five, f"{words} {ends}")["disruptions"]
    assert [(each.get("stations"), each.get("both"), each["end"]) for each in found] == [
        (["A", "B"], False, 34800),
        (["C", "D"], True, 35100),
        (None, None, 35400),
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--block Brich C --at 09:30 --until 10:00", "Did you mean Birch?"),
        ("--block B D --at 09:30 --until 10:00", "not neighbours"),
        ("--block B B --at 09:30 --until 10:00", "names Birch twice"),
        ("--block B C --at 10:00 --until 09:30", "is not after the start"),
        ("--block B C --at 9.30 --until 10:00", "Write HH:MM"),
        ("--block B C --at 09:30", "--until 10:00"),
        ("--both --close B --at 09:30 --until 10:00", "need --block"),
        ("--until 10:00", "needs a disruption"),
        ("", "No situation is stored"),
        (f"{BLOCK} --until 10:00", "once for each disruption"),
        (f"{BLOCK} --date 1/2/2026", "YYYY-MM-DD"),
        (f"{BLOCK} --strategy teleport", "Use one of hold"),
        (f"{BLOCK} --set min_hedway=100", "min_headway"),
        (f"{BLOCK} --time-limit inf", "finite"),
    ],
)
def test_bad_input_is_explained(turnback, five, words, message):
    result = turnback("plan", five, words, "--json")
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_half_way_round_a_ring_is_ambiguous(turnback):
    result = turnback("plan beijing-line-2 --block 1 10 --through --at 09:30 --until 10:00")
    assert result.status == 2
    assert "equally short" in result.err

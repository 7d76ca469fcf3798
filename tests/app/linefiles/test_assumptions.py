"""An import's assumptions go when the line files contradict them."""

import pytest

from tests.app.importers.feeds import OUT_AND_BACK, imported
from turnback.app.linefiles import load_line

OVERTAKING = {"slow": "A 09:00, B 09:03/09:09, C 09:12", "fast": "A 09:03, B 09:06, C 09:09"}


def edited(files, old, new):
    path = files.folder / "line.yaml"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    return load_line(files.folder).layout.assumptions


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("crossovers:", "crossovers: [{id: x, between: [B, C]}]", "There are no crossovers"),
        ("name: Stop D, sidings: 1", "name: Stop D", "Trains can turn"),
        ("timezone: UTC", "timezone: Asia/Tokyo", "no time zone"),
        (
            "[C, D], run: [180, 150]",
            "[C, D], tracks: [{id: 0, direction: both, run: 150}]",
            "Each direction",
        ),
    ],
)
def test_a_contradicted_assumption_goes_and_the_others_stay(tmp_path, old, new, words):
    files, _ = imported(tmp_path, OUT_AND_BACK, agency=None)
    edited(files, "format: 1\n", "format: 1\ntimezone: UTC\n")
    (gone,) = [sentence for sentence in files.layout.assumptions if words in sentence]
    assert edited(files, old, new) == tuple(s for s in files.layout.assumptions if s != gone)


def test_crossovers_given_on_import_are_no_longer_said_to_be_all(tmp_path):
    files, _ = imported(tmp_path, OUT_AND_BACK, crossovers=[("B", "C")])
    assert "The crossovers are those given on import: Stop B – Stop C." in files.layout.assumptions
    after = edited(files, "  - {id: c1", "  - {id: x, between: [A, B]}\n  - {id: c1")
    assert not any("crossovers" in sentence for sentence in after)


def test_an_extra_platform_is_assumed_only_while_it_is_there(tmp_path):
    files, _ = imported(tmp_path, OVERTAKING)
    assert any("extra platform" in sentence for sentence in files.layout.assumptions)
    after = edited(files, ", {id: 0b, tracks: ['0']}", "")
    assert not any("extra platform" in sentence for sentence in after)


def test_a_corrected_setting_leaves_the_sentence_and_the_guesses_stay(tmp_path):
    files, _ = imported(tmp_path, OUT_AND_BACK)
    edited(files, "capacity: 1200", "capacity: 1626")
    assert (
        "Platform clearing 30 s, switch time 30 s and reversal 90 s. "
        "Where the timetable is tighter, it holds."
    ) in load_line(files.folder, ["min_headway=120"]).layout.assumptions


def test_the_users_own_words_stay(tmp_path):
    files, _ = imported(tmp_path, OUT_AND_BACK)
    own = "By night, reversal 5 s. Where the timetable is tighter, it holds."
    assert own in edited(files, "  - Each direction", f"  - {own}\n  - Each direction")

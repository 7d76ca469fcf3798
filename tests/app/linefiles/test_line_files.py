import datetime
import re
from pathlib import Path

import pytest

from tests.app.linefiles.folders import LAYOUT, ROUTES, TIMETABLE, opened
from turnback.app.linefiles import load_line, parse_clock
from turnback.solver.errors import InputError
from turnback.solver.model import Blockage, Settings

LINE = LAYOUT + ROUTES


def test_a_plain_double_track_needs_only_stations_sections_and_a_route(tmp_path):
    line = opened(tmp_path, {"line.yaml": LINE}).line()
    tracks = [(track.id, track.direction, track.run) for track in line.section["B", "C"].tracks]
    assert tracks == [("0", "forward", 100), ("1", "backward", 110)]
    assert ["".join(place) for place in line.routes[0].places] == [
        *("A1", "A0", "B0", "C0", "C1", "B1")
    ]


def test_a_terminal_without_sidings_turns_over_its_crossover(tmp_path):
    text = LINE.replace("C, sidings: 1", "C") + "crossovers: [{id: x, between: [C, B]}]"
    places = opened(tmp_path, {"line.yaml": text}).line().routes[0].places
    assert ["".join(place) for place in places] == ["A1", "A0", "B0", "C0", "B1"]


def test_ids_are_never_taken_for_numbers_or_truth_values(tmp_path):
    text = re.sub(r"\bB\b", "NO", re.sub(r"\bA\b", "010", LINE))
    assert list(opened(tmp_path, {"line.yaml": text}).line().station) == ["010", "NO", "C"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format: 1\n", "", "format: Start the file with `format: 1`"),
        ("format: 1", "format: 2", "format: .* Upgrade Turnback"),
        ("{id: B}", "{id: B", r"line \d: Not valid YAML"),
        ("{id: B}", "{id: B, dwel: 20}", r"stations\[B\]\.dwel: No such field. Did you mean dwell"),
        ("{id: B}", "{id: B, dwell: soon}", r'stations\[B\]\.dwell: "soon" cannot be used'),
        ("{id: B}", "{name: B}", r"stations\[2\]\.id: It is missing"),
        ("{id: B}", "{id: A}", 'stations: The station "A" is listed twice'),
        (
            "{id: B}",
            "{id: B, platforms: [0]}",
            r'stations\[B\]\.platforms: Track "1" leads to none',
        ),
        ("{id: B}", "{id: B, platforms: [0, 1, 7]}", 'no adjoining track "7"'),
        ("{id: B}", "{id: B}\n  - {id: D}", r"stations\[D\]: No section reaches it"),
        ("[A, B], run: 120", "[A, b], run: 120", 'no station "b". Did you mean B'),
        ("run: 120", "run: 0", r"sections\[1\]\.run.*greater than 0"),
        ("between: [B, C]", "between: [B, A]", 'section "A – B" is listed twice'),
        ("between: [B, C]", "between: [C, B]", "No platform at B joins the track from A"),
        ("C, sidings: 1", "C", r"routes\[main\]: Trains cannot turn at C"),
        ("[A, B, C]", "[A, C]", "No section joins C and A. Next to C is B"),
        ("trains: 2", "trains: 20", "Run 7 trains or fewer"),
        (ROUTES, "", "routes: No trains run"),
        ("routes:", "crossovers: [{id: x, between: [A, C]}]\nroutes:", r"crossovers\[x\]: No sec"),
        ("routes:", "crossovers: [{id: x, between: [A, B], tracks: [0, 5]}]\nroutes:", 'track "5"'),
        (
            "routes:",
            "depots: [{id: d, station: A, towards: C, trains: 1}]\nroutes:",
            r"depots\[d\]",
        ),
        ("routes:", "settings: {min_headwy: 60}\nroutes:", "Did you mean min_headway"),
        ("routes:", "settings: {gamma: 2}\nroutes:", r"settings\.gamma: .*less than or equal to 1"),
        ("routes:", "timezone: Asia/Shanghi\nroutes:", "timezone: .*Did you mean Asia/Shanghai"),
        ("routes:", "name: a\nname: b\nroutes:", "name: It is given twice"),
        ("routes:", "name: &n a\nid: *n\nroutes:", "Aliases"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_field(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"line\.yaml: .*{message}"):
        opened(tmp_path, {"line.yaml": LINE.replace(old, new)})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("out,U1,B,0", "out,U1,Z,0", 'row 3: There is no station "Z"'),
        ("out,U1,B,0", "out,U1,B,9", 'row 3: B: There is no platform "9"'),
        ("out,U1,B,0", "out,U1,B,1", "row 3: No track or crossover leads"),
        ("out,U1,B,0", "out,U2,B,0", "row 3: Trip out began with train U1"),
        ("out,U1,B,0,08:02,08:02:30\n", "", "row 3: .*stops = no"),
        ("08:02,08:02:30", "08:02,08:01", "row 3: It leaves at 08:01, before it arrives"),
        ("08:02,08:02:30", "07:59,08:02", "row 3: It reaches B at 07:59:00, no later than"),
        ("08:02,08:02:30", "8h02,08:03", 'row 3: "8h02" is not a time'),
        (",,08:10", ",,08:03", "Train U1 .* the two overlap"),
        ("out,U1,C,0,08:04:10,\n", "", "one ends at B and the other starts at C"),
        ("back,U1,B,1,08:11:50,\n", "", "Trip back has one call"),
        ("platform,", "track,", "No column is headed platform"),
    ],
)
def test_a_timetable_that_cannot_be_run_is_refused(tmp_path, old, new, message):
    files = {"line.yaml": LAYOUT, "timetables/daily.csv": TIMETABLE.replace(old, new)}
    with pytest.raises(InputError, match=rf"daily\.csv: .*{message}"):
        opened(tmp_path, files)


def test_the_calendar_picks_the_timetable(tmp_path):
    calendar = "calendar: {week: {mon: work}, dates: {2026-03-09: none, 2026-03-10: work}}"
    files = opened(tmp_path, {"line.yaml": LAYOUT + calendar, "timetables/work.csv": TIMETABLE})
    trips = [len(files.line(datetime.date(2026, 3, day)).trips) for day in (2, 3, 9, 10)]
    assert trips == [2, 0, 0, 2]


def test_a_calendar_needs_its_timetables(tmp_path):
    files = {"line.yaml": LAYOUT + "calendar: {week: {mon: wrk}}", "timetables/work.csv": TIMETABLE}
    with pytest.raises(InputError, match=r"calendar: There is no timetables/wrk\.csv"):
        opened(tmp_path, files)


def test_a_snapshot_has_the_trains_on_time_and_the_stations_by_id(tmp_path):
    files = opened(tmp_path, {"line.yaml": LAYOUT, "timetables/daily.csv": TIMETABLE})
    now = parse_clock("08:01")
    snapshot = files.snapshot(now, [Blockage(stations=("airport", "B"), start=now, end=now + 60)])
    assert [(train.id, train.bound_for) for train in snapshot.trains] == [("U1", ("B", "0"))]
    assert snapshot.disruptions[0].stations == ("A", "B")


def test_a_stored_situation_is_checked(tmp_path):
    situation = "format: 1\nnow: 9:00\ndisruptions: [{stations: [A, C], start: 9:00, end: 9:30}]"
    with pytest.raises(InputError, match=r"situation\.yaml: disruptions\[1\]: .*not neighbours"):
        opened(tmp_path, {"line.yaml": LINE, "situation.yaml": situation})


def test_overrides_reach_settings_and_single_weights(tmp_path):
    text = LINE + "settings: {weights: {left_behind: 3}, gamma: 0.9}"
    changes = ["min-headway=100", "weights.headway=1", "hard_max_dwell=true"]
    settings = opened(tmp_path, {"line.yaml": text}, changes).line().settings
    assert (settings.min_headway, settings.hard_max_dwell, settings.gamma) == (100, True, 0.9)
    assert settings.weights == {"left_behind": 3, "headway": 1}


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("gamma", "Write KEY=VALUE"),
        ("gama=1", "Did you mean gamma"),
        ("gamma=nan", "finite"),
        ("gamma.x=1", "single value"),
        ("weights=1", "is a group"),
        ("weights.speed=1", "left_behind"),
        ("objective=speed", "crowding"),
    ],
)
def test_a_bad_override_says_what_would_do(override, message):
    with pytest.raises(InputError, match=f"--set {override}: .*{message}"):
        load_line("beijing-line-2", [override])


def test_an_unknown_line_lists_the_examples():
    with pytest.raises(InputError, match="backup-trains, beijing-line-2"):
        load_line("beijing")


@pytest.mark.parametrize("text", ["930", "9:60", "48:00", "-1:00", "9:30pm", ""])
def test_what_is_not_a_clock_time(text):
    with pytest.raises(InputError, match="HH:MM"):
        parse_clock(text)


def test_the_manual_lists_every_setting_and_its_example_opens(tmp_path):
    manual = (Path(__file__).parents[3] / "docs" / "line-files.md").read_text(encoding="utf-8")
    assert [name for name in Settings.model_fields if f"| `{name}` |" not in manual] == []
    example = re.search(r"```yaml\n(.*?)```", manual, re.DOTALL)[1]
    assert opened(tmp_path, {"line.yaml": example}).line().routes

"""Stored situations, and the fields that only some railways need."""

import pytest

from tests.app.linefiles.folders import LAYOUT, ROUTES, TIMETABLE, opened
from tests.lines import stored_snapshot
from turnback.app.linefiles import Situation, load_line
from turnback.app.linefiles.describing import describe_line
from turnback.app.linefiles.situation import write_situation
from turnback.app.linefiles.writing import write_line
from turnback.solver.errors import InputError
from turnback.solver.model import Band, Place

EIGHT = 8 * 3600
TIMETABLED = {"line.yaml": LAYOUT, "timetables/day.csv": TIMETABLE}
NOW = "format: 1\nnow: 08:04\n"
REALISED = """\
train,trip,station,platform,arrival,departure
U1,out,A,0,,08:01
U1,out,B,0,08:03,08:03:40
"""
DELAYS = """\
disruptions:
  - {type: slow-section, stations: [Airport, B], run: 300, end: 08:30}
  - {type: station-dwell, station: B, dwell: 120, start: 08:10, end: 08:30}
  - {type: train-dwell, train: out, station: B, dwell: 240}
  - {type: late-departure, train: U1, delay: 300}
"""
DETAILED = """\
format: 1
stations:
  - {id: A, sidings: 1, turns: []}
  - {id: B, platforms: [{id: 0, tracks: [0], directions: [east]}, 1]}
  - {id: C, sidings: 1, turns: [east]}
sections:
  - {between: [A, B], run: 120, timings: [{towards: B, runs: [90, 100, 105, 120]}]}
  - {between: [B, C], run: [100, 110]}
crossovers: [{id: x, between: [A, B]}]
depots: [{id: D, station: A, towards: B, trains: 1, ready: 07:00}]
frequencies:
  - {station: B, direction: east, bands: [{start: 07:00, end: 25:00, gap: 600}]}
settings: {max_delay: 900, measures: {cancel: false}}
"""
VALUED = """\
trip,train,station,platform,arrival,departure,value,direction,empty
out,U1,A,0,,08:00,0,east,
out,U1,B,0,08:02,08:02:30,12.5,,
out,U1,C,0,08:04:10,,,,
back,U1,C,1,,08:10,,west,yes
back,U1,B,1,08:11:50,,,west,yes
"""


def stored(folder, realised=REALISED, situation=NOW):
    return opened(folder, TIMETABLED | {"situation.yaml": situation, "realised.csv": realised})


def test_every_field_of_a_line_is_read_and_survives_being_written(tmp_path):
    line = opened(tmp_path, {"line.yaml": DETAILED, "timetables/day.csv": VALUED}).line()
    assert [station.turns for station in line.stations] == [(), None, ("east",)]
    assert line.station["B"].platforms[0].directions == ("east",)
    assert line.section["A", "B"].timing("B").runs == (90, 100, 105, 120)
    assert line.frequencies[0].bands == (Band(start=7 * 3600, end=25 * 3600, gap=600),)
    assert [(trip.direction, trip.empty) for trip in line.trips] == [
        ("east", False),
        ("west", True),
    ]
    assert [call.value for call in line.trips[0].calls] == [0, 12.5, None]

    (copy := tmp_path / "copy").mkdir()
    write_line(copy, describe_line(line), {"day": line.trips})
    assert load_line(copy).line().model_dump(exclude={"id"}) == line.model_dump(exclude={"id"})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("towards: B, runs", "towards: C, runs", 'no end of this section "C"'),
        ("end: 25:00", "end: 01:00", "count on from 24:00"),
        ("gap: 600}", "gap: 600}, {start: 08:00, end: 09:00, gap: 300}", "Two bands overlap"),
        ("12.5", '"1,250"', "not a clear number"),
        ("12.5,,", "12.5,west,", "began with direction east"),
    ],
)
def test_a_mistake_in_those_fields_is_explained(tmp_path, old, new, message):
    texts = {"line.yaml": DETAILED, "timetables/day.csv": VALUED}
    with pytest.raises(InputError, match=message):
        opened(tmp_path, {name: text.replace(old, new) for name, text in texts.items()})


def test_one_measure_or_limit_can_be_overridden(tmp_path):
    changes = ["measures.skip-stops=false", "max_delay=none", "backups=None", "skip_factors=3,2"]
    texts = {"line.yaml": DETAILED, "timetables/day.csv": VALUED}
    settings = opened(tmp_path, texts, changes).settings
    assert [name for name, allowed in settings.measures if not allowed] == ["cancel", "skip_stops"]
    assert (settings.max_delay, settings.backups) == (None, "none")
    assert settings.skip_factors == (3, 2)
    with pytest.raises(InputError, match="Did you mean cancel"):
        load_line(tmp_path, ["measures.cancl=false"])


def test_a_delay_starts_now_and_that_of_a_train_ends_by_itself(tmp_path):
    situation = opened(tmp_path, TIMETABLED | {"situation.yaml": NOW + DELAYS}).situation
    slow, _, held, late = situation.disruptions
    assert (slow.stations, slow.start) == (("A", "B"), EIGHT + 240)
    assert held.end == EIGHT + 120 + 240
    assert (late.train, late.end) == ("back", EIGHT + 600 + 300)


def test_realised_calls_replace_the_planned_past(tmp_path):
    (train,) = stored_snapshot(stored(tmp_path)).trains
    assert [(call.seq, call.departure - EIGHT) for call in train.calls] == [(1, 60), (2, 220)]
    assert train.bound_for == Place("C", "0")


def test_trains_that_are_not_listed_are_on_time_unless_it_says_otherwise(tmp_path):
    realised = "train,station,platform,arrival,departure\nT01,B,0,08:03,\n"
    for others, trains in (("", ["T01", "T02"]), ("others: not-started", ["T01"])):
        texts = {"situation.yaml": NOW + others, "realised.csv": realised}
        snapshot = stored_snapshot(opened(tmp_path, {"line.yaml": LAYOUT + ROUTES} | texts))
        assert [train.id for train in snapshot.trains] == trains


def test_a_situation_survives_being_written(tmp_path):
    situation = stored(tmp_path, situation=NOW + DELAYS + "others: not-started").situation
    write_situation(tmp_path, Situation(**dict(situation)))
    assert load_line(tmp_path).situation == situation


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("U1,out,A", "U9,out,A", 'row 2: There is no train "U9"'),
        ("out,A", "back,A", "Trip back does not go through A"),
        ("08:03:40", "08:05", "later than `now`"),
        ("08:03,", "08:00,", "run backwards"),
        ("out,B", "out,C", "No section joins A and C"),
        ("out,B", ",B", "Add a row without times"),
        (",08:01", ",", "follows no departure"),
    ],
)
def test_a_past_that_cannot_be_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        stored(tmp_path, REALISED.replace(old, new))

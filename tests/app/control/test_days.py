"""A timetabled line, day after day."""

from datetime import date
from itertools import pairwise

import pytest

from tests.app.client import when
from tests.app.railways import write_timetabled
from turnback.app.control.calendar.days import Days
from turnback.app.linefiles import load_line


def first_up(api, station="A"):
    return next(each for each in api.board(station)["departures"] if each["platform"] == "up")


def test_the_small_hours_belong_to_the_day_before_and_the_next_day_follows(rig, timetabled):
    api = rig.serve(timetabled, at="2026-03-02T23:58:00+00:00")
    rig.pass_time(api, 300)
    assert api.read("/state")["day"] == "2026-03-02"
    assert (first_up(api)["trip"], first_up(api)["destination"]) == ("up-109", "D")
    for _ in range(2):
        rig.pass_time(api, 3000)
    assert api.read("/state")["day"] == "2026-03-03"
    assert (first_up(api)["trip"], first_up(api)["time"]) == ("up-0", "2026-03-03T06:00:00Z")

    rig.pass_time(api, int((when("2026-03-03T06:00:40Z") - api.now()).total_seconds()))
    api.tell(api.movement("departure", "U1", "A"))
    assert (api.train("U1")["trip"], api.train("U1")["delay"]) == ("up-0", 40)
    assert first_up(api, "B")["time"] == "2026-03-03T06:03:10Z"


@pytest.mark.parametrize(
    ("day", "first_train"),
    [("2026-03-29", "2026-03-29T06:00:00+01:00"), ("2026-10-25", "2026-10-25T06:00:00+00:00")],
)
def test_the_first_train_after_a_clock_change_runs_by_the_new_time(timetabled, day, first_train):
    days = Days(load_line(str(timetabled)))
    service_day = days.at(int(when(first_train).timestamp()))
    assert service_day.date == date.fromisoformat(day)
    assert service_day.moment(6 * 3600).isoformat() == first_train


def test_a_timetable_that_never_stops_hands_its_last_trains_on_to_the_next_day(rig, tmp_path):
    folder = write_timetabled(tmp_path / "all-night", first=0, last=24)
    api = rig.serve(folder, at="2026-03-02T23:59:00+00:00")
    assert api.read("/state")["day"] == "2026-03-02"
    assert (first_up(api)["trip"], first_up(api)["time"]) == ("up-0", "2026-03-03T00:00:00Z")
    api.tell(api.movement("departure", "U2", "A"))
    rig.pass_time(api, 120)
    api.tell(api.movement("arrival", "U2", "B"))
    assert api.read("/state")["day"] == "2026-03-03"
    upward = [each for each in api.board("B")["departures"] if each["platform"] == "up"]
    assert [(each["trip"], each["train"], each["time"][11:19]) for each in upward[:2]] == [
        ("up-143", "U2", "00:01:30"),
        ("up-0", "U1", "00:03:00"),
    ]


def test_a_blockage_that_lasts_the_night_is_planned_into_the_next_day(rig, timetabled):
    api = rig.serve(timetabled, at="2026-03-03T00:45:00+00:00")
    path = api.report("B", "C", minutes=330, both=True)
    api.once(path, status="active")
    assert api.read("/timetable")["day"] == "2026-03-02"
    rig.clock.advance(3000)
    timetable = api.once("/timetable", day="2026-03-03")
    moves = [move for train in timetable["trains"] for move in pairwise(train["calls"])]
    through = [a["departure"] for a, b in moves if {a["station"], b["station"]} == {"B", "C"}]
    assert min(through) >= "2026-03-03T06:15:00"


def test_a_ring_runs_through_midnight_without_a_jump(rig, ring):
    api = rig.serve(ring, at="2026-03-02T23:59:00+08:00")
    api.tell(api.movement("departure", "T01", "6"))
    rig.pass_time(api, 90)
    assert api.read("/state")["day"] == "2026-03-03"
    assert api.train("T01")["next"]["arrival"] == "2026-03-03T00:01:00+08:00"

"""Times, trains and the calendar."""

import datetime

import pytest

from tests.app.importers.feeds import CALENDAR, MONDAY, OUT_AND_BACK, imported
from turnback.app.linefiles import parse_clock
from turnback.solver.errors import InputError
from turnback.solver.model import clock_time

DATES = "service_id,date,exception_type\n"


def times(files, trip):
    calls = files.line().trip[trip].calls
    return [tuple(t and clock_time(t) for t in (call.arrival, call.departure)) for call in calls]


def test_equal_arrival_and_departure_get_a_dwell_before_the_published_departure(tmp_path):
    files, _ = imported(tmp_path, OUT_AND_BACK)
    assert times(files, "out") == [
        (None, "08:00:00"),
        ("08:02:30", "08:03:00"),
        ("08:05:30", "08:06:00"),
        ("08:09:00", None),
    ]


def test_a_dwell_that_other_trips_show_is_used(tmp_path):
    trips = {"exact": "A 07:00, B 07:02:40/07:03, C 07:06", "bare": "A 08:00, B 08:03, C 08:06"}
    files, _ = imported(tmp_path, trips)
    assert files.line().station["B"].dwell == 20
    assert times(files, "bare")[1] == ("08:02:40", "08:03:00")


def test_stops_in_the_same_minute_are_spread_over_it(tmp_path):
    files, _ = imported(tmp_path, {"t": "A 08:00, B 08:02, C 08:02, D 08:04"})
    assert [departure for _, departure in times(files, "t")[1:3]] == ["08:02:00", "08:02:30"]


def test_blank_times_are_interpolated(tmp_path):
    files, _ = imported(tmp_path, {"t": "A 08:00, B -, C 08:06"})
    assert times(files, "t")[1] == ("08:02:30", "08:03:00")


@pytest.mark.parametrize("late", ["24:02", "00:02"])
def test_times_count_on_past_midnight(tmp_path, late):
    files, _ = imported(tmp_path, {"t": f"A 23:58, B {late}"})
    assert files.line().trip["t"].end == parse_clock("24:02")


def test_a_timetable_tighter_than_the_defaults_is_kept(tmp_path):
    trips = {"one": "A 08:00, B 08:02", "two": "A 08:00:45, B 08:02:45"}
    files, _ = imported(tmp_path, trips)
    assert files.settings.min_headway == 90
    assert times(files, "two") == [(None, "08:00:45"), ("08:02:45", None)]


def test_frequencies_become_trips(tmp_path):
    frequencies = "trip_id,start_time,end_time,headway_secs\nt,06:00:00,06:20:00,600\n"
    frequencies += "t,06:20:00,06:25:00,300\n"
    files, _ = imported(tmp_path, {"t": "A 00:00, B 00:04"}, frequencies=frequencies)
    assert list(files.line().trip) == ["t@06:00:00", "t@06:10:00", "t@06:20:00"]
    assert times(files, "t@06:10:00") == [(None, "06:10:00"), ("06:14:00", None)]


def test_a_headway_of_nothing_is_refused(tmp_path):
    frequencies = "trip_id,start_time,end_time,headway_secs\nout,06:00:00,07:00:00,0\n"
    with pytest.raises(InputError, match=r"frequencies\.txt: row 2: headway_secs"):
        imported(tmp_path, OUT_AND_BACK, frequencies=frequencies)


@pytest.mark.parametrize(("leaves", "same"), [("08:05", False), ("08:06", True), ("09:10", False)])
def test_trips_are_chained_by_turnaround(tmp_path, leaves, same):
    line = imported(tmp_path, {"in": "A 08:00, B 08:04", "out": f"B {leaves}, A 09:30"})[0].line()
    assert (line.trip["in"].train == line.trip["out"].train) is same


def test_a_block_is_one_train_until_its_trips_stop_joining_up(tmp_path):
    trips = OUT_AND_BACK | {"elsewhere": "C 10:00, D 10:03"}
    files, report = imported(tmp_path, trips, {trip: {"block_id": "7"} for trip in trips})
    assert [trip.train for trip in files.line().trips] == ["7", "7", "7~2"]
    assert any("more than one train: 7" in line for line in report.assumed)


def test_the_calendar_comes_along(tmp_path):
    files, _ = imported(
        tmp_path,
        OUT_AND_BACK,
        {"out": {"service_id": "week"}, "back": {"service_id": "sun"}},
        calendar=CALENDAR + "week,1,1,1,1,1,0,0,20260101,20261231\n"
        "sun,0,0,0,0,0,0,1,20260101,20261231\n",
        calendar_dates=DATES + "week,20260501,2\nsun,20260501,1\n",
    )

    def trips(*day):
        return list(files.line(datetime.date(*day)).trip)

    assert (trips(2026, 3, 3), trips(2026, 3, 7), trips(2026, 3, 8)) == (["out"], [], ["back"])
    assert trips(2026, 5, 1) == ["back"]
    assert trips(2031, 1, 6) == ["out"]
    assert (
        "assumed to run as a usual Monday" in files.line(datetime.date(2031, 1, 6)).assumptions[-1]
    )


@pytest.mark.parametrize("calendar", [None, "", CALENDAR])
def test_calendar_dates_alone_will_do(tmp_path, calendar):
    dates = DATES + "all,20260302,1\nall,20260304,1\n"
    files, _ = imported(tmp_path, OUT_AND_BACK, calendar=calendar, calendar_dates=dates)
    assert [len(files.line(MONDAY + datetime.timedelta(n)).trips) for n in range(3)] == [2, 0, 2]


def test_a_feed_with_a_service_for_every_date_keeps_the_nearest(tmp_path):
    days = [MONDAY + datetime.timedelta(n) for n in range(-5, 40)]
    trips = {f"t{day}": "A 08:00, B 08:04" for day in days}
    files, _ = imported(
        tmp_path,
        trips,
        {trip: {"service_id": trip} for trip in trips},
        calendar=None,
        calendar_dates=DATES + "".join(f"t{day},{day:%Y%m%d},1\n" for day in days),
    )
    assert files.calendar.valid == (MONDAY, MONDAY + datetime.timedelta(19))
    assert all(list(files.line(day).trip) == [f"t{day}"] for day in days[5:25])


def test_a_date_without_service_lists_what_there_is(tmp_path):
    calendar = CALENDAR + "all,0,0,0,0,0,1,1,20260101,20261231\n"
    expected = "2026-01-03 to 2026-12-27, on Saturday, Sunday. The nearest is --date 2026-03-01"
    with pytest.raises(InputError, match=expected):
        imported(tmp_path, OUT_AND_BACK, calendar=calendar)


def test_holidays_are_not_offered_as_a_day_of_the_week(tmp_path):
    sundays = CALENDAR + "all,0,0,0,0,0,0,1,20260101,20261231\n"
    holiday = "service_id,date,exception_type\nall,20260406,1\n"
    with pytest.raises(InputError, match="on Sunday and 1 other day"):
        imported(tmp_path, OUT_AND_BACK, calendar=sundays, calendar_dates=holiday)

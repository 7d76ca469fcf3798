"""Boards and published feeds keep to the operator's stops, signs and rules for boarding."""

import re
from operator import itemgetter

import pytest

from tests.app.feeds.scenes import on_time
from tests.app.feeds.test_boards import rows
from tests.app.feeds.test_matching import TRIPS, railway
from tests.app.feeds.test_publishing import NINE, drawn, updates
from tests.app.feeds.test_static import zipped
from tests.app.feeds.validation import Validator, opened, table
from tests.app.importers.feeds import OUT_AND_BACK, with_column
from tests.app.importers.feeds import imported as imported_feed
from turnback.app.linefiles import load_line
from turnback.solver.errors import InputError


def signs(files, station):
    return {r["trip"]: r["platform_name"] for r in rows(on_time(files, NINE - 60), station)}


def listed(files, trip):
    stop_times = table(zipped(files), "stop_times")
    return [(r["stop_id"], r["stop_sequence"]) for r in stop_times if r["trip_id"] == trip]


def test_each_train_shows_the_sign_of_its_own_stop(tmp_path):
    files = railway(tmp_path, TRIPS | {"other": "A1 09:08, B3 09:11, C1 09:14"})
    assert signs(files, "B") == {"local": "1", "back": "2", "other": "3"}
    assert files.layout.station["B"].platform_name("0") is None, "with no timetable to say which"


def test_a_line_imported_before_shows_no_sign_until_it_is_given_one(tmp_path):
    path = railway(tmp_path).folder / "line.yaml"
    path.write_text(re.sub(r", stops: \[\{.*\}\]", "", path.read_text()))
    before = load_line(path)
    assert signs(before, "B") == {"local": None, "back": None}
    assert {row["platform_code"] for row in table(zipped(before), "stops")} == {""}
    assert listed(before, "local")[0] == ("A:0", "1")
    named = "{id: B, platforms: [{id: 0, name: East}, 1], "
    path.write_text(path.read_text().replace("{id: B, ", named))
    assert signs(load_line(path), "B") == {"local": "East", "back": None}


def test_hyderabads_signs(imported):
    board = rows(on_time(imported("hyderabad", "RED"), NINE), "ERA")
    shown = {(row["destination_name"], row["platform_name"]) for row in board}
    assert shown == {("Miyapur", "2"), ("L. B. Nagar", "1")}


def test_the_feeds_use_the_operators_stop_ids_and_numbers(tmp_path):
    files = railway(tmp_path)
    assert listed(files, "express") == [("A1", "1"), ("D1", "2"), ("E1", "3")]
    stops = {row["stop_id"]: row for row in table(zipped(files), "stops")}
    assert (stops["D2"]["parent_station"], stops["D2"]["platform_code"]) == ("D", "2")
    views = drawn(files, on_time(files, NINE + 1000))
    told = [(s.stop_id, s.stop_sequence) for s in updates(views)["express"].stop_time_update]
    assert told == [("A1", 1), ("D1", 2), ("E1", 3)]
    (vehicle,) = [e.vehicle for e in opened(views, "vehicle-positions").entity]
    assert (vehicle.stop_id, vehicle.current_stop_sequence) == ("D1", 2)
    assert Validator(zipped(files), tmp_path).notices(views) == {}


def test_a_station_that_is_one_stop_to_the_operator_is_one_stop_in_the_feeds(tmp_path):
    files, _ = imported_feed(tmp_path, OUT_AND_BACK)
    stops = [(row["stop_id"], row["location_type"]) for row in table(zipped(files), "stops")]
    assert sorted(stops) == [(station, "0") for station in "ABCD"]


@pytest.fixture(scope="module")
def restricted(tmp_path_factory):
    """`out` leaves a depot at A, only sets down at C, and goes on from D to a siding at E."""

    def edit(feed):
        with_column(feed / "stop_times.txt", "pickup_type", "10111" + "11111")
        with_column(feed / "stop_times.txt", "drop_off_type", "11001" + "00000")

    trips = {"out": "A 09:00, B 09:03, C 09:06, D 09:09, E 09:12"}
    trips["empty"] = "E 09:00, D 09:03, C 09:06, B 09:09, A 09:12"
    return imported_feed(tmp_path_factory.mktemp("restricted"), trips, edit=edit)[0]


def test_boards_show_only_what_can_be_boarded_and_where_it_sets_down(restricted):
    scene = on_time(restricted, NINE - 60)
    shown = [(s, row["trip"], row["destination"]) for s in "ABCDE" for row in rows(scene, s)]
    assert shown == [("B", "out", "D")]


def test_the_feeds_leave_an_empty_trip_out_and_keep_the_rules_of_stops(restricted):
    feed = zipped(restricted)
    assert [(row["trip_id"], row["trip_headsign"]) for row in table(feed, "trips")] == [
        ("out", "Stop D")
    ]
    rules = [
        (r["stop_id"], r["pickup_type"], r["drop_off_type"]) for r in table(feed, "stop_times")
    ]
    assert rules == [("B", "0", "1"), ("C", "1", "0"), ("D", "1", "0")]
    views = drawn(restricted, on_time(restricted, NINE + 200))
    assert list(updates(views)) == ["out"]
    assert [e.vehicle.trip.trip_id for e in opened(views, "vehicle-positions").entity] == ["out"]


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("line.yaml", "B1, platforms: ['0']", "B1, platforms: [7]", 'There is no platform "7"'),
        ("line.yaml", "{id: B1,", "{id: A1,", 'The stop "A1" is listed twice'),
        ("timetables/daily.csv", ",B1,", ",B9,", 'B: There is no stop "B9"'),
        ("timetables/daily.csv", "yes,,3", "yes,,2", "stop_sequence must rise"),
    ],
)
def test_a_mistake_in_the_operators_ids_is_named(tmp_path, name, old, new, words):
    others = {f"other{n}": f"A1 1{n}:00, B3 1{n}:03, C1 1{n}:06" for n in range(2)}
    folder = railway(tmp_path, TRIPS | others).folder
    (folder / name).write_text((folder / name).read_text().replace(old, new))
    with pytest.raises(InputError, match=words):
        load_line(folder).verify()


def test_every_stop_time_of_caltrain_keeps_its_stop_and_number(imported, shared_data):
    files = imported("caltrain", "L1 L3 L4 L5 B7", "2023-11-07")
    columns = "trip_id", "stop_sequence", "stop_id"
    theirs = table((shared_data / "caltrain" / "gtfs.zip").read_bytes(), "stop_times")
    ours = {itemgetter(*columns)(row) for row in table(zipped(files), "stop_times")}
    assert len(ours) >= 1788
    assert ours <= {itemgetter(*columns)(row) for row in theirs}

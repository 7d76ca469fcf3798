"""From messages to events. On the shuttle, U1 works `up-18`: it leaves A at 09:00, stands at B
from 120 to 150 s later and at C from 270 to 300 s, and reaches D after 420 s.
"""

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from tests.feeds.messages import NINE, UNIX, position, stop, update
from tests.feeds.scenes import on_time
from tests.feeds.validation import opened
from tests.service.railways import write_timetabled
from turnback.app.feeds.incoming.reading import Reading
from turnback.app.feeds.outgoing.publisher import Publisher
from turnback.app.feeds.static.schedule import Schedule
from turnback.app.linefiles import load_line


def read(files, at, *entities):
    reading = Reading(on_time(files, NINE + at), files.aliases, max_age=600)
    reading.take(FeedMessage(entity=entities), UNIX + at)
    return reading


def told(reading):
    return [(e["type"], e["station"], e["time"].timestamp() - UNIX) for e in reading.events()]


def test_times_in_the_past_have_happened_and_predictions_have_not(shuttle):
    reading = read(
        shuttle, 200, update(stop("A1", None, 10), stop("B1", 140, 170), stop("C1", 290))
    )
    assert told(reading) == [("departure", "A", 10), ("arrival", "B", 140), ("departure", "B", 170)]
    assert {(event["train"], event["trip"]) for event in reading.events()} == {("U1", "up-18")}


def test_a_held_train_whose_departure_is_always_a_moment_ago_has_not_left(shuttle):
    assert told(read(shuttle, 500, update(stop("B1", 120, 495))))[-1] == ("arrival", "B", 120)
    observed = stop("B1", 120, 495)
    observed["departure"]["uncertainty"] = 0
    assert told(read(shuttle, 500, update(observed)))[-1] == ("departure", "B", 495)


def test_a_stop_that_is_dropped_has_been_left_unless_the_train_cannot_be_that_far(shuttle):
    assert told(read(shuttle, 200, update(stop("C1", 300, 330)))) == [("departure", "B", 180)]
    assert told(read(shuttle, 0, update(stop("C1", 300, 330)))) == []


def test_a_delay_carries_on_to_later_stops_until_there_is_no_data(shuttle):
    late = {"stop_sequence": 1, "departure": {"delay": 40}}
    assert told(read(shuttle, 330, update(late)))[-1] == ("arrival", "C", 310)
    no_data = {"stop_sequence": 3, "schedule_relationship": "NO_DATA"}
    assert told(read(shuttle, 900, update(late, no_data)))[-1] == ("departure", "B", 190)


def test_skipped_stops_and_cancelled_trips_move_no_train(shuttle):
    skips = update(stop("A1", None, 0), stop("B1", 120, schedule_relationship="SKIPPED"))
    assert told(read(shuttle, 200, skips)) == [("departure", "A", 0)]
    cancelled = update(stop("A1", None, 0), schedule_relationship="CANCELED")
    assert told(read(shuttle, 200, cancelled)) == []


def test_a_movement_keeps_its_id_when_its_time_is_revised_or_another_feed_tells_it(shuttle):
    def last_id(entity):
        return list(read(shuttle, 160, entity).events())[-1]["id"]

    standing = position(stop_id="B1", current_status="STOPPED_AT")
    assert last_id(update(stop("B1", 120, 200))) == last_id(update(stop("B1", 130, 200)))
    assert last_id(standing) == last_id(update(stop("B1", 120, 200)))
    assert last_id(standing) != last_id(update(stop("B1", 120, 140)))


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"stop_id": "B1", "current_status": "STOPPED_AT"}, [("arrival", "B", 200)]),
        ({"current_stop_sequence": 3}, [("departure", "B", 200)]),
        ({"stop_id": "A1", "current_status": "STOPPED_AT"}, []),
        ({"position": {"latitude": 51.5105, "longitude": 0}}, [("arrival", "B", 200)]),
        ({"position": {"latitude": 51.515, "longitude": 0.002}}, [("departure", "B", 140)]),
        ({"position": {"latitude": 51.497, "longitude": 0}}, []),
        ({"position": {"latitude": 0, "longitude": 0}}, []),
        ({"position": {"latitude": float("nan"), "longitude": 0}}, []),
    ],
)
def test_a_vehicle_is_placed_by_its_stop_or_else_its_coordinates(shuttle, fields, expected):
    assert told(read(shuttle, 200, position(**fields))) == expected


def test_a_report_is_no_later_than_its_message_and_an_old_one_is_ignored(shuttle):
    def standing(timestamp):
        return position(stop_id="B1", current_status="STOPPED_AT", timestamp=timestamp)

    assert told(read(shuttle, 200, standing(UNIX * 1000))) == [("arrival", "B", 200)]
    assert told(read(shuttle, 200, standing(UNIX - 12 * 3600))) == []


@pytest.mark.parametrize("time", [-(2**63), -UNIX + 1, 2**62])
def test_an_absurd_time_makes_no_event(shuttle, time):
    entity = update({"stop_id": "C1", "arrival": {"time": time}})
    assert told(read(shuttle, 200, entity)) == []


def test_unknown_trips_are_unmatched_unless_they_belong_to_another_line(shuttle):
    reading = read(
        shuttle,
        200,
        update(stop("B1", 120)),
        update(stop("B1", 120), trip_id="renamed"),
        update(stop("B1", 120), trip_id="up-17", start_date="20260305"),
        update(stop("X", 120), trip_id="down-18"),
        update(stop("B1", 120), trip_id="bus", route_id="38"),
        update(stop("X", 120), trip_id="tram"),
    )
    assert (reading.matched, reading.elsewhere) == ({"up-18"}, {"bus", "tram"})
    assert reading.unmatched == {"renamed", "up-17", "down-18"}


def test_a_frequency_trip_is_found_by_its_start_time(tmp_path):
    timetable = write_timetabled(tmp_path / "line") / "timetables" / "daily.csv"
    text = timetable.read_text().replace("up-18,", "up@09:00:00,").replace("up-19,", "up@09:10:00,")
    timetable.write_text(text)
    entity = update(stop("B", 120, 200), trip_id="up", start_time="9:00:40")
    assert {e["trip"] for e in read(load_line(tmp_path / "line"), 160, entity).events()} == {
        "up@09:00:00"
    }


def test_a_unit_that_two_running_trips_share_follows_the_later(shuttle):
    late, back = update(stop("C1", 640, 700)), update(stop("D1", None, 600), trip_id="down-19")
    assert told(read(shuttle, 660, late, back)) == [
        ("departure", "B", 520),
        ("departure", "D", 600),
    ]


def test_a_line_without_a_timetable_is_matched_by_vehicle(ring):
    scene = on_time(ring, NINE + 200)
    message = opened(Publisher(Schedule(ring), "new")(scene))
    reading = Reading(scene, {}, max_age=600)
    reading.take(message, message.header.timestamp)
    events = [event for event in reading.events() if event["train"] == "T01"]
    last = max(events, key=lambda event: event["time"])
    assert (last["type"], last["station"], last["track"]) == ("departure", "2", "inner")
    assert (f"{last['time']:%H:%M:%S}", reading.unmatched) == ("09:03:00", set())

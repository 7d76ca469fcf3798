"""From messages to events. On the shuttle, U1 works `up-18`: it leaves A at 09:00, stands at B
from 120 to 150 s later and at C from 270 to 300 s, and reaches D after 420 s.
"""

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from tests.app.feeds.messages import NINE, UNIX, position, stop, update
from tests.app.feeds.scenes import on_time
from tests.app.feeds.validation import opened
from turnback.app.control.tracking.working import Working
from turnback.app.feeds.incoming.reading import Reading
from turnback.app.feeds.incoming.reports import reports
from turnback.app.feeds.outgoing.publisher import Publisher
from turnback.app.feeds.static.schedule import Schedule


def read(files, at, *entities, glimpsed=None, **live_state):
    found = list(reports(FeedMessage(entity=entities), UNIX + at))
    return Reading(on_time(files, NINE + at, **live_state), files.aliases, found, 600, glimpsed)


def told(reading):
    return [(e["type"], e["station"], e["time"].timestamp() - UNIX) for e in reading.events]


def changes(reading):
    return [(e["type"], e["trip"], e["station"]) for e in reading.events if "train" not in e]


def test_times_in_the_past_have_happened_and_predictions_have_not(shuttle):
    reading = read(
        shuttle, 200, update(stop("A1", None, 10), stop("B1", 140, 170), stop("C1", 290))
    )
    assert told(reading) == [("departure", "A", 10), ("arrival", "B", 140), ("departure", "B", 170)]
    assert {(event["train"], event["trip"]) for event in reading.events} == {(None, "up-18")}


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


def test_a_cancellation_is_told_once_and_withdrawn_by_an_update(shuttle):
    cancelled = update(stop("A1", None, 0), schedule_relationship="CANCELED")
    assert told(read(shuttle, 200, cancelled)) == [("cancelled", None, 200)]
    held = {"working": Working(cancelled={"up-18"})}
    assert changes(read(shuttle, 200, cancelled, position(stop_id="B1"), **held)) == []
    assert changes(read(shuttle, 200, position(stop_id="B1"), **held)) == []
    running = update(stop("D1", 500))
    assert changes(read(shuttle, 200, running, **held)) == [("reinstated", "up-18", None)]


def test_a_skipped_stop_is_told_once_and_withdrawn_only_while_it_lies_ahead(shuttle):
    skips = update(stop("A1", None, 0), stop("B1", 120, schedule_relationship="SKIPPED"))
    assert told(read(shuttle, 200, skips)) == [("departure", "A", 0), ("cancelled", "B", 200)]
    held = {"working": Working(skipped={("up-18", "B")})}
    assert changes(read(shuttle, 60, skips, **held)) == []
    assert changes(read(shuttle, 200, update(stop("C1", 270)), **held)) == []
    served = update(stop("B1", 120))
    assert changes(read(shuttle, 60, served, **held)) == [("reinstated", "up-18", "B")]


def test_a_stop_is_skipped_on_the_trip_that_a_renamed_train_is_working(shuttle):
    stops = stop("B1", 120), stop("C1", None, schedule_relationship="SKIPPED"), stop("D1", 400)
    entity = update(*stops, trip_id="renamed", vehicle={"id": "U1"})
    assert changes(read(shuttle, 60, entity)) == [("cancelled", "up-18", "C")]


def test_a_movement_keeps_its_id_when_its_time_is_revised_or_another_feed_tells_it(shuttle):
    def last_id(entity):
        return read(shuttle, 160, entity).events[-1]["id"]

    standing = position(stop_id="B1", current_status="STOPPED_AT")
    assert last_id(update(stop("B1", 120, 200))) == last_id(update(stop("B1", 130, 200)))
    assert last_id(standing) == last_id(update(stop("B1", 120, 200)))
    assert last_id(standing) != last_id(update(stop("B1", 120, 140)))


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"stop_id": "B1", "current_status": "STOPPED_AT"}, [("arrival", "B", 200)]),
        ({"current_stop_sequence": 3}, [("departure", "B", 200)]),
        ({"stop_id": "A1", "current_status": "STOPPED_AT"}, [("arrival", "A", 200)]),
        ({"trip": {"trip_id": "up-22"}, "stop_id": "A1", "current_status": "STOPPED_AT"}, []),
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


def test_trips_of_other_lines_are_told_from_those_that_the_timetable_lacks(shuttle):
    reading = read(
        shuttle,
        200,
        update(stop("B1", 120)),
        update(stop("B1", 120), stop("C1", 270), trip_id="renamed"),
        update(stop("X", 120), trip_id="down-18"),
        update(stop("B1", 120), trip_id="bus", route_id="38"),
        update(stop("B1", 120), stop("X", 270), trip_id="tram"),
    )
    assert (reading.matched, reading.renamed) == ({"up-18", "renamed"}, {"renamed"})
    assert (reading.unmatched, reading.elsewhere) == ({"down-18"}, {"bus", "tram"})


def test_a_stranger_at_what_may_be_an_interchange_is_the_lines_from_its_second_station(shuttle):
    def standing(stop_id):
        fields = {"trip": {"trip_id": "x", "direction_id": 0}, "vehicle": {"id": "v"}}
        return position(stop_id=stop_id, current_status="STOPPED_AT", **fields)

    first = read(shuttle, 130, standing("B1"))
    assert told(first) == told(read(shuttle, 145, standing("B1"), glimpsed=first.glimpsed)) == []
    assert told(read(shuttle, 280, standing("C1"), glimpsed=first.glimpsed)) == [
        ("arrival", "C", 280)
    ]


def test_an_update_without_a_vehicle_takes_that_of_its_trips_position(shuttle):
    there = position(stop_id="B1", current_status="STOPPED_AT", vehicle={"id": "7", "label": "Ada"})
    reading = read(shuttle, 140, update(stop("A1", None, 0)), there)
    assert {(event["train"], event["label"]) for event in reading.events} == {("7", "Ada")}


def test_a_vehicle_that_the_producer_only_imagines_moves_no_train(shuttle):
    entity = update(stop("A1", None, 0), vehicle={"id": "block_1_schedBasedVehicle"})
    assert told(read(shuttle, 60, entity)) == []


@pytest.mark.parametrize("relationship", ["ADDED", "NEW"])
def test_an_added_trip_is_a_train_of_its_own_and_makes_only_the_stops_it_lists(
    shuttle, relationship
):
    stops = stop("D1", None, 10), stop("B1", 250, 280)
    reading = read(shuttle, 400, update(*stops, trip_id="x", schedule_relationship=relationship))
    assert told(reading) == [("departure", "D", 10), ("arrival", "B", 250), ("departure", "B", 280)]
    fields = [
        reading.events[0][name] for name in ("train", "trip", "added", "track", "destination")
    ]
    assert fields == ["x", "x", True, "down", "B"]


def test_an_added_trip_has_left_a_dropped_stop_only_if_it_is_known_to_have_begun(shuttle):
    def added(vehicle=None, **more):
        stops = stop("C1", 300, 330, **more), stop("D1", 450)
        return update(*stops, trip_id="x", vehicle=vehicle, schedule_relationship="ADDED")

    assert told(read(shuttle, 200, added())) == []
    assert told(read(shuttle, 200, added(stop_sequence=3))) == [("departure", "B", 180)]
    known = read(shuttle, 200, added({"id": "U1"}), last_reports={"U1": NINE + 120})
    assert told(known) == [("departure", "B", 180)]


def test_an_added_trip_joins_the_line_shortly_before_it_leaves_a_turning_place(shuttle):
    def added(leaves):
        stops = stop("A1", None, leaves), stop("B1", leaves + 120)
        return read(shuttle, 0, update(*stops, trip_id="x", schedule_relationship="NEW"))

    assert (told(added(300)), told(added(3000))) == ([("joined", "A", 0)], [])
    (event,) = added(300).events
    assert (event["departure"].timestamp(), event["destination"]) == (UNIX + 300, "B")


def test_a_duplicated_trip_runs_to_the_originals_times_from_its_own_start(shuttle):
    late = {"stop_sequence": 1, "departure": {"delay": 20}}
    entity = update(late, schedule_relationship="DUPLICATED")
    own = entity.trip_update.trip_properties
    own.trip_id, own.start_date, own.start_time = "copy", "20260304", "09:04:00"
    reading = read(shuttle, 400, entity)
    assert told(reading) == [("departure", "A", 260), ("arrival", "B", 380)]
    assert {(e["trip"], e["added"], e["destination"]) for e in reading.events} == {
        ("copy", True, "D")
    }


def test_a_line_without_a_timetable_is_matched_by_vehicle(ring):
    scene = on_time(ring, NINE + 200)
    message = opened(Publisher(Schedule(ring), "new")(scene))
    reading = Reading(scene, {}, list(reports(message, message.header.timestamp)), max_age=600)
    events = [event for event in reading.events if event["train"] == "T01"]
    last = max(events, key=lambda event: event["time"])
    assert (last["type"], last["station"], last["track"]) == ("departure", "2", "inner")
    assert (f"{last['time']:%H:%M:%S}", reading.unmatched) == ("01:03:00", set())  # in UTC

import pytest

from tests.app.control.tracking.watching import Watch, shuttling, trip
from turnback.app.control.record import acts
from turnback.solver.model import Blockage
from turnback.state.sql import events


@pytest.fixture
def stuck(watch):
    """car-1 has reached B at 2520, and its usual stop there is 30 s."""
    watch.play(*shuttling(4), *trip("car-1", "AB", 2400, trip="up-22"))
    return watch


def test_a_day_that_runs_as_usual_raises_no_alarm(watch):
    for event in sorted(shuttling(4), key=lambda each: each[:2]):
        watch.at(event[0])
        assert watch.alarms() == []
        watch.play(event)


def test_a_train_that_stands_raises_an_alarm_until_it_moves_and_nothing_is_reported(stuck):
    stuck.tell("left", 2530, "car-2")
    stuck.at(2700)
    assert stuck.alarms() == []
    stuck.at(2740)
    assert stuck.alarms() == [("standing", "car-1", "B")]
    assert not stuck.at(2800).disruptions
    assert stuck.live.tracker.alarms[0].time == 9 * 3600 + 2740
    stuck.tell("departure", 2810, "car-1", "B")
    assert stuck.alarms() == []


def test_only_the_first_train_of_a_queue_raises_one(stuck):
    stuck.tell("left", 2530, "car-2")
    stuck.tell("departure", 2540, "car-3", "A", trip="X", added=True)
    stuck.at(2900)
    assert stuck.alarms() == [("standing", "car-1", "B")]


def test_a_train_that_may_be_long_gone_does_not_explain_the_wait_behind_it(watch):
    watch.play(*(each for each in shuttling(4) if "C" not in each))
    watch.play(*trip("car-1", "AB", 2400, trip="up-22"))
    watch.tell("left", 2530, "car-2")
    watch.tell("departure", 2550, "car-1", "B")
    watch.tell("departure", 2560, "car-3", "A", trip="X", added=True)
    watch.tell("arrival", 2680, "car-3", "B")
    watch.at(2900)
    assert ("standing", "car-3", "B") in watch.alarms()


def test_a_reported_disruption_explains_the_wait(stuck):
    stuck.tell("left", 2530, "car-2")
    closed = Blockage(stations=("B", "C"), start=stuck.live.now, end=stuck.live.now + 900)
    with stuck.line.writing("desk") as writing:
        acts.report(writing, stuck.live.day, closed)
    stuck.at(2900)
    assert stuck.alarms() == []


def test_a_feed_that_stops_is_not_taken_for_every_train_stopping(ring):
    watch = Watch(ring)
    for train, station in (("T01", "1"), ("T02", "3"), ("T03", "5")):
        watch.tell("arrival", 0, train, station, track="inner")
    watch.at(400)
    assert watch.alarms() == []


def test_every_train_stopping_raises_alarms_where_a_polled_feed_goes_on_listing_them(ring):
    watch = Watch(ring)
    for train, station in (("T01", "1"), ("T02", "3"), ("T03", "5")):
        watch.tell("arrival", 0, train, station, track="inner")
    with watch.line.writing("gtfs-rt") as writing:
        feed = events.feed(writing, "gtfs-rt")
        feed.accepted, feed.last_event = 3, watch.clock.now() + 400
    watch.at(400)
    assert {train for _, train, _ in watch.alarms()} == {"T01", "T02", "T03"}


def test_trains_that_face_each_other_on_one_track_raise_one_each(ring):
    watch = Watch(ring)
    watch.tell("arrival", 0, "T01", "1", track="inner")
    watch.tell("departure", 180, "T02", "6", track="inner")
    watch.tell("departure", 190, "T01", "1", track="inner", towards="6", to_track="inner")
    assert sorted(watch.alarms()) == [("facing", "T01", "1"), ("facing", "T02", "6")]

"""Fitting reports to trains. On the ring T01 reaches station 1 at NOW, 2 at +150, 3 at +300."""

import random
from datetime import date

import pytest

from tests import lines
from tests.lines import NOW
from turnback.app.control.calendar.days import ServiceDay
from turnback.app.control.tracking.steps import steps_of
from turnback.app.control.tracking.tracker import Tracker
from turnback.solver.model import Call
from turnback.solver.railway.planned import on_time
from turnback.state.packing import pack, unpack
from turnback.state.sql.events import Recorded


class Watch:
    def __init__(self, line):
        self.day = ServiceDay(date(2026, 3, 2), 0, line, {}, {})
        self.tracker = Tracker.on_time(self.day, NOW + 10)

    def at(self, seconds):
        self.tracker.now = NOW + seconds
        self.tracker.coast(600, self.day)

    def see(self, kind, station, seconds, train="T01", **more):
        self.tracker.now = max(self.tracker.now, NOW + seconds)
        self.tracker.apply(Recorded("id", kind, NOW + seconds, station, train, **more), self.day)

    def state(self, train="T01"):
        return self.tracker.trails[train].state()

    def last(self, count, train="T01"):
        def since(time):
            return None if time is None else time - NOW

        calls = self.state(train).calls[-count:]
        return [(c.station, c.track, since(c.arrival), since(c.departure)) for c in calls]

    def publish(self, *calls):
        planned = [
            Call(station=station, track=track, arrival=NOW + arrival, departure=NOW + departure)
            for station, track, arrival, departure in calls
        ]
        self.tracker.trails["T01"].expect(steps_of(planned), self.tracker.now)


@pytest.fixture
def ring():
    watch = Watch(lines.ring())
    watch.see("arrival", "1", 0)
    return watch


TURN = ("1", "inner", 0, 30), ("1", "outer", 120, 150), ("6", "outer", 270, 300)


@pytest.mark.parametrize("line", [lines.ring(), lines.four_stations_timetabled()])
def test_trains_with_no_feed_run_to_plan(line):
    watch = Watch(line)
    watch.at(700)
    expected = {state.id: (state.calls[-1], state.bound_for) for state in on_time(line, NOW + 700)}
    assert {s.id: (s.calls[-1], s.bound_for) for s in watch.tracker.trains()} == expected


def test_an_overdue_train_has_not_left(ring):
    ring.at(200)
    assert ring.last(1) == [("1", "inner", 0, None)]


def test_trains_run_on_once_the_feed_is_lost(ring):
    ring.at(610)
    assert ring.last(1) == [("5", "inner", 600, None)]
    assert ring.tracker.trails["T01"].assumed


def test_a_report_takes_back_what_was_only_assumed():
    watch = Watch(lines.ring())
    watch.at(200)
    watch.see("departure", "1", 190)
    assert watch.last(1) == [("1", "inner", 0, 190)]
    assert watch.state().bound_for == ("2", "inner")


def test_a_later_report_implies_the_missed_ones(ring):
    ring.see("arrival", "3", 340)
    assert ring.last(3) == [
        ("1", "inner", 0, 70),
        ("2", "inner", 190, 220),
        ("3", "inner", 340, None),
    ]


def test_implied_times_stay_in_order_when_the_train_was_impossibly_quick(ring):
    ring.see("arrival", "3", 8)
    times = [time for call in ring.last(3) for time in call[2:] if time is not None]
    assert times == sorted(times)
    assert (times[0], times[-1], len(times)) == (0, 8, 5)


def test_the_order_in_which_reports_come_makes_no_difference():
    reports = [("departure", "1", 41), ("arrival", "2", 165), ("departure", "2", 199)]
    reports += [("arrival", "3", 330), ("departure", "3", 361), ("arrival", "1", 2)]
    for seed in range(40):
        watch = Watch(lines.ring())
        random.Random(seed).shuffle(reports)
        for report in reports:
            watch.see(*report)
        assert watch.last(3) == [
            ("1", "inner", 2, 41),
            ("2", "inner", 165, 199),
            ("3", "inner", 330, 361),
        ], reports


def test_a_report_repeated_under_a_new_id_does_not_send_the_train_round_the_ring(ring):
    ring.see("arrival", "1", 12)
    ring.see("departure", "1", 30)
    ring.see("departure", "1", 33)
    assert ring.last(2) == [("6", "inner", -150, -120), ("1", "inner", 0, 30)]


def test_the_platform_of_a_turn_comes_from_the_published_plan(ring):
    ring.publish(*TURN)
    ring.see("departure", "1", 30)
    assert ring.state().bound_for == ("1", "outer")
    ring.see("arrival", "1", 125)
    assert ring.last(2) == [("1", "inner", 0, 30), ("1", "outer", 125, None)]


def test_a_train_that_missed_its_order_to_turn_is_followed_all_the_same(ring):
    ring.publish(*TURN)
    ring.see("departure", "1", 30)
    ring.see("arrival", "2", 150)
    assert ring.last(2) == [("1", "inner", 0, 30), ("2", "inner", 150, None)]


def test_a_departure_may_say_where_the_train_is_bound(ring):
    ring.see("departure", "1", 30, towards="2", to_track="outer")
    assert ring.state().bound_for == ("2", "outer")


def test_a_given_track_overrules_the_expected_one(ring):
    ring.see("arrival", "2", 150, track="outer")
    assert ring.last(1) == [("2", "outer", 150, None)]


def test_a_missed_departure_does_not_pin_a_train_to_a_platform_that_another_has_reached(ring):
    ring.see("arrival", "1", 300, train="T02")
    assert ring.last(1) == [("1", "inner", 0, 270)]


def test_the_trip_is_inferred_across_a_layover():
    watch = Watch(lines.four_stations_timetabled())
    watch.see("departure", "A", 5, train="U1")
    watch.see("departure", "C", 305, train="U1")
    watch.see("arrival", "C", 730, train="U1")
    calls = watch.state("U1").calls[-3:]
    assert [(call.trip, call.station, call.track) for call in calls] == [
        ("up-12", "D", "up"),
        ("down-14", "D", "down"),
        ("down-14", "C", "down"),
    ]
    assert (calls[0].departure, calls[1].arrival) == (None, None)


def test_a_train_may_be_reported_on_a_trip_that_is_not_its_own():
    watch = Watch(lines.four_stations_timetabled())
    watch.see("departure", "A", 5, train="U1")
    watch.see("arrival", "B", 430, train="U1", trip="up-13")
    assert (watch.state("U1").calls[-1].trip, watch.state("U1").calls[-1].seq) == ("up-13", 2)


def test_counts_from_several_gate_lines_add_up(ring):
    for people in (30, 12):
        count = Recorded("id", "entries", NOW, "1", people=people, seconds=60)
        ring.tracker.apply(count, ring.day)
    assert [count.count for count in ring.tracker.gates.values()] == [42]


def test_old_calls_are_forgotten_and_the_rest_survives_a_checkpoint(ring):
    ring.tracker.forget(before=NOW - 200)
    assert [call[0] for call in ring.last(9)] == ["5", "6", "1"]
    assert unpack(Tracker, pack(ring.tracker)) == ring.tracker

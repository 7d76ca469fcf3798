"""The terms, on plans whose changes are forced."""

import pytest

from tests.lines import NOW
from tests.solver.timetables import amended, blocked, calls_of, late, railway, trip
from turnback.solver.model import Band, Frequency


def test_unevenness_is_the_difference_between_successive_headways():
    # The headways of 300 s become 360 and 240 s at A, B and C. Holding others costs 2 a minute.
    trips = [trip(str(n), f"U{n}", "ABCD", 60 + 300 * n) for n in range(3)]
    option = amended(railway(*trips, weights={}), late("1", 60), using=[])
    assert option.terms == pytest.approx({"delay": 4, "cancellations": 0, "unevenness": 6})
    assert option.objective == pytest.approx(14)


def test_late_arrival_counts_in_full_from_its_threshold():
    line = railway(trip("1", "U1", "ABCD", 60), objective="penalty", weights={})
    assert amended(line, late("1", 179), using=[]).objective == 0
    assert amended(line, late("1", 180), using=[]).objective == pytest.approx(375)


def test_an_empty_trip_costs_nothing():
    line = railway(trip("1", "U1", "ABCD", 60, empty=True), objective="penalty", weights={})
    assert amended(line, late("1", 600)).objective == 0


def test_the_least_valuable_missed_stops_weigh_most():
    # Turning at B, each trip misses C and D: 35 × 1 + 15 × 2.
    trips = [trip("1", "U1", "ABCD", 60), trip("2", "U1", "DCBA", 660)]
    worth = {"A": 9, "B": 9, "C": 2, "D": 1}
    valued = [
        each.model_copy(
            update={
                "calls": tuple(c.model_copy(update={"value": worth[c.station]}) for c in each.calls)
            }
        )
        for each in trips
    ]
    line = railway(*valued, sidings="B", objective="penalty", weights={})
    assert amended(line, blocked("BC", 0, 3600)).terms["skipped_stops"] == 130


def test_a_train_is_held_to_keep_the_promised_frequency():
    # Trip 2 makes a gap of 420 s at B. Holding trip 1 for 120 s closes it, and is not yet late.
    trips = [trip(str(n), f"U{n}", "ABCD", 300 * n - 240, direction="up") for n in (1, 2)]
    promise = Frequency(station="B", direction="up", bands=[Band(start=0, end=2 * NOW, gap=300)])
    line = railway(*trips, objective="penalty", weights={}).replace(frequencies=[promise])
    assert amended(line, late("2", 120), using=[]).objective == 0


def test_delay_is_weighted_by_the_people_on_board():
    # 20 people board at A by 60. Half stay on at each stop, where 70 and then 120 more board.
    line = railway(trip("1", "U1", "ABCD", 60), objective="passenger-delay", weights={})
    assert amended(line, late("1", 120), using=[]).objective == pytest.approx(2 * (20 + 80 + 160))


def test_a_stop_is_lengthened_so_that_a_crowd_can_board():
    # One person boards a second, so the usual 30 s leave 40 behind at B.
    line = railway(
        trip("1", "U1", "ABC", 60), objective="crowding", weights={}, boarding_rate=1, capacity=300
    )
    [_, at_b, _] = calls_of(amended(line, using=[]), "1")
    assert at_b.departure - at_b.arrival > 70

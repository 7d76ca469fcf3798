"""For each measure, a case in which it gives the optimum and the others cannot."""

import pytest

from tests.lines import NOW
from tests.solver.timetables import (
    all_but,
    amended,
    blocked,
    calls_of,
    departures,
    late,
    railway,
    trip,
    with_station,
)
from turnback.solver.model import (
    Depot,
    Measures,
    Platform,
    Section,
    StationDwell,
    Track,
    TrainDwell,
)

HAS_COME_IN = trip("in", "U1", "DCBA", -480)


def assert_needs(measures, line, *disruptions, optimum, otherwise):
    """Returns the option that has only the measures; the last of them is the one that counts."""
    option = amended(line, *disruptions, using=measures)
    assert option.objective == pytest.approx(optimum)
    assert amended(line, *disruptions).objective == pytest.approx(optimum)
    assert amended(line, *disruptions, using=all_but(measures[-1])).objective == pytest.approx(
        otherwise
    )
    return option


def test_nothing_changes_when_nothing_is_wrong():
    option = amended(railway(trip("1", "U1", "ABCD", 60), trip("2", "U1", "DCBA", 660)))
    assert (option.objective, option.changes) == (0, ())


def test_a_late_train_makes_up_the_slack_in_its_running_times():
    # 240 s late, and 30 s less after each section: 240 + 210 + 180 + 150 s.
    option = amended(railway(trip("1", "U1", "ABCD", 60, run=150)), late("1", 240), using=[])
    assert option.objective == pytest.approx(13)
    assert departures(option, "1") == [300, 450, 600]


def test_running_early_gets_a_train_through_before_the_track_closes():
    # It would be between B and C from 210 to 330. Held at B until 900, three events are 690 s late.
    line, closing = railway(trip("1", "U1", "ABCD", 60), max_early=60), blocked("BC", 300, 900)
    assert amended(line, closing, using=[]).objective == 0
    fixed = line.settings.model_copy(update={"measures": Measures(retime=False)})
    assert amended(line.replace(settings=fixed), closing).objective == pytest.approx(34.5)


def test_reordering_lets_a_punctual_train_go_first():
    # Trip 1 leaves at 660, for 40. Behind it, trip 2 would leave at 750, 450 s late, for 30 more.
    line = railway(trip("1", "U1", "ABCD", 60), trip("2", "U2", "ABCD", 300))
    option = assert_needs(["reorder"], line, late("1", 600), optimum=40, otherwise=70)
    assert "U2 goes ahead of U1 at A 09:05." in option.changes


def out_back_and_out(**settings):
    trips = [trip("1", "U1", "ABCD", 60), trip("2", "U1", "DCBA", 660)]
    return railway(HAS_COME_IN, *trips, trip("3", "U1", "ABCD", 1260), **settings)


def test_cancelling_a_round_trip_brings_the_train_back_to_time():
    # Each layover makes up 90 s, so the three trips would be 1200, 1110 and 1020 s late.
    # That costs 222, or 207 if trip 1 passes B and C.
    option = assert_needs(
        ["cancel"], out_back_and_out(), late("1", 1200), optimum=60, otherwise=207
    )
    assert option.changes == (
        "Trip 1, from A 09:01 to D, is cancelled.",
        "Trip 2, from D 09:11 to A, is cancelled.",
        "U1 takes over trip 3 at A 09:21.",
    )


def test_a_short_turn_saves_all_but_the_blocked_stretch():
    # Turning at C loses C–D each way. Otherwise A–C goes too.
    trips = [HAS_COME_IN, trip("1", "U1", "ABCD", 60), trip("2", "U1", "DCBA", 660)]
    line, hour = railway(*trips, sidings="C"), blocked("CD", 0, 3600)
    option = assert_needs(["cancel", "short_turn"], line, hour, optimum=60, otherwise=120)
    assert "U1 turns at C 09:05 and takes over trip 2." in option.changes

    # It comes at 330 and needs 90 + 420 s, so it leaves 30 s late and stays so.
    option = amended(railway(*trips, sidings="C", emptying=420), hour)
    assert (option.objective, departures(option, "2")) == (pytest.approx(61.5), [840, 990])


def test_a_train_turns_only_where_its_direction_may():
    up, down = (
        trip("1", "U1", "ABCD", 60, direction="up"),
        trip("2", "U1", "DCBA", 660, direction="down"),
    )
    line = with_station(railway(up, down, sidings="BC"), "C", turns=("down",))
    option = amended(line, blocked("CD", 0, 3600))
    assert [call.station for call in calls_of(option, "1")] == ["A", "B"]


def test_two_trains_turn_on_either_side_and_only_the_middles_are_lost():
    # Otherwise U2 stays at D, and U1 runs from A to B and back: four stretches are lost.
    line = railway(trip("1", "U1", "ABCD", 60), trip("2", "U2", "DCBA", 60), sidings="BC")
    measures = ["cancel", "short_turn", "swap_trains", "cancel_middle"]
    option = assert_needs(measures, line, blocked("BC", 0, 1800), optimum=60, otherwise=120)
    assert "Trip 1 is cancelled from B 09:03 to C." in option.changes
    assert "U2 turns at C 09:03 and takes over trip 1." in option.changes


def test_skipping_a_stop_avoids_a_long_dwell():
    # Stopping makes three events 870 s late.
    line = railway(trip("1", "U1", "ABCD", 60))
    crush = StationDwell(station="B", dwell=900, start=NOW, end=NOW + 3600)
    option = assert_needs(["skip_stops"], line, crush, optimum=30, otherwise=43.5)
    assert option.changes == ("U1, on trip 1, does not stop at B 09:03.",)


def test_an_added_stop_picks_up_those_who_wait():
    # By 210, when the express passes, 70 people wait at B. Its slack covers the stop.
    trips = [trip("1", "U1", "ABCD", 60, run=150, passes="B"), trip("2", "U2", "ABCD", 1800)]
    line = railway(*trips, objective="passenger-delay", weights={})
    option = assert_needs(["add_stops"], line, optimum=-70, otherwise=0)
    assert option.changes == ("U1, on trip 1, also stops at B 09:03.",)


def test_another_platform_takes_a_train_whose_own_is_occupied():
    # Trip 1 stands at B until 780, for 28.5. Trip 2 would get in at 810, 390 s late at both ends.
    line = railway(trip("1", "U1", "ABCD", 60), trip("2", "U2", "AB", 300))
    platforms = (*line.station["B"].platforms, Platform(id="loop", tracks=["up"]))
    line = with_station(line, "B", platforms=platforms)
    fault = TrainDwell(train="1", station="B", dwell=600, start=NOW, end=NOW + 780)
    option = amended(line, fault, using=["change_platform"])
    assert (option.objective, amended(line, fault, using=[]).objective) == pytest.approx(
        (28.5, 41.5)
    )
    assert "U2 uses platform loop at B 09:07, not up." in option.changes


def test_a_train_that_is_there_takes_the_trip_of_one_that_is_late():
    # Trip 1 costs 40 and reaches D at 1080. With the same train, trip 2 would be 510 s late,
    # for 74 in all, so both would rather be cancelled.
    own = [trip("1", "U1", "ABCD", 60), trip("2", "U1", "DCBA", 660)]
    line = railway(*own, trip("3", "U2", "ABCD", -240), trip("4", "U2", "DCBA", 1260))
    option = assert_needs(["swap_trains"], line, late("1", 600), optimum=40, otherwise=60)
    assert "U2 takes over trip 2 at D 09:11." in option.changes


def test_a_reserve_stands_in_and_the_late_train_takes_its_place_in_the_depot():
    line = railway(trip("1", "U1", "ABCD", 60), trip("2", "U1", "DCBA", 660))
    line = line.replace(depots=[Depot(id="R", station="D", track="down", towards="C", trains=1)])
    option = assert_needs(["swap_trains"], line, late("1", 600), optimum=40, otherwise=60)
    assert "R-1 enters service at D 09:11 and takes over trip 2." in option.changes
    assert "U1 leaves service at D 09:18." in option.changes


def test_opposing_trains_take_a_single_track_in_turn():
    # Trip 2 is planned onto it at 360, after trip 1. That is now due there from 330 to 450.
    # Either trip 2 waits 120 s (8 + 6), or trip 1 waits 180 s more (2 + 15).
    line = railway(trip("1", "U1", "ABCD", 60), trip("2", "U2", "DCBA", 210))
    single = Section(start="B", end="C", tracks=[Track(id="one", direction="both", run=120)])
    line = line.replace(sections=[line.sections[0], single, line.sections[2]])
    for name in "BC":
        platforms = [Platform(id=track, tracks=[track, "one"]) for track in ("up", "down")]
        line = with_station(line, name, platforms=platforms)
    option = amended(line, late("1", 120), using=["reorder"])
    assert (option.objective, departures(option, "2")) == (pytest.approx(14), [210, 480, 630])


@pytest.mark.parametrize("limit", [{"recovery_time": 600}, {"max_delay": 300}])
def test_a_limit_is_kept_although_delay_would_be_cheaper(limit):
    dear = {"delay": 1, "cancellations": 1000, "unevenness": 0}
    assert amended(out_back_and_out(weights=dear), late("1", 1200)).objective == pytest.approx(222)
    option = amended(out_back_and_out(weights=dear, **limit), late("1", 1200))
    assert (option.objective, option.notes) == (2000, ())


def test_a_recovery_time_that_cannot_be_kept_is_extended_and_the_plan_says_so():
    option = amended(railway(trip("1", "U1", "ABCD", 60), recovery_time=60), late("1", 600))
    assert option.notes == (
        "No way was found to be back on the timetable by 09:11:00, "
        "so the recovery time is extended to 09:18:00.",
    )

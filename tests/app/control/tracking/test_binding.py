"""Real vehicles on a timetable that knows only its planned units, U1 and U2."""

import pytest

from tests.app.control.tracking.watching import Watch, shuttling, trip
from turnback.app.control.line.working_copy import LiveLine
from turnback.solver.model import Plan, Train


@pytest.mark.parametrize(
    "said",
    [{"trip": "up-18"}, {"track": "up"}, {"destination": "D"}, {"trip": "77", "track": "up"}],
)
def test_a_vehicle_is_bound_by_its_trip_or_by_place_direction_and_time(shuttle, said):
    watch = Watch(shuttle, start=100)
    snapshot = watch.tell("arrival", 150, "car-1", "B", **said)
    assert watch.trains()["car-1"].trip == "up-18"
    assert len(watch.trains()) == 2
    assert watch.expected("car-1")[:2] == [("C", 300), ("D", 450)]
    assert [snapshot.line.trip[name].train for name in ("up-18", "down-19")] == ["car-1"] * 2


def test_a_vehicle_of_unknown_direction_is_bound_again_when_it_shows_it(shuttle):
    watch = Watch(shuttle, start=100)
    watch.tell("arrival", 130, "car-1", "B")
    watch.tell("arrival", 400, "car-1", "A")
    assert watch.trains()["car-1"].trip == "down-18"


def test_an_event_may_name_the_trip_alone(watch):
    watch.tell("departure", 5, "car-1", "A", trip="up-18")
    watch.tell("arrival", 140, None, "B", trip="up-18")
    assert watch.trains()["car-1"].station == "B"


def test_trains_that_swap_at_a_terminus_swap_duties(watch):
    watch.play(*trip("car-1", "ABCD", 0, trip="up-18"), *trip("car-2", "DCBA", 0, trip="down-18"))
    watch.tell("joined", 500, "car-3", "D", trip="down-19")
    watch.tell("departure", 600, "car-3", "D", trip="down-19")
    assert (watch.trips()["down-19"], watch.trips()["up-20"]) == ("car-3", "car-3")
    assert "car-1" not in watch.trains()


@pytest.mark.parametrize("said", [{"trip": "up-19"}, {}])
def test_a_train_whose_id_changes_keeps_its_past(watch, said):
    watch.play(*shuttling(1), *trip("car-2", "AB", 600, trip="up-19"))
    watch.tell("departure", 750, "car-9", "B", **said)
    train = next(each for each in watch.live.snapshot().trains if each.id == "car-9")
    assert [call.trip for call in train.calls[-3:]] == ["down-18", "up-19", "up-19"]
    assert "car-2" not in watch.trains()


def test_a_trip_whose_id_changes_on_the_way_is_the_same_trip(watch):
    watch.play(*trip("car-1", "AB", 0, trip="up-18"))
    watch.tell("departure", 150, "car-1", "B", trip="reissued")
    watch.tell("arrival", 270, "car-1", "C", trip="reissued")
    assert (watch.trains()["car-1"].trip, watch.live.working.added) == ("up-18", ())


def test_a_train_that_joins_a_ring_is_one_more(ring):
    watch = Watch(ring)
    watch.tell("joined", 60, "spare", "2", track="outer")
    assert len(watch.trains()) == 7
    assert watch.expected("spare")[0] == ("1", 210)


def test_two_vehicles_that_claim_one_trip_stay_two_trains(watch):
    watch.play(*trip("car-1", "ABC", 0, trip="up-18"), *trip("car-2", "AB", 130, trip="up-18"))
    assert [watch.trains()[car].trip for car in ("car-1", "car-2")] == ["up-18", "up-18/car-2"]


def test_a_trip_bound_by_place_goes_to_the_vehicle_that_names_it(watch):
    watch.tell("departure", 0, "car-1", "A", trip="special")
    watch.tell("departure", 100, "car-2", "A", trip="up-18")
    watch.tell("arrival", 120, "car-1", "B", trip="special")
    assert [watch.trains()[car].trip for car in ("car-1", "car-2")] == ["special", "up-18"]


def test_an_extra_trip_is_forecast_like_the_planned_ones(watch):
    snapshot = watch.tell("departure", 10, "car-5", "A", trip="X1", added=True, destination="C")
    assert watch.expected("car-5") == [("B", 130), ("C", 280)]
    assert snapshot.line.trip["X1"].train == "car-5"
    assert watch.trips()["up-18"] == "U1"


@pytest.mark.parametrize("said", [{"trip": "NONREV-1"}, {"trip": "up-18", "empty": True}])
def test_an_empty_move_takes_track_and_no_passengers(watch, said):
    snapshot = watch.tell("departure", 0, "car-1", "A", **said)
    assert snapshot.line.trip[said["trip"]].empty
    assert watch.expected("car-1")[0] == ("B", 120)


def test_the_last_report_of_an_empty_move_may_follow_the_first_of_the_next_trip(watch):
    watch.play(*trip("car-1", "ABC", 0, trip="NONREV-1"))
    watch.tell("arrival", 418, "car-1", "D", trip="down-19")
    watch.tell("arrival", 421, "car-1", "D", trip="NONREV-1")
    snapshot = watch.tell("departure", 600, "car-1", "D", trip="down-19")
    assert watch.trains()["car-1"].trip == "down-19"
    assert not snapshot.line.trip["down-19"].empty


def test_a_train_that_is_turned_unseen_changes_trip_where_it_was_last(watch):
    watch.play(*trip("car-1", "ABC", 0, trip="up-18"))
    snapshot = watch.tell("arrival", 560, "car-1", "B", trip="back", added=True)
    calls = next(each.calls for each in snapshot.trains if each.id == "car-1")[-3:]
    assert [(c.trip, c.station) for c in calls] == [("up-18", "C"), ("back", "C"), ("back", "B")]


def test_a_train_seen_again_on_the_other_track_has_been_to_the_terminus(watch):
    watch.play(*trip("car-1", "ABC", 0, trip="up-18"))
    snapshot = watch.tell("arrival", 720, "car-1", "C", trip="down-20", track="down")
    calls = next(each.calls for each in snapshot.trains if each.id == "car-1")
    assert [call.station for call in calls[-4:]] == ["C", "D", "D", "C"]


def test_a_train_that_turns_back_under_its_old_trip_id_is_followed(watch):
    watch.play(*trip("car-1", "ABC", 0, trip="up-18"))
    watch.tell("arrival", 560, "car-1", "B", trip="up-18")
    watch.tell("departure", 590, "car-1", "B", trip="up-18")
    assert watch.expected("car-1")[0] == ("A", 710)


def test_a_trip_that_no_train_takes_up_is_dropped_until_one_does(watch):
    watch.play(*trip("car-1", "ABCD", 0, trip="up-18"), *trip("car-1", "DCBA", 600, trip="down-19"))
    assert watch.live.working.untaken == {"down-18", "up-19"}
    assert watch.trains().keys() == {"car-1"}
    assert "up-19" not in watch.trips().keys() | watch.live.snapshot().line.trip.keys()
    watch.tell("departure", 1030, "car-2", "A", trip="up-19")
    assert watch.trips()["up-19"] == "car-2"


def test_no_more_trains_are_kept_waiting_for_trips_than_a_terminus_has_sidings(watch):
    watch.live.tracker.trips.duties_broken = 100
    watch.tell("departure", 0, "car-1", "A", trip="up-18")
    for seconds, train in ((60, "car-3"), (120, "car-4")):
        watch.tell("departure", seconds, train, "A", trip=f"extra-{train}", added=True)
    trips = watch.live.snapshot().line.trips
    later = {trip.train for trip in trips if trip.start >= 9 * 3600 + 600}
    assert later & {"car-1", "car-3", "car-4"} == {"car-3", "car-4"}


def test_trips_from_before_the_service_started_are_not_run(watch):
    watch.tell("arrival", 130, "U1", "B", trip="up-18")
    assert min(int(name.partition("-")[2]) for name in watch.trips()) >= 17


def test_a_train_heard_again_where_the_feed_lost_it_is_not_put_back_on_its_old_trip(watch):
    watch.tell("arrival", 130, "car-1", "B", trip="up-18")
    watch.at(3000)
    watch.tell("arrival", 3130, "car-1", "B", trip="up-23")
    assert (watch.trains()["car-1"].trip, watch.expected("car-1")[0]) == ("up-23", ("C", 3280))


@pytest.mark.parametrize("when", [-5, 200])
def test_an_assumed_unit_whose_trip_is_cancelled_takes_no_track(shuttle, when):
    watch = Watch(shuttle, start=when - 5)
    watch.tell("cancelled", when, trip="up-18")
    watch.at(when + 130)
    assert (watch.trains()["U1"].station, watch.trains()["U1"].departure) == ("A", None)
    assert "up-18" not in watch.trips()


def test_the_operator_can_cancel_a_trip_or_a_stop_and_take_that_back(watch):
    watch.tell("departure", 0, "car-1", "A", trip="up-18")
    watch.tell("cancelled", 20, trip="up-19")
    snapshot = watch.tell("cancelled", 20, station="C", trip="up-18")
    assert "up-19" not in watch.trips()
    assert [call.stops for call in snapshot.line.trip["up-18"].calls] == [True, True, False, True]
    watch.tell("reinstated", 40, trip="up-19")
    watch.tell("cancelled", 30, trip="up-19")
    assert "up-19" in watch.trips()


def test_a_train_can_leave_the_line_and_join_it(watch):
    watch.play(*trip("car-1", "AB", 0, trip="up-18"))
    watch.tell("left", 140, "car-1")
    assert "car-1" not in watch.trains().keys() | watch.trips().values()
    watch.tell("joined", 200, "car-1", "C", destination="A", added=True)
    assert watch.trains()["car-1"].place == ("C", "down")
    assert watch.expected("car-1")[0] == ("B", 350)


def test_on_a_ring_a_vehicle_stands_in_for_the_nearest_planned_train(ring):
    watch = Watch(ring)
    planned = Plan(
        strategy="hold", start=watch.live.now, until=0, trains=watch.live.forecast.trains
    )
    watch.tell("arrival", 15, "car-1", "1", track="inner")
    assert watch.trains().keys() == {"car-1", "T02", "T03", "T04", "T05", "T06"}
    assert watch.expected("car-1")[0] == ("2", 165)
    assert Train(id="car-1", calls=planned.trains[0].calls) in (
        watch.live.tracker.as_bound(planned).trains
    )


def test_bindings_survive_a_takeover(watch):
    watch.play(*shuttling(1), *trip("car-7", "AB", 450, trip="NONREV-2"))
    with watch.live.writing() as writing:
        watch.live.save(writing)
    successor = LiveLine(watch.line, fence=0)
    successor.sync()
    assert successor.look_ahead() == watch.live.look_ahead()
    assert successor.forecast == watch.live.forecast

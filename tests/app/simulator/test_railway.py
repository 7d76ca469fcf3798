import pytest

from tests.lines import (
    NOW,
    blockage,
    four_stations,
    four_stations_timetabled,
    long_line,
    ring,
    snapshot,
)
from tests.solver.checker.cases import plan, states, train, with_station
from turnback import solver
from turnback.app.linefiles.observed import Leg, Observation
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.orders import UnworkableError
from turnback.app.simulator.railway import Railway
from turnback.solver.checker import check
from turnback.solver.model import Closure
from turnback.solver.railway.planned import planned_trains

QUIET = Noise(level=0)
LINES = [four_stations(), four_stations_timetabled(), ring()]


def timetable(line, seconds=3600):
    return plan(*planned_trains(line, NOW, NOW + seconds - 1), until=seconds)


def railway_with(*trains, line=None, disruptions=()):
    truth = snapshot(line or four_stations(), *disruptions, trains=states(*trains))
    railway = Railway(truth, QUIET)
    railway.follow(plan(*trains))
    return railway


def times(movements):
    return [(each.train, each.kind, each.call.station, each.time - NOW) for each in movements]


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.id)
def test_without_noise_it_runs_as_published(line):
    railway = Railway(snapshot(line), QUIET)
    railway.follow(timetable(line))
    railway.advance(NOW + 1000)
    expected = {state.id: state.calls[-2:] for state in snapshot(line, now=NOW + 1000).trains}
    assert {state.id: state.calls[-2:] for state in railway.trains} == expected


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.id)
@pytest.mark.parametrize("seed", range(4))
def test_it_stays_safe_on_a_timetable_that_ignores_the_disruption(line, seed):
    stations = list(line.station)
    closed = Closure(station=stations[2], start=NOW, end=NOW + 700)
    truth = snapshot(line, blockage(*stations[1:3], both=seed == 1) if seed else closed)
    railway = Railway(truth, Noise(seed, level=5))
    railway.follow(timetable(line))
    assert check(truth, timetable(line))
    assert check(truth, plan(*railway.course)) == []


def test_the_record_has_no_wait_that_comes_only_of_the_timetable_running_out():
    truth = snapshot(long_line("AL"))
    published = solver.solve(truth, "hold", time_limit=0)
    railway = Railway(truth, QUIET)
    railway.follow(published)
    railway.advance(NOW + 600)
    assert {each.id: each.calls[-1] for each in railway.course} == {
        each.id: each.calls[-1] for each in published.trains
    }


def test_a_train_waits_for_the_real_reopening_and_the_next_waits_for_it():
    first = train("T1", ("B up", -30, 600), ("C up", 720, 750), ("D up", 870))
    second = train("T2", ("A up", -30, 510), ("B up", 630, 690), ("C up", 810))
    railway = railway_with(first, second, disruptions=[blockage("B", "C", minutes=15)])
    assert times(railway.advance(NOW + 1000)) == [
        ("T2", "departure", "A", 510),
        ("T1", "departure", "B", 900),
        ("T2", "arrival", "B", 930),
        ("T2", "departure", "B", 990),
    ]


def test_where_trains_may_not_wait_between_stations_they_are_held_at_platforms():
    line = ring(wait_between_stations=False)
    truth = snapshot(line, blockage("2", "3"))
    railway = Railway(truth, Noise(1, level=5))
    railway.follow(timetable(line))
    assert check(truth, plan(*railway.course)) == []


def test_the_published_order_holds_on_shared_track():
    late = train("T1", ("A up", -30, 0), ("B down", 120, 150), ("C up", 270))
    ready = train("T2", ("C down", -30, 300), ("B down", 420))
    railway = railway_with(late, ready, disruptions=[blockage("A", "B", minutes=10)])
    assert ("T2", "departure", "C", 900) in times(railway.advance(NOW + 1000))


def test_a_train_waits_for_a_siding():
    inside = train("T1", ("D up", -10), ("D down", None, 200), ("C down", 320))
    coming = train("T2", ("C up", -30, 80), ("D up", 200), ("D up", None, 900), ("C up", 1020))
    line, closed = with_station(four_stations(), "D", sidings=1), blockage("D", "C", minutes=5)
    closed = closed.model_copy(update={"power_failure": False})
    railway = railway_with(inside, coming, line=line, disruptions=[closed])
    assert ("T2", "arrival", "D", 300) in times(railway.advance(NOW + 400))


def test_taking_up_the_same_timetable_again_changes_nothing():
    line = ring()
    steady, interrupted = (Railway(snapshot(line), Noise(3, level=3)) for _ in range(2))
    steady.follow(timetable(line))
    happened = []
    for time in range(NOW + 100, NOW + 3001, 100):
        interrupted.follow(timetable(line))
        interrupted.forget(time - 700)
        happened += interrupted.advance(time)
    assert sorted(times(happened)) == sorted(times(steady.advance(NOW + 3000)))


def test_a_timetable_that_the_trains_have_left_is_refused():
    railway = railway_with(train("T1", ("B up", -30, 0), ("C up", 120)))
    railway.advance(NOW + 10)
    with pytest.raises(UnworkableError, match="T1 has gone another way"):
        railway.follow(plan(train("T1", ("B up", -30, 0), ("C down", 120))))
    assert times(railway.advance(NOW + 200)) == [("T1", "arrival", "C", 120)]


def test_a_timetable_whose_order_is_already_broken_is_refused():
    def crossing(first_leaves, second_leaves):
        return (
            train("T1", ("B down", -30, first_leaves), ("C up", first_leaves + 120)),
            train("T2", ("C down", -30, second_leaves), ("B up", second_leaves + 120)),
        )

    railway = railway_with(*crossing(0, 150))
    railway.advance(NOW + 10)
    with pytest.raises(UnworkableError, match="T1 has already gone ahead of T2"):
        railway.follow(plan(*crossing(170, 20)))


def test_a_shuttle_is_found_when_it_is_back_where_its_listed_trip_began():
    calls = [("A up", None, -400), ("B up", -280, -190), ("A up", -70, 20), ("B up", 140)]
    railway = railway_with(train("T1", *calls))
    assert times(railway.advance(NOW + 100)) == [("T1", "departure", "A", 20)]


@pytest.mark.parametrize(("starts", "leaves"), [(0, 120), (100, 90)])
def test_one_train_at_a_time_passes_a_power_failure_from_its_start(starts, leaves):
    first = train("T1", ("C down", -30, 0), ("B down", 120, 150), ("A down", 270))
    second = train("T2", ("C down", 60, 90), ("B down", 210))
    failure = blockage("B", "C", minutes=20).model_copy(update={"start": NOW + starts})
    railway = railway_with(first, second, disruptions=[failure])
    assert ("T2", "departure", "C", leaves) in times(railway.advance(NOW + 400))


def test_no_train_sets_out_on_a_track_that_would_close_under_it():
    coming = blockage("B", "C", minutes=10).model_copy(update={"start": NOW + 60})
    railway = railway_with(train("T1", ("B up", -30, 0), ("C up", 120)), disruptions=[coming])
    assert times(railway.advance(NOW + 700)) == [("T1", "departure", "B", 600)]


@pytest.mark.parametrize("waits", [True, False])
def test_stops_and_runs_take_what_was_observed_at_that_time_of_day(waits):
    def seen(kind, station, towards, time, seconds):
        return [Observation(Leg(kind, station, towards), time + n, seconds) for n in range(50)]

    observed = seen("run", "B", "C", NOW, 150) + seen("run", "B", "C", NOW + 9 * 3600, 400)
    observed += seen("dwell", "C", "D", NOW, 70)
    one = train("T1", ("B up", None, 0), ("C up", 120, 150), ("D up", 270))
    truth = snapshot(four_stations(wait_between_stations=waits), trains=())
    railway = Railway(truth, Noise(observed=observed))
    railway.follow(plan(one))
    assert [time for *_, time in times(railway.advance(NOW + 900))] == [0, 150, 220, 340]


def test_trains_that_really_crowd_a_siding_leave_as_published_and_the_next_waits_for_all():
    def inside(name, arrived, leaves):
        return train(name, ("D up", arrived), ("D down", None, leaves), ("C down", leaves + 120))

    crowd = inside("T1", -400, 300), inside("T2", -200, 100)
    coming = train("T3", ("C up", -30, 180), ("D up", 300), ("D down", None, 900), ("C down", 1020))
    closed = blockage("D", "C", minutes=5).model_copy(update={"power_failure": False})
    line = with_station(four_stations(), "D", sidings=1)
    railway = railway_with(*crowd, coming, line=line, disruptions=[closed])
    at_d = [(name, time) for name, _, at, time in times(railway.advance(NOW + 500)) if at == "D"]
    assert at_d == [("T2", 300), ("T1", 390), ("T3", 390)]


def test_what_a_run_would_gain_on_its_least_time_comes_off_the_next_stop():
    legs = {Leg("run", "B", "C"): 100, Leg("dwell", "C", "D"): 70}
    observed = [Observation(leg, NOW + n, took) for leg, took in legs.items() for n in range(10)]
    only = train("T1", ("B up", -30, 0), ("C up", 120, 150), ("D up", 270))
    railway = Railway(snapshot(four_stations(), trains=states(only)), Noise(observed=observed))
    railway.follow(plan(only))
    assert times(railway.advance(NOW + 200))[1:] == [
        ("T1", "arrival", "C", 120),
        ("T1", "departure", "C", 170),
    ]

"""The timetable allows 120 s for each run and 30 s for each stop."""

from datetime import date

from tests.app.control.tracking.watching import Watch, shuttling, trip
from turnback import solver
from turnback.app.control.line import working_copy
from turnback.app.control.record import acts
from turnback.app.control.tracking.corrections import corrections
from turnback.app.linefiles.observed import Leg, Observation, write_observed
from turnback.solver.errors import NoPlanError
from turnback.solver.model import Blockage


def without(events, station, kinds=("arrival", "departure")):
    return [each for each in events if not (each[3] == station and each[1] in kinds)]


def test_likely_times_are_learned_and_least_times_stay(watch):
    watch.play(*shuttling(4, run=140, dwell=40))
    snapshot = watch.tell("departure", 2400, "car-1", "A", trip="up-22")
    assert watch.expected("car-1")[:3] == [("B", 2540), ("C", 2720), ("D", 2900)]
    assert snapshot.line.section["A", "B"].tracks[0].run == 120


def test_imported_days_count_at_their_hour_and_never_on_their_own_day(shuttle):
    def runs(hour, seconds):
        return [Observation(Leg("run", "A", "B"), hour * 3600 + n, seconds) for n in range(12)]

    write_observed(shuttle, date(2026, 3, 1), runs(9, 150) + runs(12, 200))
    write_observed(shuttle, date(2026, 3, 2), runs(9, 400) * 3)
    watch = Watch(shuttle)
    watch.tell("departure", 0, "car-1", "A", trip="up-18")
    assert watch.expected("car-1")[0] == ("B", 150)


def test_trains_that_run_early_are_forecast_early_and_the_least_time_is_queried(watch):
    watch.play(*shuttling(4, run=60))
    watch.tell("departure", 2400, "car-1", "A", trip="up-22")
    assert watch.expected("car-1")[:3] == [("B", 2460), ("C", 2550), ("D", 2640)]
    offered = list(corrections(watch.live.day.line, watch.live.tracker.times.fastest))
    assert len(offered) == 6
    assert "A to B in 60 s, where the least time is 120 s" in offered[0]


def test_a_train_waits_for_the_one_in_front(watch):
    watch.play(*trip("car-1", "AB", 0, trip="up-18"))
    watch.tell("departure", 130, "car-2", "A", trip="X", added=True)
    watch.at(260)
    # The first leaves B at once, and the platform takes 30 s to clear.
    assert watch.expected("car-2")[0] == ("B", 290)


def test_a_platform_that_never_reports_holds_no_train_up(watch):
    watch.play(*without(shuttling(4), "B"))
    watch.tell("departure", 2400, "car-1", "A", trip="up-22")
    watch.at(2660)
    assert watch.trains()["car-1"].departure == 9 * 3600 + 2550
    assert watch.expected("car-1")[0] == ("C", 2670)
    assert watch.alarms() == []


def test_without_the_solver_a_rough_forecast_keeps_off_closed_track_and_says_so(watch, monkeypatch):
    def fails(snapshot):
        raise NoPlanError("car-1 and car-2 block each other")

    monkeypatch.setattr(solver, "forecast", fails)
    watch.play(*trip("car-1", "AB", 0, trip="up-18"))
    closed = Blockage(stations=("B", "C"), start=watch.live.now, end=9 * 3600 + 900)
    with watch.line.writing("desk") as writing:
        acts.report(writing, watch.live.day, closed)
    watch.at(130)
    assert watch.expected("car-1")[0] == ("C", 1020)
    assert "car-1 and car-2 block each other" in watch.live.forecast_problem


def test_a_forecast_that_cannot_be_renewed_says_so_until_it_is(watch, monkeypatch):
    watch.tell("departure", 0, "car-1", "A", trip="up-18")
    with monkeypatch.context() as patch:
        patch.setattr(working_copy, "likely_forecast", None)
        watch.at(60)
    assert watch.live.forecast.start == 9 * 3600
    assert "could not be renewed" in watch.live.forecast_problem
    watch.at(70)
    assert watch.live.forecast_problem is None

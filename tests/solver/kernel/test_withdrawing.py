"""What the solver makes of a failed train and of a station that is closed to passengers."""

from itertools import pairwise

import pytest

from tests.lines import NOW, RUN, blockage, four_stations, four_stations_timetabled, ring, snapshot
from tests.solver.checker.cases import with_station
from turnback import solver
from turnback.solver.errors import InputError
from turnback.solver.model import Depot, Train
from turnback.solver.model.disruption import FailedTrain, NoStop
from turnback.solver.model.outlook import Ending
from turnback.solver.railway.failures import require_at_station
from turnback.solver.railway.planned import on_time, state_at

END = NOW + 900
YARD = Depot(id="yard", station="5", track="inner", trains=1, towards="6")
LINES = [four_stations(), four_stations_timetabled(), ring().replace(depots=[YARD])]


def by_id(line):
    return line.id


def every_option(situation):
    for strategy in solver.strategies(situation)[0]:
        option = solver.solve(situation, strategy, time_limit=0)
        assert solver.check(situation, option) == []
        yield option


def calls_of(plan, train):
    return next(each.calls for each in plan.trains if each.id == train)


def failure(train, station):
    return FailedTrain(train=train, station=station, start=NOW, end=END)


def failures(line):
    """Trains that fail where they are, or are bound for."""
    for state in on_time(line, NOW)[:4]:
        yield failure(state.id, (state.bound_for or state.calls[-1].place).station)


def later(situation, plan, now):
    """The same situation once the trains have kept to the plan until then."""
    trains = []
    for state in situation.trains:
        calls = calls_of(plan, state.id)
        at = next(n for n, call in enumerate(calls) if call.arrival == state.calls[-1].arrival)
        trains.append(state_at(Train(id=state.id, calls=(*state.calls[:-1], *calls[at:])), now))
    return situation.model_copy(update={"now": now, "trains": tuple(trains)})


@pytest.mark.parametrize("line", LINES, ids=by_id)
def test_a_failed_train_waits_and_then_runs_empty_and_slowly_to_be_stabled(line):
    for failed in failures(line):
        for option in every_option(snapshot(line, failed)):
            calls = calls_of(option, failed.train)
            site, *empty = calls[failed.first_call(calls, NOW) :]
            assert site.departure >= END
            assert not any(call.stops or call.trip for call in empty)
            for one, other in pairwise((site, *empty)):
                assert one.station == other.station or other.arrival - one.departure >= 2 * RUN
            assert calls[-1].stabled
            assert calls[-1].station in ("A", "D", "5")
            assert not option.stranded


def test_it_goes_back_over_a_crossover_if_that_is_the_nearer_way():
    failed = failure("U1", "B")  # U1 is about to leave A. D is two sections on, and A one back.
    option = solver.solve(snapshot(four_stations_timetabled(), failed), "hold", time_limit=0)
    assert [call.place for call in calls_of(option, "U1")[-2:]] == [("B", "up"), ("A", "down")]


@pytest.mark.parametrize("train", ["U1", "U2"])
def test_other_trains_pass_a_failed_one_or_turn_short_of_it(train):
    """U1 has yet to set out for B, and U2 is bound for it from the other side."""
    situation = snapshot(four_stations_timetabled(), failure(train, "B"))
    options = {each.strategy.partition(":")[0]: each for each in every_option(situation)}
    assert {"alternate", "short-turn"} <= options.keys()
    assert options["alternate"].objective < options["hold"].objective


@pytest.mark.parametrize("strategy", ["hold", "amend"])
def test_a_spare_takes_the_duty(strategy):
    depot = Depot(id="shed", station="A", track="up", trains=2, towards="B")
    line = four_stations_timetabled().replace(depots=[depot])
    option = solver.solve(snapshot(line, failure("U1", "B")), strategy, time_limit=0)
    assert any(call.trip for call in calls_of(option, "shed-1"))
    assert "shed-2" not in {train.id for train in option.trains}
    assert option.normal_at is not None


def test_a_spare_stays_out_on_a_route():
    line = LINES[2]
    option = solver.solve(snapshot(line, next(failures(line))), "hold", time_limit=0)
    assert not calls_of(option, "yard-1")[-1].stabled
    assert option.normal_at is not None


def test_a_line_with_nowhere_to_put_the_train_says_so():
    failed = next(failures(ring()))
    for option in every_option(snapshot(ring(), failed)):
        calls = calls_of(option, failed.train)
        assert not any(call.stops for call in calls[failed.first_call(calls, NOW) + 1 :])
        assert any("no depot or siding" in note for note in option.notes)
        assert option.normal_at is None


@pytest.mark.parametrize("line", LINES, ids=by_id)
def test_later_rounds_take_the_failed_train_the_same_way(line):
    for failed in failures(line):
        situation = snapshot(line.replace(depots=[YARD.model_copy(update={"trains": 0})]), failed)
        situation = situation if line.depots else snapshot(line, failed)
        plan = solver.solve(situation, "hold", time_limit=0)
        last = calls_of(plan, failed.train)[-1]
        for now in range(NOW + 500, last.departure or last.arrival, 570):
            again = solver.solve(later(situation, plan, now), "hold", time_limit=0, incumbent=plan)
            assert calls_of(again, failed.train)[-1].station == last.station


def test_a_train_that_is_nowhere_near_the_station_is_refused():
    situation = snapshot(four_stations_timetabled(), now=7 * 3600)
    with pytest.raises(InputError, match="U1 is not on the line at 07:00"):
        require_at_station(situation, failure("U1", "B"))
    situation = snapshot(ring(size=18))
    require_at_station(situation, failure("T01", "2"))
    with pytest.raises(InputError, match=r"T01 is bound for 1 at .* does not come to 17"):
        require_at_station(situation, failure("T01", "17"))


@pytest.mark.parametrize("line", LINES, ids=by_id)
@pytest.mark.parametrize("station", [0, 2], ids=["first", "third"])
def test_no_train_stops_while_a_station_is_closed_and_all_do_afterwards(line, station):
    names = [each.id for each in line.stations]
    closed = NoStop(station=names[station], start=NOW + 60, end=END)
    for option in every_option(snapshot(line, closed, blockage(*names[1:3], minutes=8))):
        calls = [c for train in option.trains for c in train.calls if c.station == closed.station]
        during = [closed.start <= (call.arrival or call.departure) < END for call in calls]
        assert any(during)
        assert [not call.stops for call in calls] == during


def test_a_closed_station_leaves_the_timetable_as_it_is():
    line = four_stations_timetabled(pass_saving=10, wait_between_stations=False)
    for option in every_option(snapshot(line, NoStop(station="B", start=NOW, end=END))):
        for call in (call for train in option.trains for call in train.calls):
            assert call.departure == line.trip[call.trip].calls[call.seq - 1].departure
        assert option.normal_at <= END + 60


def test_a_track_that_is_open_at_low_speed_slows_both_directions():
    line = with_station(four_stations(), "A", sidings=3)
    option = solver.solve(snapshot(line, blockage("B", "C", run=200)), "alternate", time_limit=0)
    runs = {
        (one.station, other.arrival - one.departure)
        for train in option.trains
        for one, other in pairwise(train.calls)
        if {one.station, other.station} == {"B", "C"} and NOW <= one.departure < END
    }
    assert runs == {("B", 200), ("C", 200)}


def test_a_train_that_fails_at_a_siding_waits_for_authority_under_every_end():
    line = with_station(four_stations_timetabled(), "B", sidings=1)
    endings = [Ending(ends={0: end}, chance=0.5) for end in (END, END + 300)]
    option = solver.solve(snapshot(line, failure("U1", "B"), endings=endings), "hold", time_limit=0)
    (order,) = (each for each in option.orders if each.train == "U1")
    assert order.until_authorised
    timely, late = (each.objective for each in option.outlook)
    assert timely < late < 2 * timely

import pytest

from tests.lines import NOW, blockage, long_line, snapshot
from turnback import solver
from turnback.solver.model import Call, Plan
from turnback.solver.railway.planned import on_time


def behind_a_train_in_the_siding():
    """Two trains have come to one platform and neither has left, so the first is in the siding."""
    line = long_line("ADIL")
    first, second = line.trip["up-9"], line.trip["up-10"]
    now = second.calls[3].arrival + 10
    trains = {state.id: state for state in on_time(line, now)}
    calls = trains[first.train].calls
    at = max(n for n, call in enumerate(calls) if (call.station, call.trip) == ("D", first.id))
    calls = (*calls[:at], calls[at].model_copy(update={"departure": None}))
    trains[first.train] = trains[first.train].model_copy(update={"calls": calls, "bound_for": None})
    closed = blockage("D", "E", start=now, minutes=30, both=True)
    return snapshot(line, closed, now=now, trains=tuple(trains.values())), first.train, second.train


def at_d(plan, name):
    calls = next(train.calls for train in plan.trains if train.id == name)
    at = next(n for n, c in enumerate(calls) if c.station == "D" and (c.arrival or 0) > NOW - 900)
    return calls[at : at + 2]


@pytest.mark.parametrize("time_limit", [0, None])
@pytest.mark.parametrize("strategy", ["short-turn", "amend"])
def test_a_train_at_a_platform_is_not_turned_into_a_siding_that_is_taken(strategy, time_limit):
    situation, _, second = behind_a_train_in_the_siding()
    name = next(each for each in solver.strategies(situation)[0] if each.startswith(strategy))
    stop, _ = at_d(solver.solve(situation, name, time_limit=time_limit), second)
    assert stop.departure is not None


def siding_breaches(situation, held, name):
    """The trains of each, if that train is turned at D."""
    stop, _ = at_d(held, name)
    turned = (
        stop.model_copy(update={"departure": None}),
        Call(station="D", track="down", arrival=None, departure=situation.now + 200),
    )
    trains = [
        train.model_copy(update={"calls": turned}) if train.id == name else train
        for train in held.trains
    ]
    plan = Plan(strategy="amend", start=held.start, until=held.until, trains=trains)
    return [each.trains for each in solver.check(situation, plan) if each.rule == "siding_capacity"]


def test_the_checker_refuses_such_a_turn():
    situation, first, second = behind_a_train_in_the_siding()
    held = solver.solve(situation, "hold", time_limit=0)
    assert siding_breaches(situation, held, second)[:1] == [(first, second)]


def after_another_has_used_the_siding():
    """A train has stood at D for 20 minutes. Meanwhile another lay over there, and is long gone."""
    line = long_line("ADIL")
    own = line.trip["up-9"]
    came = own.calls[3].arrival
    other = next(t for t in line.trips if t.id.startswith("down") and t.calls[8].arrival > came)
    standing = next(each for each in on_time(line, came + 10) if each.id == own.train)
    gone = next(each for each in on_time(line, came + 1200) if each.id == other.train)
    at = next(n for n, c in enumerate(gone.calls) if (c.station, c.trip) == ("D", other.id))
    layover = [gone.calls[at].model_copy(update={end: None}) for end in ("departure", "arrival")]
    gone = gone.model_copy(update={"calls": (*gone.calls[:at], *layover, *gone.calls[at + 1 :])})
    closed = blockage("D", "E", start=came, minutes=80, both=True)
    return snapshot(line, closed, now=came + 1200, trains=(standing, gone)), own.train, other.train


@pytest.mark.parametrize("strategy", ["short-turn", "amend"])
def test_a_layover_counts_from_the_arrival_however_late_it_is_decided_on(strategy):
    situation, standing, _ = after_another_has_used_the_siding()
    name = next(each for each in solver.strategies(situation)[0] if each.startswith(strategy))
    stop, _ = at_d(solver.solve(situation, name, time_limit=0), standing)
    assert stop.departure is not None


def test_the_checker_counts_it_so_too():
    situation, standing, other = after_another_has_used_the_siding()
    held = solver.solve(situation, "hold", time_limit=0)
    assert siding_breaches(situation, held, standing)[:1] == [(standing, other)]

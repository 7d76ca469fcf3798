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
from turnback import solver
from turnback.app.solving.compare import Comparing
from turnback.app.solving.requests import InlineSolves
from turnback.solver.ends import DEFAULT_END_MODEL, with_endings
from turnback.solver.hedging.futures import Futures
from turnback.solver.hedging.rehearsal import Course, Rehearsal
from turnback.solver.model import MIXED
from turnback.solver.model.outlook import Ending, expected
from turnback.solver.planning.planner import Planner
from turnback.solver.railway.journeys import as_of, join
from turnback.solver.search.budget import Effort

LINES = [ring, four_stations, four_stations_timetabled]


def blocked(line, minutes=20):
    return snapshot(line, blockage(*list(line.station)[1:3], minutes=minutes))


def likely(certain):
    unknown = {
        number: DEFAULT_END_MODEL.end(each.start, None, each.end)
        for number, each in enumerate(certain.disruptions)
    }
    return with_endings(certain, unknown)


def ending(certain, *minutes):
    endings = (Ending(ends={0: NOW + 60 * each}, chance=1 / len(minutes)) for each in minutes)
    return certain.model_copy(update={"endings": tuple(endings)})


def options_for(situation):
    comparing = Comparing(situation, InlineSolves())
    while not comparing.done:
        comparing.step()
    return comparing.result().options


@pytest.mark.parametrize("make", LINES)
def test_options_are_valid_for_the_stated_end_and_come_in_order_of_their_means(make):
    situation = likely(blocked(make()))
    options = options_for(situation)
    means = {option.strategy: expected(option.outlook) for option in options}
    assert list(means.values()) == sorted(means.values())
    assert means[MIXED] == min(means.values())
    for option in options:
        assert solver.check(situation, option) == []
        assert option.objective == pytest.approx(solver.score(situation, option).objective)
        assert [each.end for each in option.outlook] == [each.last for each in situation.endings]
        assert sum(each.chance for each in option.outlook) == pytest.approx(1)
        assert option.outlook[0].passenger_minutes < option.outlook[-1].passenger_minutes


def test_a_hedged_plan_has_its_way_back_searched_and_is_the_same_until_the_end(monkeypatch):
    situation = likely(snapshot(long_line("ADIL"), blockage("F", "G")))
    searched = solver.solve(situation, "amend")
    unsearched = Effort(chains=1, cycles=0, trials=0, heat=0)
    monkeypatch.setattr("turnback.solver.hedging.option.effort_for", lambda *_: unsearched)
    by_rule = solver.solve(situation, "amend")
    assert searched.objective < by_rule.objective
    until_the_end = (as_of(join(situation, o), situation.reopening) for o in (searched, by_rule))
    assert len({frozenset(trains) for trains in until_the_end}) == 1


def test_with_hedge_off_the_endings_change_nothing():
    certain = blocked(ring(hedge=False))
    assert likely(certain).endings == ()
    plain, told = (solver.solve(each, "alternate") for each in (certain, ending(certain, 5, 90)))
    assert (told.trains, told.outlook) == (plain.trains, ())


def test_a_long_overrun_is_left_to_later_rounds():
    certain = blocked(ring(), minutes=30)
    drawn = DEFAULT_END_MODEL.end(NOW, None, certain.reopening).possible_ends(NOW, 5)
    assert drawn[-1].end > certain.reopening + 2400
    ends = [each.last for each in likely(certain).endings]
    assert ends == [*(each.end for each in drawn[:-1]), certain.reopening + 900]


def test_an_estimate_that_is_usually_too_early_keeps_its_likely_ends():
    certain = blocked(ring(), minutes=5)
    unknown = DEFAULT_END_MODEL.end(NOW, None, NOW + 7200)
    endings = with_endings(certain, {0: unknown}).endings
    assert [each.last for each in endings[:3]] == [e.end for e in unknown.possible_ends(NOW, 5)[:3]]
    assert sum(each.chance for each in endings) == pytest.approx(1)


def test_a_disruption_that_is_over_has_no_endings():
    over = snapshot(ring(), blockage("2", "3", start=NOW - 900, minutes=10))
    assert likely(over).endings == ()


@pytest.mark.parametrize("make", LINES)
@pytest.mark.parametrize("sooner", [8, 30], ids=["early", "overdue"])
def test_no_train_acts_on_an_end_before_it_comes(make, sooner):
    rehearsal = Rehearsal(Futures(Planner.of(ending(blocked(make()), sooner, 45))), MIXED, {})
    for number in range(len(rehearsal.patterns)):
        moves = []
        for _, _, (run, *_) in rehearsal.branches(Course(rehearsal.undecided, number)):
            visits = run.visits[: run.progress.visits]
            begun = visits[(visits["left"] >= NOW) & (visits["left"] < NOW + 60 * sooner)]
            moves.append(sorted(zip(begun["train"], begun["way"], begun["left"], strict=True)))
        assert moves[0]
        assert set(moves[0]) <= set(moves[1])
        # The other run may book a departure in the last moments that this one puts off.
        assert all(left > NOW + 60 * sooner - 300 for *_, left in set(moves[1]) - set(moves[0]))


def test_a_queue_does_not_move_up_for_an_end_that_may_slip():
    certain = blocked(ring(trains=5, objective="crowding"))
    situation = likely(certain)
    rash, hedged = (solver.solve(each, "hold") for each in (certain, situation))
    slipped = blocked(certain.line, minutes=60).disruptions

    def caught(plan):
        """The trains that are under way just before the stated end, and cannot arrive."""
        now = certain.reopening - 1
        trains = as_of(join(certain, plan), now)
        later = certain.model_copy(update={"now": now, "trains": trains, "disruptions": slipped})
        orders = solver.solve(later, "hold", time_limit=0).orders
        return [order.train for order in orders if order.kind == "wait-in-section"]

    assert caught(rash)
    assert caught(hedged) == []
    assert solver.judge(situation, hedged, rash).publish


def test_closed_track_stays_closed_until_the_real_end():
    situation = ending(blocked(four_stations()), 8, 45)
    rehearsal = Rehearsal(Futures(Planner.of(situation)), "hold", {})
    for real, instance, (run, *_) in rehearsal.branches(Course(rehearsal.undecided)):
        visits = run.visits[: run.progress.visits]
        is_closed = instance.positions["closed_way"]
        moves = visits[(visits["way"] == is_closed.max()) & (visits["left"] >= NOW)]
        assert real.last <= moves["left"].min() <= real.last + 120


def test_the_gamma_rule_compares_means_over_the_same_endings():
    situation = likely(blocked(ring()))
    new, old = (solver.solve(situation, name, time_limit=0) for name in ("alternate", "hold"))
    verdict = solver.judge(situation, new, old)
    assert verdict.objective == pytest.approx(expected(new.outlook))
    assert verdict.incumbent == pytest.approx(expected(old.outlook))
    assert not solver.judge(situation, new, new).publish


def test_several_disruptions_each_end_in_their_own_time():
    line = ring()
    both = likely(snapshot(line, blockage("1", "2", minutes=10), blockage("5", "4", minutes=40)))
    assert all(each.ends[0] < each.ends[1] for each in both.endings)
    option = solver.solve(both, MIXED)
    assert solver.check(both, option) == []
    assert [each.end for each in option.outlook] == [each.ends[1] for each in both.endings]

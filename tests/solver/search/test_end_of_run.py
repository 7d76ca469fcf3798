"""A search prices a run only so far, and must gain nothing by pushing a cost beyond that."""

import numpy as np
import pytest

from tests.lines import NOW, blockage, long_line, ring, snapshot
from tests.solver.starts import starts_of
from tests.solver.timetables import amended, calls_of, late, railway, trip
from turnback import solver
from turnback.solver.exact.retime import Pass
from turnback.solver.instance.decisions import no_decisions
from turnback.solver.kernel.roster import AFTER_SKIPPING
from turnback.solver.model import TrainDwell
from turnback.solver.planning.optimising import Solved
from turnback.solver.report.option import option_of
from turnback.solver.search import large_steps
from turnback.solver.search.budget import Budget
from turnback.solver.search.tidying import tidied


def begun(situation, strategy):
    planner, starts = starts_of(situation, strategy)
    return planner, starts.by_rule()


def decided(chain, found, call, **fields):
    decisions = no_decisions(chain.instance)
    for name, value in fields.items():
        decisions[name][call] = value
    chain.set(found.run.policy, decisions)
    chain.price()
    return chain.found()


def calls_near(instance, time):
    calls = instance.calls[: instance.rules.timetabled_calls]
    return np.flatnonzero((abs(calls["departure"] - time) < 150) & (calls["previous"] >= 0))


@pytest.mark.parametrize("decision", [{"hold": 200}, {"lead": -400}, {"changes_stop": True}])
def test_the_search_prices_a_change_near_the_end_of_a_run_to_within_a_fifth(decision):
    """It misses the last five minutes of a run that ends on a takeover, so it is not exact."""
    situation = snapshot(long_line("ADIL"))
    planner, (chain, plain, _) = begun(situation, "mixed")
    for call in calls_near(chain.instance, situation.horizon)[::3]:
        found = decided(chain, plain, call, **decision)
        objective = planner.score(planner.finished(found, planner.scorer, "mixed")).objective
        assert objective == pytest.approx(found.price.objective, rel=0.2, abs=1)


def test_a_run_is_not_over_while_a_train_waits_for_a_siding_to_turn_in():
    lying_over = trip("there", "U1", "DC", 0), trip("back", "U1", "CD", 2400)
    passing = trip("up", "U2", "ABCD", 600), trip("down", "U2", "DCBA", 3000)
    line = railway(*lying_over, *passing, sidings="C", stabling="duty-ends")
    planner, (chain, plain, _) = begun(snapshot(line), "amend")
    instance = chain.instance
    at_c = instance.trips["first"][planner.tables.service.trip["up"]] + 2
    turn = instance.positions[instance.calls[at_c].position].first_diversion
    found = decided(chain, plain, at_c, turn=turn)
    objective = planner.score(planner.finished(found, planner.scorer, "amend")).objective
    assert objective > 20
    assert found.price.objective == pytest.approx(objective, rel=0.2)


def test_a_run_is_not_over_while_a_train_waits_for_a_later_trip_than_its_own():
    """Its own trip may be lost by then, and nothing that has been booked shows that."""
    situation = snapshot(long_line("ADIL"))
    planner, (chain, plain, _) = begun(situation, "mixed")
    trips = chain.instance.trips
    ending = trips[(abs(trips["end"] - situation.horizon) < 400) & (trips["next"] >= 0)]
    assert len(ending) > 2
    for each in ending:
        own = chain.instance.calls[trips[each.next].first]
        later = trips["first"][trips["start"] == own.departure + 300]
        [later] = later[chain.instance.calls["station"][later] == own.station]
        found = decided(chain, plain, each.last, next_work=later)
        visits = found.run.visits[: found.run.progress.visits]
        assert (visits["next"][visits["slot"] == each.last] >= 0).all()
        objective = planner.score(planner.finished(found, planner.scorer, "mixed")).objective
        assert objective == pytest.approx(found.price.objective, rel=0.2, abs=1)


def test_a_cancelled_last_trip_counts_to_its_end_though_every_train_is_in_step_sooner():
    line, name = long_line("ADIL"), "up-13"
    last = next(each for each in line.trips if each.id == name)
    trips = [each for each in line.trips if each.train != last.train or each.start <= last.start]
    situation = snapshot(line.replace(trips=trips))
    planner, (chain, plain, _) = begun(situation, "mixed")
    first = chain.instance.trips["first"][planner.tables.service.trip[name]]
    found = decided(chain, plain, first, is_cancelled=True)
    missed = last.calls[-2].departure
    assert found.price.is_settled
    assert found.run.progress.clock < missed - 300
    checked = planner.finished(found, planner.scorer, "mixed")
    option = option_of(planner, planner.strategy("mixed"), Solved(checked))
    assert calls_of(option, name) == []
    assert last.calls[-3].departure <= option.normal_at <= missed < option.until
    # At each of its eleven stops, the hundred who came for it wait five minutes for the next.
    assert option.figures.passenger_minutes == pytest.approx(11 * 100 * 5, rel=0.15)
    assert found.price.objective == pytest.approx(option.objective, rel=0.2)


def test_a_plan_follows_those_whom_a_skipped_stop_fails():
    situation = snapshot(long_line("ADIL"))
    planner, (chain, plain, _) = begun(situation, "amend")
    call = calls_near(chain.instance, situation.horizon - 200)[0]
    found = decided(chain, plain, call, changes_stop=True)
    plan = planner.finished(found, planner.scorer, "amend").plan
    assert plan.until >= chain.instance.calls["arrival"][call] + AFTER_SKIPPING


def test_retiming_does_not_put_off_the_holds_that_even_out_a_ring():
    situation = snapshot(ring(8, 5, objective="total-cost", lookahead=60), blockage("2", "3"))
    _, (chain, found, _) = begun(situation, "hold")
    found = chain.completed(found)
    retimed = large_steps.retimed(chain, found, Pass(600), Budget(None))
    before, after = (each.run.visits[: found.run.progress.visits] for each in (found, retimed))
    is_later = before["departure"] > situation.horizon
    assert before["is_held"][is_later].any()
    assert (after["departure"][is_later] >= before["departure"][is_later]).all()


def test_tidying_takes_back_a_hold_that_does_no_good():
    _, (chain, plain, _) = begun(snapshot(long_line("ADIL")), "amend")
    found = decided(chain, plain, calls_near(chain.instance, NOW + 300)[0], hold=90)
    assert found.value > plain.value
    assert tidied(chain, found).value == pytest.approx(plain.value)


def test_a_late_train_catches_up_with_one_order():
    line = long_line("AL")
    line = line.replace(settings=line.settings.model_copy(update={"pass_saving": 20}))
    late = TrainDwell(train="up-12", station="B", dwell=200, start=NOW, end=NOW + 320)
    situation = snapshot(line, late)
    held, amended = (solver.solve(situation, name) for name in ("hold", "amend"))
    assert [order.kind for order in amended.orders] == ["pass"]
    assert amended.normal_at < held.normal_at


def test_no_trip_is_cancelled_that_would_leave_its_train_on_a_platform_for_good():
    out, home = trip("out", "U1", "AB", 0), trip("home", "U1", "BA", 600)
    later = trip("later", "U2", "ABCD", 10 * 3600)
    line = railway(out, home, later, stabling="duty-ends")
    option = amended(line, late("home", 1500), using=["cancel"])
    assert bool(calls_of(option, "out")) == bool(calls_of(option, "home"))

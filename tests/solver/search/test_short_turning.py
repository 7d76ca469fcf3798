from tests.lines import NOW, blockage, long_line, snapshot
from tests.solver.starts import starts_of
from turnback import solver
from turnback.solver.search import short_turning
from turnback.solver.search.budget import FREE, Budget
from turnback.solver.search.starts import best_first


def test_in_a_long_closure_it_beats_the_rule_and_a_flow_alone():
    situation = snapshot(long_line("ACEGIKL"), blockage("E", "F", both=True, minutes=90))
    planner, starts = starts_of(situation)
    turned = best_first(starts.by_short_turning(Budget(None)))
    others = *starts.by_policies(starts.patterns), *starts.by_circulation(FREE.flows, Budget(None))
    assert turned[0].found.value < min(each.found.value for each in others)
    for each in turned:
        plan = planner.finished(each.found, planner.scorer, "amend").plan
        assert solver.check(situation, plan) == []


def test_a_search_can_make_the_same_run_from_its_decisions():
    _, starts = starts_of(snapshot(long_line("ACEGIKL"), blockage("E", "F", minutes=45)))
    for chain, found, _ in list(starts.by_short_turning(Budget(None))):
        chain.set(found.run.policy, found.run.decisions)
        assert chain.price().objective == found.price.objective


def test_every_third_train_can_run_through_on_the_open_track(monkeypatch):
    monkeypatch.setattr(short_turning, "MARGINS", ())
    monkeypatch.setattr(short_turning, "THROUGH", ((3, 1),))
    situation = snapshot(long_line("ACEGIKL"), blockage("E", "F", minutes=45))
    planner, starts = starts_of(situation)
    [begun] = starts.by_short_turning(Budget(None))
    plan = planner.finished(begun.found, planner.scorer, "amend").plan
    calls = (call for train in plan.trains for call in train.calls if call.place == ("F", "down"))
    first, second = sorted(call.arrival for call in calls if NOW + 300 < call.arrival < NOW + 2400)
    assert second - first == 3 * 300


def test_it_is_tried_only_by_amend_while_track_is_closed_and_time_is_left():
    line = long_line("ACEGIKL")
    closed = snapshot(line, blockage("E", "F", minutes=30))
    cases = (snapshot(line), "amend", None), (closed, "hold", None), (closed, "amend", 0)
    for situation, strategy, seconds in cases:
        assert list(starts_of(situation, strategy)[1].by_short_turning(Budget(seconds))) == []

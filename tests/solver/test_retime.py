"""The linear programme, at the edge of the horizon."""

from tests.lines import NOW, blockage, ring, snapshot
from turnback.solver.engine.construct.drafts import draft
from turnback.solver.engine.construct.policy import Policy
from turnback.solver.engine.graph import settled
from turnback.solver.engine.retime import Pass, retime
from turnback.solver.planner import Planner


def departures_within_horizon(pull):
    """After one programme, on a plan whose last departures have been put just past the horizon."""
    planner = Planner(snapshot(ring(), blockage("2", "3")))
    problem, horizon = planner.problem, planner.problem.horizon
    rough = draft(problem, planner.strategy("hold"), Policy(regulate=False), horizon + 240)
    graph = settled(problem.railway, rough.journeys, NOW, rough.until)
    graph.settle([horizon + 10 if horizon - 120 < t <= horizon else t for t in graph.times()])
    before = sum(time <= horizon for time in graph.times())
    assert retime(graph, planner.scorer, Pass(600, 1, pull=pull), seconds=60)
    gained = sum(time <= horizon for time in graph.times()) - before
    return gained, planner.scorer.score(graph.journeys).objective


def test_a_pull_brings_back_departures_that_have_slipped_past_the_horizon():
    (plain, worse), (pulled, better) = map(departures_within_horizon, (0, 30))
    assert pulled > plain
    assert better < worse

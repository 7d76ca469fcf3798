import pytest

from tests.lines import NOW, blockage, four_stations, long_line, snapshot
from turnback.app.simulator.closed_loop import ClosedLoop
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.policy import Optimiser
from turnback.app.simulator.revision import Revision
from turnback.app.solving.requests import InlineSolves
from turnback.solver.model import MIXED

BLOCKED = blockage("B", "C", minutes=40)


class Watched(InlineSolves):
    def __init__(self):
        super().__init__()
        self.requests = []

    def start(self, request, **how):
        self.requests.append(request)
        return super().start(request, **how)


def from_holding(policy, minutes=12, **settings):
    """The rounds, and what was solved, after a start with the wrong strategy."""
    situation, solves = snapshot(four_stations(interval=300, **settings), BLOCKED), Watched()
    loop = ClosedLoop(situation, policy, Noise(1), solves=solves)
    [holding] = [each for each in loop.compare().options if each.strategy == "hold"]
    return loop.run(holding, until=NOW + 60 * minutes).rounds, solves.requests


def test_a_clearly_better_strategy_is_adopted():
    rounds, requests = from_holding(Optimiser(time_limit=None))
    [adoption] = [each for each in rounds if "clearly better than hold" in each.reason]
    assert adoption.published
    assert requests[-1].strategy == requests[-1].incumbent.strategy != "hold"


@pytest.mark.parametrize(
    ("policy", "hedge"), [(Optimiser(), False), (Optimiser(strategy="hold"), True)]
)
def test_the_papers_method_and_a_named_strategy_keep_to_theirs(policy, hedge):
    _, requests = from_holding(policy, hedge=hedge)
    assert {each.strategy for each in requests if each.snapshot.now > NOW} == {"hold"}


@pytest.mark.parametrize(("hedge", "is_stricter"), [(True, True), (False, False)])
def test_a_new_timetable_takes_a_larger_gain_to_replace(hedge, is_stricter):
    situation = snapshot(four_stations(interval=120, hedge=hedge), blockage("B", "C", minutes=5))
    loop = ClosedLoop(situation, Optimiser(strategy="hold"), Noise(1), solves=InlineSolves())
    rounds = loop.run(loop.compare().options[0], until=NOW + 1200).rounds
    shares = {float(r.reason.split(" × ")[0].split()[-1]) for r in rounds if " × " in r.reason}
    assert (min(shares) < 0.98) == is_stricter
    assert max(shares) <= 0.98


def test_the_likely_ends_move_on_once_the_stated_end_has_passed():
    stated, solves = blockage("B", "C", minutes=4), Watched()
    real = Revision(NOW + 1500, told=NOW + 1500)
    situation = snapshot(four_stations(interval=300), stated)
    loop = ClosedLoop(situation, Optimiser(strategy="hold"), Noise(1), [real], solves=solves)
    assert loop.run(loop.compare().options[0], until=real.end + 60).conflicts == ()
    seen = [each.snapshot for each in solves.requests]
    assert all(bool(each.endings) == (each.now < real.end) for each in seen)
    assert all(ending.last > each.now for each in seen for ending in each.endings)


@pytest.mark.parametrize("hedge", [True, False])
def test_when_the_end_slips_far_a_hedged_strategy_is_solved_afresh(hedge):
    line = long_line("ADIL")
    line = line.replace(settings=line.settings.model_copy(update={"hedge": hedge, "interval": 300}))
    situation, solves = snapshot(line, blockage("F", "G", minutes=6)), Watched()
    slip = Revision(NOW + 3600, told=NOW + 120)
    loop = ClosedLoop(situation, Optimiser(strategy="amend"), Noise(1), [slip], solves=solves)
    outcome = loop.run(loop.compare().options[0], until=NOW + 180)
    afresh = [each for each in outcome.rounds if "solved afresh" in each.reason]
    assert [each.time for each in afresh] == [slip.told] * hedge
    assert all(each.published and each.objective < each.incumbent for each in afresh)
    assert outcome.conflicts == ()


def test_hindsight_has_every_measure_and_more_work_and_nothing_to_hedge():
    solves = Watched()
    situation = snapshot(four_stations(interval=300), blockage("B", "C", minutes=5))
    loop = ClosedLoop(situation, Optimiser(hindsight=True), Noise(1), solves=solves)
    options = loop.compare().options
    assert options[0].strategy == MIXED
    assert options[0].objective == min(each.objective for each in options)
    assert all(each.passes > 1 and not each.snapshot.endings for each in solves.requests)

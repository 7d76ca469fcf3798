import pytest

from tests.lines import NOW, blockage, four_stations, four_stations_timetabled, ring, snapshot
from turnback.app.simulator.closed_loop import ClosedLoop
from turnback.app.simulator.noise import Noise
from turnback.app.simulator.policy import Optimiser
from turnback.app.simulator.revision import revise
from turnback.app.solving.requests import InlineSolves

BLOCKED = blockage("2", "3", minutes=15)
LATE = revise(BLOCKED, NOW + 1200, told=NOW + 500)


class Watched(InlineSolves):
    """The dispatching rule, keeping every request that it is sent."""

    def __init__(self):
        super().__init__()
        self.requests = []

    def start(self, request, **how):
        self.requests.append(request)
        return super().start(request._replace(time_limit=0), **how)


def play(policy, line=None, disruption=BLOCKED, revision=LATE, seed=1, solves=None):
    situation = snapshot(line or ring(interval=180), disruption)
    loop = ClosedLoop(situation, policy, Noise(seed), [revision], solves=solves)
    return loop.run(loop.compare().options[0])


@pytest.mark.parametrize("make", [ring, four_stations, four_stations_timetabled])
@pytest.mark.parametrize("minutes", [8, 15, 25], ids=["early", "on-time", "late"])
def test_the_service_returns_to_normal_with_no_conflict(make, minutes):
    line = make(interval=180)
    disruption = blockage(*list(line.station)[1:3], minutes=15)
    revision = revise(disruption, NOW + 60 * minutes)
    outcome = play(Optimiser(time_limit=0), line, disruption, revision)
    assert outcome.conflicts == ()
    assert outcome.normal_at >= revision.end


def test_a_round_comes_every_interval_and_the_timetable_fits_a_new_end_at_once():
    rounds = play(Optimiser(time_limit=0)).rounds
    assert [each.time - NOW for each in rounds[:5]] == [180, 360, 500, 500, 680]
    [news] = [each for each in rounds if each.revised]
    assert (news.time, news.published, news.incumbent) == (LATE.told, True, None)


@pytest.mark.parametrize(("end", "longer"), [(LATE, [LATE.told]), (revise(BLOCKED, NOW + 500), [])])
def test_a_round_gets_longer_after_news_of_a_track_that_is_still_closed(end, longer):
    solves = Watched()
    play(Optimiser(strategy="hold", round_limit=1), revision=end, solves=solves)
    limits = {each.snapshot.now: each.time_limit for each in solves.requests if each.incumbent}
    assert [now for now, limit in limits.items() if limit > 1 and now > NOW] == longer
    assert limits[NOW + 180] == 1


def test_the_policy_knows_only_what_has_been_reported():
    solves = Watched()
    play(Optimiser(), solves=solves)
    for seen in (request.snapshot for request in solves.requests):
        assert seen.disruptions[0].end == (LATE.end if seen.now >= LATE.told else BLOCKED.end)
        assert seen.demand == snapshot(ring()).demand
        assert seen.now - 300 < max(count.time for count in seen.gate_counts) <= seen.now
        assert all((call.departure or 0) < seen.now for t in seen.trains for call in t.calls)


def test_hindsight_knows_the_real_end_and_demand_from_the_start():
    solves = Watched()
    play(Optimiser(hindsight=True), solves=solves)
    first = solves.requests[0].snapshot
    assert first.disruptions[0].end == LATE.end
    assert first.demand == Noise(1).real_demand(snapshot(ring()).demand)


def test_a_plan_that_is_never_solved_again_is_late_but_safe():
    outcome = play(Optimiser(time_limit=0).named("once"))
    assert outcome.conflicts == ()
    assert all(each.time >= BLOCKED.end for each in outcome.rounds)


def test_a_seed_gives_the_same_run_again():
    first, again, other = (play(Optimiser(time_limit=0), seed=seed) for seed in (1, 1, 2))
    assert first.ran == again.ran != other.ran


def test_trains_get_normal_orders_as_soon_as_the_plan_ends():
    loop = ClosedLoop(snapshot(ring(interval=3600), BLOCKED), Optimiser(time_limit=0), Noise(1))
    assert loop.run(loop.compare().options[0], until=NOW + 3 * 3600).conflicts == ()

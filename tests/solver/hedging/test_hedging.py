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
from tests.solver.timetables import railway, trip
from turnback import solver
from turnback.app.solving.compare import Comparing
from turnback.app.solving.requests import InlineSolves
from turnback.solver.circulation.forecast import could_run_on
from turnback.solver.ends import DEFAULT_END_MODEL, with_endings
from turnback.solver.hedging.finishing import Finishing
from turnback.solver.hedging.futures import Futures
from turnback.solver.hedging.hedge import FLOWS, Hedge
from turnback.solver.hedging.likely_end import by_likely_end
from turnback.solver.hedging.rehearsal import Course, Rehearsal
from turnback.solver.instance.decisions import no_decisions
from turnback.solver.kernel.pricing import PUT_AWAY
from turnback.solver.kernel.state import BY_RULE, STABLE
from turnback.solver.model import MIXED
from turnback.solver.model.outlook import Ending, expected
from turnback.solver.planning import optimising
from turnback.solver.planning.planner import Planner
from turnback.solver.railway.journeys import as_of, join
from turnback.solver.search.budget import Budget
from turnback.solver.search.starts import Starts
from turnback.solver.strategy.ranking import with_return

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


@pytest.mark.parametrize("minutes", [8, 20], ids=["from the end", "from before it"])
def test_mixed_gives_the_best_option_a_better_way_back_at_no_higher_mean(minutes):
    situation = likely(snapshot(long_line("ADIL"), blockage("F", "G", minutes=minutes)))
    held, settings = solver.solve(situation, "hold", time_limit=0), situation.line.settings
    mixed = solver.solve(situation, MIXED, starts=[held])
    assert solver.check(situation, mixed) == []
    assert with_return(mixed, settings) < with_return(held, settings)
    assert expected(mixed.outlook) <= expected(held.outlook)
    assert solver.rank([held, mixed], settings)[0] is mixed


def test_mixed_keeps_an_outlook_only_if_its_trains_do_the_same_until_the_end():
    situation = likely(snapshot(long_line("ADIL"), blockage("F", "G")))
    held = solver.solve(situation, "hold", time_limit=0)
    unbeatable = [each.model_copy(update={"objective": 0}) for each in held.outlook]
    held = held.model_copy(update={"outlook": tuple(unbeatable)})
    mixed = solver.solve(situation, MIXED, starts=[held])
    assert mixed.outlook == held.outlook
    assert mixed.normal_at < held.normal_at
    until_the_end = (as_of(join(situation, o), situation.reopening) for o in (held, mixed))
    assert len({frozenset(trains) for trains in until_the_end}) == 1


def test_on_a_timetable_the_chain_with_the_least_mean_is_kept():
    differing = 0
    for seed in range(3):
        situation = likely(snapshot(long_line("ADIL"), blockage("F", "G")))
        planner = Planner.of(situation)
        found = optimising.alternatives(planner, planner.strategy("amend"), Budget(None, seed), ())
        means = [Hedge(planner, Futures(planner), each.checked, FLOWS).mean for each in found]
        best = found[means.index(min(means))]
        option = solver.solve(situation, "amend", seed=seed)
        assert option.trains == best.checked.plan.trains
        differing += best is not found[0]
    assert differing


def test_a_search_pays_for_stabling_a_train_only_while_the_end_is_in_doubt():
    def price(situation, stables):
        planner = Planner.of(situation)
        chain, found, _ = Starts(planner.scorer, planner.start(), planner.strategy(MIXED)).by_rule()
        decisions = no_decisions(chain.instance)
        last = chain.instance.trips["last"][planner.tables.service.trip["down-7"]]
        decisions["next_work"][last] = STABLE if stables else BY_RULE
        chain.set(found.run.policy, decisions)
        return chain.price().slow_return

    certain = snapshot(long_line("ADIL"), blockage("F", "G", minutes=4))
    assert price(likely(certain), False) == pytest.approx(price(certain, False))
    # The trip ends two minutes from now, which is half way to the stated end.
    extra = PUT_AWAY / 2 * certain.line.settings.term_weights["orders"]
    assert price(likely(certain), True) == pytest.approx(price(certain, True) + extra)


@pytest.mark.parametrize(("layover", "idle"), [(300, 0), (1200, 600)])
def test_it_pays_for_a_turned_train_too_once_that_has_lain_over_for_ten_minutes(layover, idle):
    def price(situation):
        planner = Planner.of(situation)
        chain, found, _ = Starts(planner.scorer, planner.start(), planner.strategy(MIXED)).by_rule()
        instance, decisions = chain.instance, no_decisions(chain.instance)
        at_c = instance.trips["first"][planner.tables.service.trip["up"]] + 2
        decisions["turn"][at_c] = instance.positions[instance.calls[at_c].position].first_diversion
        at_c_again = instance.trips["first"][planner.tables.service.trip["down"]] + 1
        decisions["next_work"][at_c] = at_c_again
        chain.set(found.run.policy, decisions)
        return chain.price().slow_return

    # `up` comes to C after 270 s, and `down` is to leave there a layover later.
    trips = trip("up", "U1", "ABCD", 0), trip("down", "U1", "DCBA", 120 + layover)
    line = railway(*trips, sidings="C", objective="total-cost", weights={})
    certain = snapshot(line, blockage("C", "D", both=True, minutes=30))
    extra = PUT_AWAY * idle / 1800 * line.settings.term_weights["orders"]
    assert price(likely(certain)) == pytest.approx(price(certain) + extra)


def test_moves_that_count_on_the_stated_end_are_put_off_until_then():
    certain = blocked(ring(trains=5, objective="crowding"))
    planner, rash = Planner.of(likely(certain)), solver.solve(certain, "hold")
    futures, plain = Futures(planner), planner.passed(*planner.followed(rash), "hold")
    assert futures.anticipating(plain.visits)
    safe = Finishing(
        planner, futures, planner.strategy("hold"), plain, Budget(None), False
    ).of_plain()
    assert futures.anticipating(safe.visits) == set()
    assert solver.check(certain, safe.plan) == []


def test_a_plan_for_the_likely_end_is_valid_for_the_stated_one_and_better_if_it_comes():
    certain = blocked(ring(8, 5, objective="crowding"), minutes=40)
    situation = ending(certain, 8, 10, 45)
    planner = Planner.of(situation)
    strategy = planner.strategy(MIXED)
    for_likely = by_likely_end(planner, strategy, Budget(None), None, ()).checked
    for_stated = optimising.by_search(planner, strategy, Budget(None), None, ()).checked
    assert solver.check(situation, for_likely.plan) == []
    one, other = (Hedge(planner, Futures(planner), c).outlook[1] for c in (for_likely, for_stated))
    assert one.objective < other.objective


def test_no_second_search_is_made_for_a_likely_end_that_is_near_the_stated_one():
    planner = Planner.of(ending(blocked(ring(), minutes=20), 10, 19, 40))
    assert by_likely_end(planner, planner.strategy(MIXED), Budget(None), None, ()) is None


def test_a_turned_train_that_has_yet_to_leave_runs_on_if_the_track_reopens():
    situation = ending(snapshot(long_line("ADIL"), blockage("F", "G", minutes=40)), 10, 45)
    rehearsal = Rehearsal(Futures(Planner.of(situation)), "amend", {})
    course = Course(rehearsal.undecided, pattern=1)
    _, run = rehearsal.until(course, NOW + 600)
    _, instance, (_, running_on, *_) = next(rehearsal.branches(course))
    turned = run.trains["visit"][could_run_on(instance, run)]
    assert len(turned)
    onward = running_on.visits[running_on.visits["next"][turned]]
    assert onward["call"].tolist() == run.visits["call"][turned].tolist()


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


@pytest.mark.parametrize("line", [ring(trains=5), long_line("ADIL")], ids=["ring", "timetable"])
@pytest.mark.parametrize("minutes", range(11, 31, 3))
def test_a_whole_queue_waits_until_authorised_and_no_driver_is_told_the_stated_end(line, minutes):
    situation = likely(snapshot(line, blockage(*list(line.station)[4:6], minutes=minutes)))
    planner = Planner.of(situation)
    checked = optimising.by_rule(planner, planner.strategy("hold")).checked
    assert Futures(planner).anticipating(checked.visits) == set()
    orders = solver.orders(situation, checked.plan)
    assert any(order.until_authorised for order in orders)
    assert [order for order in orders if order.departure == situation.reopening] == []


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


@pytest.mark.parametrize(("mean", "is_published"), [(90, False), (80, True)])
def test_on_a_timetable_only_a_clear_gain_in_the_mean_outweighs_a_loss_at_the_stated_end(
    monkeypatch, mean, is_published
):
    situation = likely(snapshot(long_line("ADIL"), blockage("F", "G")))
    good, poor = (solver.solve(situation, "amend", time_limit=limit) for limit in (None, 0))
    assert good.objective < poor.objective
    means = iter((100, mean))
    monkeypatch.setattr(Hedge, "mean", property(lambda _: next(means)))
    assert solver.judge(situation, poor, good).publish == is_published


def test_several_disruptions_each_end_in_their_own_time():
    line = ring()
    both = likely(snapshot(line, blockage("1", "2", minutes=10), blockage("5", "4", minutes=40)))
    assert all(each.ends[0] < each.ends[1] for each in both.endings)
    option = solver.solve(both, MIXED)
    assert solver.check(both, option) == []
    assert [each.end for each in option.outlook] == [each.ends[1] for each in both.endings]

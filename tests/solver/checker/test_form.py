import random

import pytest

from tests.lines import NOW, blockage, four_stations, four_stations_timetabled, ring, snapshot
from tests.solver.checker.cases import broken, call, check_timetable, conflicts, plan, train
from turnback.solver.checker import RULES, check
from turnback.solver.model import Call, Train
from turnback.solver.railway.planned import planned_trains

LINE = four_stations()
STANDING = train("T1", ("B up", -30, 0), ("C up", 120))
UNDER_WAY = train("T1", ("A up", -200, -170), ("B up", -50, -20), ("C up", 100))


@pytest.mark.parametrize("line", [four_stations(), ring()], ids=lambda line: line.id)
def test_planned_routes_pass(line):
    assert check(snapshot(line), plan(*planned_trains(line, NOW, NOW + 3600))) == []


@pytest.mark.parametrize("until", range(1, 700, 53))
def test_the_timetable_passes_wherever_the_plan_ends(until):
    assert check_timetable(four_stations_timetabled(), until) == []


def test_the_manual_lists_the_same_rules(request):
    rows = (request.config.rootpath / "docs/rules.md").read_text(encoding="utf-8").splitlines()
    listed = [row.split("`")[1] for row in rows if row.startswith("| `")]
    assert listed == [rule.__name__ for rule in RULES]


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (("X up", 120), "does not have"),
        (("C middle", 120), "does not have"),
        (("D up", 400), "no track or crossover"),
        (("C up", None, 150), "no arrival"),
        (("C up", 120, None, "ghost", 1), "timetable does not have"),
        (("C up", 120, 110), "back in time"),
        (("B up", 120), "no crossover ahead"),
    ],
)
def test_malformed_calls_are_named(second, cause):
    found = conflicts(LINE, train("T1", ("B up", -30, 0), second))
    assert any(each.rule == "well_formed" and cause in each.message for each in found)


def test_trains_exist_and_are_listed_once():
    assert broken(LINE, STANDING) == set()
    assert broken(LINE, STANDING, STANDING) == {"well_formed"}
    assert broken(LINE, train("T9", ("A up", None, 0), ("B up", 120))) == {"well_formed"}


def test_changing_track_needs_a_crossover():
    assert broken(ring(), train("T1", ("1 inner", -30, 0), ("2 outer", 120))) == set()
    assert broken(ring(), train("T1", ("2 inner", -30, 0), ("3 outer", 120))) == {"well_formed"}


def test_a_turn_needs_its_crossover_ahead():
    turn = [("3 inner", -30, 0), ("3 outer", 90)]
    assert broken(ring(), train("T1", ("2 inner", -180, -150), *turn)) == set()
    assert broken(ring(), train("T1", ("4 inner", -180, -150), *turn)) == {"well_formed"}


def test_changing_platform_in_a_layover_needs_a_siding():
    at_d = train("T1", ("D up", -10), ("D down", None, 90), ("C down", 210))
    at_c = train("T1", ("C up", -10), ("C down", None, 90), ("B down", 210))
    assert broken(LINE, at_d) == set()
    assert broken(LINE, at_c) == {"well_formed"}


def test_a_plan_may_begin_at_the_last_station_reached():
    assert broken(LINE, train("T1", *UNDER_WAY.calls[1:]), really=[UNDER_WAY]) == set()


def test_a_plan_may_reach_further_back_than_the_snapshot():
    assert broken(LINE, UNDER_WAY, really=[train("T1", *UNDER_WAY.calls[1:])]) == set()


@pytest.mark.parametrize(
    "calls",
    [
        [("C up", 100)],
        [("B up", -50, -19), ("C up", 101)],
        [("A up", -200, -171), ("B up", -50, -20), ("C up", 100)],
        [("B up", -50, -20), ("C down", 100)],
        [("B up", -50, -20)],
    ],
    ids=["begins-late", "last-call", "earlier-call", "other-platform", "never-arrives"],
)
def test_the_past_cannot_be_changed(calls):
    assert broken(LINE, train("T1", *calls), really=[UNDER_WAY]) == {"past_is_fixed"}


def test_an_overdue_train_has_not_left_yet():
    really = [train("T1", ("B up", -90))]
    assert broken(LINE, train("T1", ("B up", -90, 0), ("C up", 120)), really=really) == set()
    early = train("T1", ("B up", -90, -1), ("C up", 120))
    assert broken(LINE, early, really=really) == {"past_is_fixed"}


def test_every_train_on_the_line_is_listed():
    gone = train("T2", call("D up", -300, stabled=True))
    assert broken(LINE, STANDING, really=[STANDING, gone]) == set()
    there = train("T2", ("C down", -300))
    assert broken(LINE, STANDING, really=[STANDING, there]) == {"past_is_fixed"}


@pytest.mark.parametrize("line", [four_stations_timetabled(), ring()], ids=lambda line: line.id)
def test_no_mangled_plan_crashes_the_checker(line):
    situation = snapshot(line, blockage(*list(line.station)[1:3]))
    trains = planned_trains(line, NOW, NOW + 900)
    values = {
        "station": [*line.station, "?"],
        "track": ["up", "down", "inner", "outer", "?"],
        "arrival": [None, -5, NOW, NOW + 500, 10**12],
        "departure": [None, -5, NOW, NOW + 500, 10**12],
        "trip": [None, "up-12", "down-11", "?"],
        "seq": [None, 1, 4, 99],
        "stops": [False],
        "stabled": [True],
    }

    def mangled(calls, chance):
        for each in calls:
            changes = {k: chance.choice(v) for k, v in values.items() if chance.random() < 0.15}
            yield Call(**dict(each) | changes)

    for seed in range(150):
        chance = random.Random(seed)
        broken_trains = [Train(id=t.id, calls=list(mangled(t.calls, chance))) for t in trains]
        assert check(situation, plan(*broken_trains)), seed

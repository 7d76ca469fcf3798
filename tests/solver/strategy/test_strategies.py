import pytest

from tests.lines import (
    DWELL,
    NOW,
    blockage,
    four_stations,
    four_stations_timetabled,
    ring,
    snapshot,
    steady_demand,
    trip,
)
from turnback import solver
from turnback.solver.model import Closure, Depot

LINES = [four_stations(), four_stations_timetabled()]
DISRUPTIONS = {
    "one track": [blockage("B", "C")],
    "both tracks": [blockage("B", "C", both=True)],
    "two sections": [blockage("A", "B", "C")],
    "a station": [Closure(station="C", start=NOW, end=NOW + 900)],
    "two at once": [blockage("A", "B"), blockage("D", "C", start=NOW + 120, minutes=10)],
}


def reasons(situation):
    return {each.strategy: each.reason for each in solver.strategies(situation)[1]}


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.id)
@pytest.mark.parametrize("name", DISRUPTIONS)
def test_every_strategy_that_applies_gives_a_checked_plan_and_recovers(line, name):
    situation = snapshot(line, *DISRUPTIONS[name])
    for strategy in solver.strategies(situation)[0]:
        for limit in (0,) if strategy in ("amend", "mixed") else (0, None):
            option = solver.solve(situation, strategy, time_limit=limit)
            assert solver.check(situation, option) == []
            assert option.normal_at is not None


def test_strategies_that_do_not_apply_say_why():
    line = four_stations()
    assert reasons(snapshot(line, *DISRUPTIONS["both tracks"]))["alternate"] == (
        "both tracks are blocked"
    )
    assert "closed station" in reasons(snapshot(line, *DISRUPTIONS["a station"]))["alternate"]
    plain = reasons(snapshot(ring().replace(crossovers=()), blockage("2", "3")))
    assert "no usable crossover" in plain["alternate"]
    assert "no usable crossover" in plain["short-turn"]


def test_turning_beats_holding_when_the_blockage_is_long():
    situation = snapshot(four_stations(), blockage("B", "C", both=True, minutes=60))
    options = [solver.solve(situation, s) for s in solver.strategies(situation)[0] if s != "mixed"]
    best = solver.rank(options, situation.line.settings)[0]
    assert best.strategy.startswith("short-turn")


def test_an_option_that_diverts_nobody_says_so_and_ranks_after_hold():
    situation = snapshot(ring(), blockage("2", "3", minutes=1))
    hold, alternate = (solver.solve(situation, s) for s in ("hold", "alternate"))
    assert "No train is diverted" in alternate.notes[0]
    assert solver.rank([alternate, hold], situation.line.settings)[0] is hold


def test_a_train_past_the_last_crossover_is_named_as_trapped():
    # T01 stands at 1, and the only crossover is behind it.
    line = ring().replace(crossovers=ring().crossovers[2:])
    option = solver.solve(snapshot(line, blockage("2", "3")), "hold", time_limit=0)
    assert option.trapped == ("T01",)


@pytest.mark.parametrize(("backups", "people", "runs"), [("optional", 300, 1), ("none", 300, 0)])
def test_a_backup_train_runs_when_it_pays_and_may(backups, people, runs):
    depot = Depot(id="yard", station="C", track="up", towards="D", trains=1)
    line = four_stations(capacity=200, backups=backups).replace(depots=(depot,))
    situation = snapshot(line, blockage("B", "C"), demand=steady_demand(line, (people,)))
    option = solver.solve(situation, "hold")
    assert solver.check(situation, option) == []
    assert len(option.trains) == 3 + runs


def test_a_train_leaves_the_line_rather_than_wait_for_a_siding_that_is_taken_for_hours():
    trips = [
        trip("first-in", "parked", "ABCD", "up", NOW - 900),
        trip("first-out", "parked", "DCBA", "down", NOW + 4 * 3600),
        trip("second-in", "late", "ABCD", "up", NOW),
        trip("second-out", "late", "DCBA", "down", NOW + 5 * 3600),
        trip("ends-its-duty", "other", "ABCD", "up", NOW + 300),
    ]
    line = four_stations_timetabled()
    stations = [*line.stations[:-1], line.station["D"].model_copy(update={"sidings": 1})]
    situation = snapshot(line.replace(stations=stations, trips=trips), blockage("B", "C"))
    option = solver.solve(situation, "hold", time_limit=0)
    assert solver.check(situation, option) == []
    [late] = [train for train in option.trains if train.id == "late"]
    at_c, at_d = late.calls[2:4]
    assert at_c.departure - at_c.arrival == DWELL
    assert at_d.stabled

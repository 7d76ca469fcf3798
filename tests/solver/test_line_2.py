"""The paper's case, and every other section of its line."""

from itertools import pairwise

import pytest

from turnback import solver
from turnback.app.linefiles import load_line, parse_clock
from turnback.solver.model import Blockage
from turnback.solver.railway.planned import circuit_time

LINE_2 = load_line("beijing-line-2")
START = parse_clock("09:30")


def blocked(*stations, start=START, minutes=30):
    blockage = Blockage(stations=stations, start=start, end=start + 60 * minutes)
    return LINE_2.snapshot(start, [blockage])


@pytest.fixture(scope="module")
def case():
    return blocked("CHANGCHUNJIE", "FUXINGMEN")


@pytest.fixture(scope="module")
def options(case):
    return {name: solver.solve(case, name, time_limit=0) for name in solver.strategies(case)[0]}


def test_there_is_alternate_and_six_short_turns(case, options):
    assert set(options) == {
        "hold",
        "alternate",
        "mixed",
        *(f"short-turn:c{n}" for n in range(1, 7)),
    }
    assert all(solver.check(case, option) == [] for option in options.values())
    reasons = {each.strategy: each.reason for each in solver.strategies(case)[1]}
    assert "same single loop" in reasons["short-turn:c7"]


def test_platform_counts_are_those_of_table_3(options):
    def counts(name):
        *loops, shuttle = (len(circuit.places) for circuit in options[name].pattern)
        return sorted(loops), shuttle

    assert [counts(f"short-turn:c{n}") for n in range(1, 7)] == [
        ([4, 27], 6),
        ([6, 25], 6),
        ([14, 17], 6),
        ([11, 20], 6),
        ([9, 22], 6),
        ([31], 6),
    ]
    assert [len(circuit.places) for circuit in options["alternate"].pattern] == [18, 18]


def test_every_option_but_hold_diverts_trains(options):
    assert not [option.strategy for option in options.values() if option.notes]
    assert all(o.figures.transfers > 1000 for name, o in options.items() if "short" in name)


def test_the_way_back_restores_15_trains_a_loop_at_even_headways(case, options):
    for option in options.values():
        assert case.reopening < option.normal_at < option.until
        for route in case.line.routes:
            on_route = [t for t in option.trains if t.calls[-1].place in route.places]
            assert len(on_route) == 15
            planned = circuit_time(case.line, route) / 15
            for place in route.places:
                calls = (call for train in on_route for call in train.calls)
                times = sorted(c.departure for c in calls if c.place == place and c.departure)
                gaps = [b - a for a, b in pairwise(times) if option.normal_at < b <= option.until]
                assert gaps
                assert all(abs(gap - planned) <= 0.1 * planned for gap in gaps)


def test_the_search_beats_the_rule(case, options):
    searched = solver.solve(case, "short-turn:c6")
    assert solver.check(case, searched) == []
    assert searched.objective < 0.75 * options["short-turn:c6"].objective
    assert searched.objective == pytest.approx(solver.score(case, searched).objective)


@pytest.mark.parametrize("number", range(36))
def test_trains_keep_running_whichever_section_is_blocked(number):
    stations = [str(number // 2 + 1), str((number // 2 + 1) % 18 + 1)][:: -1 if number % 2 else 1]
    for turn, start in enumerate((START + 37 * number, 17 * 3600 + 101 * number)):
        snapshot = blocked(*stations, start=start, minutes=20)
        names = [name for name in solver.strategies(snapshot)[0] if name not in ("hold", "mixed")]
        option = solver.solve(snapshot, names[(number + turn) % len(names)], time_limit=0)
        assert solver.check(snapshot, option) == []
        late = range(start + 600, snapshot.reopening)
        moving = [t for t in option.trains if any(c.departure in late for c in t.calls)]
        assert len(moving) >= 15

import pytest

from tests.lines import NOW, blockage, four_stations
from tests.solver.checker.cases import broken, train
from turnback.solver.model import Closure, ForbidCrossover, HoldTrain

LINE = four_stations()


def run(origin, target, leaves=0):
    return train("T1", (origin, min(leaves, 0) - 30, leaves), (target, leaves + 120))


@pytest.mark.parametrize(
    ("moving", "both", "allowed"),
    [
        (run("B up", "C up"), False, False),
        (run("B up", "C up", leaves=1199), False, False),
        (run("B up", "C up", leaves=1200), False, True),
        (run("B up", "C up", leaves=-1), False, True),
        (run("C up", "B up"), False, False),
        (run("C down", "B down"), False, True),
        (run("C down", "B down"), True, False),
        (run("B down", "C down"), False, True),
        (run("B up", "C down"), False, False),
        (run("C up", "D up"), True, True),
    ],
)
def test_closed_track(moving, both, allowed):
    found = broken(LINE, moving, disruptions=[blockage("B", "C", both=both)])
    assert found == (set() if allowed else {"closed_track"})


def test_a_move_ends_before_a_later_blockage_begins():
    moving = run("B up", "C up")
    assert broken(LINE, moving, disruptions=[blockage("B", "C", start=NOW + 120)]) == set()
    assert broken(LINE, moving, disruptions=[blockage("B", "C", start=NOW + 119)]) == {
        "closed_track"
    }


def test_no_turn_over_a_crossover_in_a_blocked_section():
    turning = train("T1", ("A up", -180, -150), ("B up", -30, 0), ("B down", 90))
    assert broken(LINE, turning, disruptions=[blockage("C", "D")]) == set()
    assert broken(LINE, turning, disruptions=[blockage("B", "C", "D")]) == {"closed_track"}


def test_a_closed_station_can_be_left_but_not_approached():
    closed = [Closure(station="C", start=NOW, end=NOW + 600)]
    assert broken(LINE, run("C up", "D up"), disruptions=closed) == set()
    assert broken(LINE, run("B up", "C up"), disruptions=closed) == {"closed_track"}


def test_one_train_beside_power_failure():
    def second_leaves(time, **kind):
        first = train("T1", ("C down", -30, 0), ("B down", 120, 150), ("A down", 270))
        second = train("T2", ("D down", -90, -60), ("C down", 60, time), ("B down", time + 120))
        return broken(LINE, first, second, disruptions=[blockage("B", "C", **kind)])

    assert second_leaves(120) == set()
    assert second_leaves(119) == {"one_train_beside_power_failure"}
    assert second_leaves(119, power_failure=False) == set()
    assert second_leaves(119, minutes=1) == set()


def test_a_held_train_waits():
    held = [HoldTrain(train="T1", until=NOW + 60)]
    assert broken(LINE, run("B up", "C up", leaves=60), overrules=held) == set()
    assert broken(LINE, run("B up", "C up", leaves=59), overrules=held) == {"overrules"}


def test_a_forbidden_crossover_is_not_used():
    forbidden = [ForbidCrossover(crossover="bc")]
    assert broken(LINE, run("B up", "C up"), overrules=forbidden) == set()
    assert broken(LINE, run("B up", "C down", leaves=-1), overrules=forbidden) == set()
    assert broken(LINE, run("B up", "C down"), overrules=forbidden) == {"overrules"}

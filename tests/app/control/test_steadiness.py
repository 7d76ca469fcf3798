import pytest

from turnback.app.control.planning.steadiness import gamma_while_new
from turnback.solver.model import Settings


@pytest.mark.parametrize(
    ("objective", "age", "is_disrupted", "cost", "gamma"),
    [
        ("crowding", 0, True, 40, 0.89),
        ("crowding", 0, False, 40, 0.48),
        ("crowding", 1200, False, 40, None),
        ("total-cost", 0, False, 5_000, 0.48),
        ("total-cost", 0, False, 270_000, 0.9),
        ("total-cost", 0, True, 2_000_000, None),
    ],
)
def test_a_new_timetable_takes_a_larger_gain_unless_much_is_at_stake(
    objective, age, is_disrupted, cost, gamma
):
    assert gamma_while_new(Settings(objective=objective), age, is_disrupted, cost) == gamma

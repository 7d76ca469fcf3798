import pytest

from turnback.solver.exact.sat_model import Precedences


@pytest.mark.parametrize("length", [3, 40, 400])
def test_every_value_of_a_chain_comes_back(length):
    model = Precedences()
    times = [model.variable(5, 1000, hint=1000) for _ in range(length)]
    for earlier in times[:-1]:
        model.apart(earlier, earlier + 1, 2)
    values = model.minimise(dict.fromkeys(times, 1), seconds=60, effort=60)
    assert values == list(range(5, 5 + 2 * length, 2))


def test_arcs_that_contradict_each_other_have_no_values():
    model = Precedences()
    one, other = (model.variable(0, 10, hint=0) for _ in range(2))
    model.apart(one, other, 1)
    model.apart(other, one, 1)
    assert model.minimise({one: 1}, seconds=60, effort=60) is None

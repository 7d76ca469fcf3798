from types import SimpleNamespace

import pytest

from tests.lines import NOW, blockage, four_stations_timetabled, snapshot
from turnback import solver
from turnback.app.control.planning.closing import way_back_ends


@pytest.mark.parametrize(
    ("is_cleared", "has_orders", "is_put_off"),
    [(True, False, False), (True, True, True), (False, False, True)],
)
def test_everyday_lateness_does_not_put_off_the_way_back(is_cleared, has_orders, is_put_off):
    railway = four_stations_timetabled()
    plan = solver.solve(snapshot(railway, blockage("B", "C")), "hold", time_limit=0)
    plan = plan if has_orders else plan.model_copy(update={"orders": ()})
    line = SimpleNamespace(
        day=SimpleNamespace(origin=0, line=railway), facts=SimpleNamespace(all_cleared=is_cleared)
    )
    assert plan.normal_at > NOW + 600
    assert way_back_ends(line, plan, NOW + 600) == (plan.normal_at if is_put_off else NOW + 600)

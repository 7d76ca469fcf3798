"""Chang et al.'s blockage of Beijing Line 7."""

import pytest

from tests.lines import stored_snapshot
from turnback import solver
from turnback.app.linefiles import load_line

TABLE_3 = {
    "f1": ("DJT", None),
    "f2": ("GQMN", "GQMW"),
    "f3": ("QW", "CQK"),
    "f4": ("CSK", "HFQ"),
    "f5": ("DGY", "GAMN"),
    "g1": ("QW", "ZSK"),
    "g2": ("GQMN", "CQK"),
    "g3": ("JLS", "SJ"),
    "g4": ("HG", "BZW"),
    "g5": ("FT", "HLGJQ"),
}


def test_the_trains_are_where_the_paper_has_them():
    trains = stored_snapshot(load_line("beijing-line-7")).trains
    where = {
        t.calls[-1].trip: (t.calls[-1].station, t.bound_for and t.bound_for.station) for t in trains
    }
    assert where == TABLE_3


def test_trains_turn_on_both_sides_of_the_blockage():
    situation = stored_snapshot(load_line("beijing-line-7"))
    option = solver.solve(situation, "amend")
    assert solver.check(situation, option) == []
    assert "T04 turns at Hufangqiao 11:29 and takes over trip g1." in option.changes
    assert "T09 turns at Zhushikou 11:29 and takes over trip f4." in option.changes
    assert option.objective == pytest.approx(392.83, abs=0.01)

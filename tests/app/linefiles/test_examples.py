import numpy as np
import pytest

from turnback.app.linefiles import load_line, parse_clock
from turnback.solver.checker import check
from turnback.solver.model import Plan
from turnback.solver.railway.planned import circuit_time, planned_trains


@pytest.fixture(scope="module")
def beijing():
    return load_line("beijing-line-2")


def test_line_2_is_the_papers(beijing):
    line = beijing.line()
    assert list(line.station) == [str(number) for number in range(1, 19)]
    loops = {route.id: (route.trains, circuit_time(line, route)) for route in line.routes}
    assert loops == {"inner": (15, 3300), "outer": (15, 3290)}
    assert [c.between[0] for c in line.crossovers] == ["17", "18", "4", "7", "8", "12", "15"]
    (blockage,) = beijing.situation.disruptions
    assert (blockage.stations, blockage.start, blockage.end) == (("14", "15"), 34200, 36000)


@pytest.mark.parametrize("time", ["00:00", "09:30", "23:59", "26:00"])
def test_line_2_runs_round_the_clock(beijing, time):
    now = parse_clock(time)
    snapshot = beijing.snapshot(now)
    trains = planned_trains(snapshot.line, now - 3600, now + 900)
    assert len(snapshot.trains) == 30
    conflicts = check(snapshot, Plan(strategy="hold", start=now, until=now + 900, trains=trains))
    # Each train's list of calls simply stops after the plan does.
    assert [conflict for conflict in conflicts if conflict.time <= now + 900] == []
    assert snapshot.demand.start <= now - 3600
    assert min(min(sample) for flow in snapshot.demand.flows for sample in flow.arrivals) > 0


def test_line_2_is_busy_but_leaves_nobody_behind(beijing):
    line, demand = beijing.line(), beijing.demand(None, 0, 24 * 3600)
    flows = {(flow.station, flow.towards): flow for flow in demand.flows}
    assert (demand.synthetic, demand.period, len(demand.flows[0].arrivals)) == (True, 300, 10)
    for route in line.routes:
        load = fullest = 0
        for here, there in 3 * list(zip(route.places, np.roll(route.places, -1, 0), strict=True)):
            flow = flows[here.station, there[0]]
            boarding = np.array(flow.arrivals) * 220 / 300
            assert boarding.max() < line.settings.boarding_rate * line.station[here.station].dwell
            load = load * (1 - np.array(flow.alighting)) + boarding
            fullest = np.maximum(fullest, load / line.settings.capacity)
        at_half_past_nine = fullest[:, parse_clock("09:30") // 300]
        assert 0.35 < at_half_past_nine.min() < at_half_past_nine.max() < 0.55
        assert fullest.max() < 1


def test_backup_trains_starts_as_the_paper_does():
    files = load_line("backup-trains")
    snapshot = files.snapshot(files.situation.now)
    standing = {train.id: (train.calls[-1].station, train.bound_for) for train in snapshot.trains}
    assert standing == {"E1": ("6", None), "E2": ("4", None), "E3": ("2", None)}
    assert [depot.station for depot in snapshot.line.depots] == ["3", "5", "7"]
    assert len(snapshot.line.trips) == 8

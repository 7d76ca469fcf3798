"""A station that is closed to passengers, a failed train, and a track that is open at low speed."""

import pytest

from tests.lines import NOW, blockage, four_stations, four_stations_timetabled, ring
from tests.solver.checker.cases import broken, call, train
from turnback.solver.model.disruption import FailedTrain, NoStop

FAILED = FailedTrain(train="T01", station="B", start=NOW, end=NOW + 600)


def closed(start, end):
    return [NoStop(station="B", start=NOW + start, end=NOW + end)]


def through_b(stops):
    """It sets out for B at 10 s, and comes at 130 s."""
    return train("T01", ("A up", -20, 10), call("B up", 130, 160, stops=stops), ("C up", 280))


@pytest.mark.parametrize(
    ("start", "end", "stops", "rules"),
    [
        (0, 600, True, {"no_stop"}),
        (0, 600, False, set()),
        (130, 600, True, {"no_stop"}),
        (131, 600, True, set()),
        (131, 600, False, {"dwell"}),
        (0, 130, True, set()),
        (0, 130, False, set()),
        (0, 10, False, {"dwell"}),
    ],
)
def test_a_train_passes_a_station_while_it_is_closed_and_only_then(start, end, stops, rules):
    assert broken(four_stations(), through_b(stops), disruptions=closed(start, end)) == rules


def failed(leaves=600, run=240, **flags):
    there = leaves + run
    onward = call("C up", there, there, **{"stops": False} | flags)
    stabled = call("D up", there + run, stops=False, stabled=True)
    return train("T01", ("B up", -10, leaves), onward, stabled)


@pytest.mark.parametrize(
    ("calls", "rules"),
    [
        (failed(), set()),
        (failed(leaves=599), {"failed_train"}),
        (failed(run=239), {"running_time"}),
        (failed(stops=True), {"failed_train", "dwell"}),
    ],
)
def test_a_failed_train_waits_and_then_runs_slowly_without_stopping(calls, rules):
    assert broken(four_stations(), calls, disruptions=[FAILED]) == rules


def test_a_failed_train_works_no_trip():
    line, failure = four_stations_timetabled(), FAILED.model_copy(update={"train": "U1"})
    on_trip = failed(trip="up-12", seq=3).model_copy(update={"id": "U1"})
    assert broken(line, on_trip, disruptions=[failure]) == {"failed_train"}
    starting = train("U1", ("A up", None, 0, "up-12", 1), ("B up", 120, None, "up-12", 2))
    assert broken(line, starting) == set()
    assert broken(line, starting, disruptions=[failure]) == {"failed_train"}


def test_it_cannot_be_put_in_a_siding_before_it_can_move():
    at_d = [FAILED.model_copy(update={"station": "D"})]
    at_once = train("T01", call("D up", -10, stabled=True))
    standing = train("T01", ("D up", -10))
    assert broken(four_stations(), at_once, really=[standing], disruptions=at_d) == {"failed_train"}
    later = train("T01", call("D up", -10, 600, stabled=True))
    assert broken(four_stations(), later, disruptions=at_d) == set()


def test_with_nowhere_to_go_it_keeps_up_with_the_others():
    calls = train("T01", ("2 inner", -10, 600), call("3 inner", 720, stops=False))
    assert broken(ring(), calls, disruptions=[FAILED.model_copy(update={"station": "2"})]) == set()


@pytest.mark.parametrize(("run", "rules"), [(120, set()), (121, {"slow_section"})])
def test_the_track_beside_a_blockage_may_be_slow(run, rules):
    calls = train("T01", ("C down", -20, 10), ("B down", 130))
    assert broken(four_stations(), calls, disruptions=[blockage("B", "C", run=run)]) == rules

"""The dispatching rule's way back, on a long line with little slack and few sidings."""

from tests.lines import NOW, blockage, long_line, snapshot
from turnback import solver
from turnback.solver.kernel.records import changed
from turnback.solver.model import LateDeparture
from turnback.solver.planning.planner import Planner
from turnback.solver.search.starts import Starts


def by_rule(line, *disruptions):
    situation = snapshot(line, *disruptions)
    option = solver.solve(situation, "hold", time_limit=0)
    assert solver.check(situation, option) == []
    return option


def test_a_train_that_has_missed_its_trip_turns_short_to_meet_the_one_back():
    missed = LateDeparture(train="up-12", delay=240, start=NOW, end=NOW + 240)
    turning, not_turning = (by_rule(long_line(places), missed) for places in ("AIL", "AL"))
    starts = [c.station for t in turning.trains for c in t.calls if c.trip and c.arrival is None]
    assert "I" in starts
    assert turning.normal_at < not_turning.normal_at


def test_a_train_with_a_long_wait_for_its_trip_does_not_block_the_terminus():
    option = by_rule(long_line("AL"), blockage("J", "K", minutes=12))
    after = [c for t in option.trains for c in t.calls if (c.arrival or 0) > NOW + 1800]
    assert max(c.departure - c.arrival for c in after if c.departure) <= 600
    assert option.normal_at is not None


def test_no_train_is_lost_for_the_day_because_closed_track_keeps_the_siding_full():
    option = by_rule(long_line("AL"), blockage("A", "B", minutes=30))
    assert not any(call.stabled for train in option.trains for call in train.calls)
    assert option.normal_at is not None


def test_a_bunch_of_late_trains_does_not_stay_queued_at_the_terminus():
    line = long_line("AIL")
    option = by_rule(line, blockage("D", "E", minutes=20))
    calls = [(c, line.trip[c.trip]) for t in option.trains for c in t.calls if c.trip and c.arrival]
    late = [c.arrival - t.calls[c.seq - 1].arrival for c, t in calls if t.start > NOW + 3600]
    assert max(late) <= line.settings.late_start


def test_late_trains_that_turn_short_for_lost_trips_have_the_timetable_back_sooner():
    planner = Planner.of(snapshot(long_line("ACEGIKL"), blockage("G", "H", minutes=25)))
    chain, plain, _ = Starts(planner.scorer, planner.start(), planner.strategy("mixed")).by_rule()
    chain.set(changed(plain.run.policy, turns_within=900))
    chain.price()
    turning = chain.found().run.progress
    assert plain.run.progress.diversions == 0 < turning.diversions
    assert turning.clock < plain.run.progress.clock

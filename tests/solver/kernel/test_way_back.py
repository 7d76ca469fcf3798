"""A long line with little slack and one siding at each end, under the dispatching rule."""

from itertools import pairwise

from tests.lines import NOW, _layout, blockage, snapshot, trip
from turnback import solver
from turnback.solver.model import LateDeparture, Line, Settings

STATIONS = "ABCDEFGHIJKL"


def long_line(sidings):
    """A trip takes 27 minutes and a layover three, so twelve trains give one every five minutes."""
    layout = _layout(STATIONS, list(pairwise(STATIONS)), ("up", "down"))
    layout["stations"] = [
        each.model_copy(update={"sidings": int(each.id in sidings)}) for each in layout["stations"]
    ]
    trips = [
        trip(f"{track}-{number}", f"U{(number + offset) % 12}", stations, track, start)
        for number, start in enumerate(range(NOW - 3600, NOW + 7 * 3600, 300))
        for track, stations, offset in (("up", STATIONS, 0), ("down", STATIONS[::-1], 6))
    ]
    return Line(id="long", name="Long", trips=trips, settings=Settings(), **layout)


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

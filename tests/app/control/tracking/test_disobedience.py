"""What happened wins: whatever the trains do, there is a snapshot, a forecast and a plan.

TURNBACK_TEST_EXAMPLES sets how many runs there are of each line, for a longer search.
"""

import logging
import os
import random
from itertools import pairwise

import pytest

from tests.app.control.tracking.watching import Watch
from turnback import solver
from turnback.app.control.record import acts
from turnback.solver.model import Blockage, SlowSection

SEEDS = range(int(os.environ.get("TURNBACK_TEST_EXAMPLES", "3")))


def disobey(watch, chance, seconds, wildness):
    """Trains mostly do as forecast. Now and then one does something else, or is misreported."""
    line, names, now = watch.live.day.line, {}, 0
    while now < seconds:
        now += chance.randint(5, 60) if chance.random() < 0.98 else 700
        for trail in [
            each for each in watch.live.tracker.trails.values() if each.ahead or each.done
        ]:
            step = (trail.ahead or trail.done[-1:])[0]
            due = bool(trail.ahead) and step.time - 9 * 3600 <= now + chance.choice([-60, 0, 30])
            if not due and chance.random() > wildness / 2:
                continue
            name = names.setdefault(trail.id, chance.choice([trail.id, f"car-{len(names)}"]))
            names.setdefault(name, name)
            event = {"train": name, "station": step.station, "track": step.track, "trip": step.trip}
            kind, time = step.type, now
            if not due or chance.random() < wildness:
                kind, time, event = _mischief(line, chance, kind, time, event)
            watch.send(kind, time, **event)
        yield watch.at(now)


def _mischief(line, chance, kind, time, event):
    tracks = [platform.id for platform in line.station[event["station"]].platforms]
    beside, anywhere = line.neighbours[event["station"]], list(line.station)
    trips = [trip.id for trip in line.trips if abs(trip.start - 9 * 3600 - time) < 1500]
    changes = [
        ("departure", {"towards": chance.choice(beside), "to_track": chance.choice(tracks)}),
        ("departure", {"towards": event["station"], "track": tracks[0], "to_track": tracks[1]}),
        (kind, {"track": chance.choice(tracks)}),
        (kind, {"track": None, "trip": None}),
        (kind, {"station": chance.choice(beside), "trip": chance.choice([None, event["trip"]])}),
        (kind, {"station": chance.choice(anywhere), "track": None}),
        (kind, {"train": f"car-{chance.randrange(9)}"}),
        (kind, {"trip": chance.choice([*trips, "extra"])}),
        (kind, {"trip": f"NONREV-{chance.randrange(3)}", "track": None}),
        (kind, {"trip": "added", "added": True, "destination": chance.choice(anywhere)}),
        ("left", {}),
        ("joined", {"train": f"yard-{chance.randrange(3)}", "trip": None}),
        (chance.choice(["cancelled", "reinstated"]), {"station": None}),
        ("cancelled", {}),
    ]
    kind, change = chance.choice(changes)
    return kind, time - chance.choice([0, 0, 0, 20, 200]), event | change


def assert_well_formed(snapshot):
    line = snapshot.line
    for train in snapshot.trains:
        calls, last = train.calls, train.calls[-1]
        times = [time for c in calls for time in (c.arrival, c.departure) if time is not None]
        assert times == sorted(times), train
        assert times[-1] <= snapshot.now, train
        for call in calls:
            assert line.tracks_at(call.place), train
            if call.trip:
                planned = {(each.seq, each.station) for each in line.trip[call.trip].calls}
                assert (call.seq, call.station) in planned, train
        for here, there in pairwise(calls):
            assert (here.departure is None) == (there.arrival is None), train
            assert not here.stabled, train
            if here.station != there.station:
                assert here.departure is not None, train
                assert there.station in line.neighbours[here.station], train
        if train.bound_for:
            assert last.departure is not None, train
            assert train.bound_for.station in (last.station, *line.neighbours[last.station]), train
        elif last.departure is not None:
            assert last.stabled, train


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("folder", ["ring", "shuttle"])
def test_any_events_give_a_forecast_and_a_checked_plan(request, caplog, folder, seed):
    watch, chance = Watch(request.getfixturevalue(folder)), random.Random(seed)
    wildness = (0.1, 0.3, 0.7)[seed % 3]
    for number, snapshot in enumerate(disobey(watch, chance, 2000, wildness), 1):
        assert not [each for each in caplog.records if each.levelno >= logging.ERROR]
        assert_well_formed(snapshot)
        assert watch.live.forecast.start == snapshot.now
        listed = {train.id for train in watch.live.forecast.trains}
        assert listed >= watch.trains().keys()
        if number % 5 == 0:
            assert_planned(disrupted(snapshot, chance))


def disrupted(snapshot, chance):
    section, now = chance.choice(snapshot.line.sections), snapshot.now
    where = {"stations": (section.start, section.end), "start": now, "end": now + 900}
    both = chance.random() < 0.3
    what = chance.choice([Blockage(**where, both=both), SlowSection(**where, both=both, run=300)])
    return snapshot.model_copy(update={"disruptions": (what,)})


def assert_planned(snapshot):
    assert solver.forecast(snapshot).start == snapshot.now
    assert not solver.check(snapshot, solver.solve(snapshot, "hold", time_limit=0))


def report(watch, disruption):
    with watch.line.writing("desk") as writing:
        acts.report(writing, watch.live.day, disruption)
    snapshot = watch.at(0)
    assert watch.live.forecast_problem is None
    return snapshot


def test_a_train_sets_back_towards_the_one_behind(ring):
    watch = Watch(ring)
    watch.tell("arrival", 0, "T01", "1", track="inner")
    watch.tell("departure", 180, "T02", "6", track="inner")
    now = watch.tell("departure", 190, "T01", "1", towards="6", to_track="inner").now
    assert_planned(report(watch, Blockage(stations=("3", "4"), start=now, end=now + 900)))


def test_a_train_changes_track_where_there_is_no_crossover(ring):
    watch = Watch(ring)
    watch.tell("arrival", 150, "T01", "2", track="inner")
    now = watch.tell("departure", 180, "T01", "2", towards="3", to_track="outer").now
    assert_planned(report(watch, Blockage(stations=("5", "6"), start=now, end=now + 900)))


def test_a_slow_section_is_reported_with_a_train_overdue_in_it(ring):
    watch = Watch(ring)
    watch.tell("departure", 30, "T01", "1", track="inner")
    now = watch.at(230).now
    slow = SlowSection(stations=("1", "2"), run=300, start=now, end=now + 900)
    assert_planned(report(watch, slow))

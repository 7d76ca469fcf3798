"""What the realtime feeds say. On the shuttle, `up-18` leaves A at 09:00 and reaches D at 09:07."""

from datetime import UTC, date, datetime
from itertools import pairwise

import pytest
from google.transit.gtfs_realtime_pb2 import Alert, TripDescriptor, TripUpdate, VehiclePosition

from tests.app.feeds.scenes import on_time, scene_of, worked
from tests.app.feeds.validation import Validator, opened
from turnback import solver
from turnback.app.control.line.live_state import Reported
from turnback.app.control.tracking.working import Working
from turnback.app.feeds.outgoing.publisher import AHEAD, Publisher
from turnback.app.feeds.static.archive import archive
from turnback.app.feeds.static.schedule import Schedule
from turnback.solver.model import Blockage, Call, Closure, Plan, Train
from turnback.solver.railway.planned import state_at

NINE = 9 * 3600
SKIPPED = TripUpdate.StopTimeUpdate.SKIPPED


def drawn(files, scene, extra_trips="new"):
    return Publisher(Schedule(files), extra_trips)(scene)


def updates(views):
    return {entity.id.partition("@")[0]: entity.trip_update for entity in opened(views).entity}


def skipped(update):
    return [s.stop_id for s in update.stop_time_update if s.schedule_relationship == SKIPPED]


def run(trip, stations, start, track="up", tracks=None):
    """Calls 150 s apart, from a start in a siding to an arrival."""
    return [
        Call(
            trip=trip,
            seq=trip and "ABCD".index(station) + 1,
            station=station,
            track=(tracks or {}).get(station, track),
            arrival=start + 150 * index - 30 if index else None,
            departure=None if station == stations[-1] else start + 150 * index,
        )
        for index, station in enumerate(stations)
    ]


def with_trains(files, now, live_state=None, **calls):
    """A scene in which these trains are all that run, up to 09:05."""
    trains = [Train(id=name, calls=each) for name, each in calls.items()]
    states = [state for train in trains if (state := state_at(train, now))]
    plan = Plan(strategy="short-turn", start=now, until=NINE + 300, trains=trains)
    return scene_of(files, files.snapshot(now), plan, trains=states, **live_state or {})


def with_added_trip(files, empty=False):
    """The vehicle `v`, called Ada, left A at 09:00 on the trip `x`, which no timetable has."""
    trip = files.line().trip["up-18"].model_copy(update={"id": "x", "train": "v", "empty": empty})
    live_state = {
        "working": Working(added=[trip], vehicles={"v"}),
        "names": {"v": "Ada"},
        "last_reports": {"v": NINE},
    }
    return with_trains(files, NINE + 50, live_state, v=run("x", "ABCD", NINE))


@pytest.fixture(scope="module")
def short_turn(ring):
    snapshot = ring.snapshot(NINE, [Blockage(stations=["2", "3"], start=NINE, end=NINE + 1500)])
    name = next(each for each in solver.strategies(snapshot)[0] if each.startswith("short-turn"))
    return snapshot, solver.solve(snapshot, name, time_limit=0)


def test_normal_running_skips_and_cancels_nothing_and_is_on_time(shuttle):
    trips = updates(drawn(shuttle, on_time(shuttle, NINE + 200)))
    assert {"up-18", "down-18", "up-19"} <= trips.keys()
    assert "up-17" not in trips
    for update in trips.values():
        assert update.trip.schedule_relationship == TripDescriptor.SCHEDULED
        assert [(s.arrival.delay, s.departure.delay) for s in update.stop_time_update] == [
            (0, 0)
        ] * 4
        assert not skipped(update)


def test_a_trip_after_midnight_has_the_date_of_its_service_day(shuttle):
    scene = on_time(shuttle, 24 * 3600 + 1900)
    trip = updates(drawn(shuttle, scene))["up-111"].trip
    assert (trip.start_date, trip.start_time) == ("20260304", "24:30:00")


@pytest.mark.parametrize(
    ("day", "utc_hour"), [(date(2026, 3, 29), 8), (date(2026, 10, 25), 9)], ids=["spring", "autumn"]
)
def test_times_hold_on_the_days_that_the_clocks_change(shuttle, day, utc_hour):
    first = updates(drawn(shuttle, on_time(shuttle, NINE, day)))["up-18"].stop_time_update[0]
    assert first.departure.time == datetime(*day.timetuple()[:3], utc_hour, tzinfo=UTC).timestamp()


def test_a_shortened_trip_skips_every_unserved_stop_and_gives_its_true_destination(shuttle):
    scene = with_trains(shuttle, NINE + 10, U1=run("up-18", "AB", NINE))
    update = updates(drawn(shuttle, scene))["up-18"]
    assert skipped(update) == ["C:up", "D:up"]
    assert update.trip_properties.trip_headsign == "B"
    last = update.stop_time_update[1].stop_time_properties
    assert last.pickup_type == last.NONE


def test_a_shortened_trip_stays_in_the_feed_until_its_planned_end(shuttle):
    def trips(now):
        return updates(drawn(shuttle, with_trains(shuttle, now, U1=run("up-18", "AB", NINE))))

    assert skipped(trips(NINE + 420)["up-18"]) == ["C:up", "D:up"]
    assert "up-18" not in trips(NINE + 421)


def test_a_trip_taken_up_on_the_way_skips_its_first_stops(shuttle):
    scene = with_trains(shuttle, NINE, U1=run("up-18", "CD", NINE + 300))
    update = updates(drawn(shuttle, scene))["up-18"]
    assert skipped(update) == ["A:up", "B:up"]
    assert not update.HasField("trip_properties")


def test_a_cancelled_trip_stays_in_the_feed_until_its_planned_end(shuttle):
    for now in (NINE - 60, NINE + 420):
        update = updates(drawn(shuttle, with_trains(shuttle, now)))["up-18"]
        assert update.trip.schedule_relationship == TripDescriptor.CANCELED
        assert (update.trip.start_date, len(update.stop_time_update)) == ("20260304", 0)
    assert not updates(drawn(shuttle, with_trains(shuttle, NINE + 421)))


@pytest.mark.parametrize("form", ["new", "added"])
def test_an_extra_trip_lists_all_its_stops_in_either_form(shuttle, form):
    scene = with_trains(shuttle, NINE + 200, U1=run(None, "ABC", NINE))
    update = updates(drawn(shuttle, scene, form))["extra-U1-09:00:00"]
    assert update.trip.schedule_relationship == getattr(TripDescriptor, form.upper())
    assert (update.trip.route_id, update.trip_properties.trip_headsign) == (shuttle.id, "C")
    stops = [(stop.stop_sequence, stop.stop_id) for stop in update.stop_time_update]
    assert stops == [(1, "A:up"), (2, "B:up"), (3, "C:up")]


def test_the_operators_added_trip_keeps_its_id_and_is_left_out_if_empty(shuttle):
    update = updates(drawn(shuttle, with_added_trip(shuttle)))["x"]
    assert update.trip.schedule_relationship == TripDescriptor.NEW
    assert (update.vehicle.label, len(update.stop_time_update)) == ("Ada", 4)
    views = drawn(shuttle, with_added_trip(shuttle, empty=True))
    assert "x" not in updates(views)
    assert not opened(views, "vehicle-positions").entity


@pytest.mark.parametrize("how", ["cancelled", "untaken", "empty"])
def test_a_planned_trip_that_carries_nobody_is_cancelled(shuttle, how):
    scene = on_time(shuttle, NINE + 10, working=Working(**{how: {"up-18"}}))
    update = updates(drawn(shuttle, scene))["up-18"]
    assert update.trip.schedule_relationship == TripDescriptor.CANCELED


def test_what_is_said_of_a_train_carries_the_time_of_its_last_report_or_none(shuttle):
    scene = on_time(shuttle, NINE + 100, last_reports={"U1": NINE + 3})
    views, measured = drawn(shuttle, scene), scene.day.origin + NINE + 3
    trips, vehicles = updates(views), opened(views, "vehicle-positions").entity
    assert (trips["up-18"].timestamp, trips["down-18"].HasField("timestamp")) == (measured, False)
    assert [each.vehicle.timestamp for each in vehicles] == [measured, 0]


def test_nobody_is_told_that_a_trip_worked_in_two_parts_runs_through(shuttle):
    parts = {"U1": run("up-18", "AB", NINE), "U2": run("up-18", "CD", NINE + 360)}
    trips = updates(drawn(shuttle, with_trains(shuttle, NINE, **parts)))
    assert skipped(trips["up-18"]) == ["C:up", "D:up"]
    beyond = trips["up-18+3"]
    assert (beyond.trip.schedule_relationship, beyond.vehicle.id) == (TripDescriptor.NEW, "U2")
    leaves = beyond.stop_time_update[0].departure
    assert leaves.time - leaves.scheduled_time == 60


def test_a_platform_change_is_an_assigned_stop(shuttle):
    scene = with_trains(shuttle, NINE + 10, U1=run("up-18", "ABCD", NINE, tracks={"B": "down"}))
    views = drawn(shuttle, scene)
    usual, changed, *_ = updates(views)["up-18"].stop_time_update
    assert (usual.stop_id, usual.HasField("stop_time_properties")) == ("A:up", False)
    assert (changed.stop_time_properties.assigned_stop_id, changed.stop_id) == ("B:down", "")
    assert opened(views, "vehicle-positions").entity[0].vehicle.stop_id == "B:down"


def test_both_times_are_sent_and_rise_even_when_reports_share_a_second(shuttle):
    calls = run("up-18", "ABCD", NINE)
    calls[1] = calls[1].model_copy(update={"arrival": NINE, "departure": NINE})
    stops = updates(drawn(shuttle, with_trains(shuttle, NINE + 10, U1=calls)))["up-18"]
    times = [(stop.arrival.time, stop.departure.time) for stop in stops.stop_time_update]
    assert all(0 < arrival <= departure for arrival, departure in times)
    assert all(before[1] < after[0] for before, after in pairwise(times))


def test_a_held_train_stays_until_it_leaves(shuttle):
    held = shuttle.snapshot(NINE + 130).model_copy(update={"now": NINE + 1000})
    scene = scene_of(shuttle, held)
    views = drawn(shuttle, scene)
    at_b = updates(views)["up-18"].stop_time_update[1]
    assert at_b.departure.time >= scene.day.origin + held.now
    assert at_b.departure.delay >= 850
    vehicle = opened(views, "vehicle-positions").entity[0].vehicle
    assert (vehicle.trip.trip_id, vehicle.stop_id) == ("up-18", "B:up")
    assert (vehicle.current_status, vehicle.current_stop_sequence) == (vehicle.STOPPED_AT, 2)


def test_a_running_train_is_placed_between_its_stations_and_labelled_if_unreported(shuttle, ring):
    scene = on_time(shuttle, NINE + 60, assumed={"U2"})
    up, down = (each.vehicle for each in opened(drawn(shuttle, scene), "vehicle-positions").entity)
    assert (up.current_status, up.stop_id) == (VehiclePosition.IN_TRANSIT_TO, "B:up")
    assert up.position.latitude == pytest.approx(51.505)
    assert (up.position.bearing, down.position.bearing) == (0, 180)
    assert (up.vehicle.label, down.vehicle.label) == ("U1", "U2 (estimated)")
    unmapped = opened(drawn(ring, on_time(ring, NINE)), "vehicle-positions").entity
    assert [each.vehicle.HasField("position") for each in unmapped] == [False] * 6


def test_a_lap_of_a_ring_has_stop_sequences_and_a_start_time(ring):
    lap = next(
        entity.trip_update
        for entity in opened(drawn(ring, on_time(ring, NINE + 100))).entity
        if entity.id == "inner@2026-03-04T09:00:30"
    )
    assert (lap.vehicle.id, lap.trip.start_time) == ("T01", "09:00:30")
    assert lap.trip.schedule_relationship == TripDescriptor.UNSCHEDULED
    assert [stop.stop_sequence for stop in lap.stop_time_update] == [1, 2, 3, 4, 5, 6, 7]
    assert lap.stop_time_update[0].stop_id == lap.stop_time_update[-1].stop_id


def test_a_lap_keeps_its_start_time_however_late_it_becomes(ring):
    def laps(views):
        return {
            e.id: e.trip_update for e in opened(views).entity if e.trip_update.vehicle.id == "T01"
        }

    publisher, snapshot = Publisher(Schedule(ring), "new"), ring.snapshot(NINE + 130)
    following = "inner@2026-03-04T09:15:30"
    before = laps(publisher(scene_of(ring, snapshot)))[following]
    for late in range(60, 700, 60):
        held = snapshot.model_copy(update={"now": snapshot.now + late})
        after = laps(publisher(scene_of(ring, held)))[following]
    assert (
        after.stop_time_update[0].departure.time > before.stop_time_update[0].departure.time + 600
    )


def test_short_turns_on_a_ring_are_told_with_skipped_stops(ring, short_turn, tmp_path):
    snapshot, plan = short_turn
    validator = Validator(archive(Schedule(ring), 2026, "https://example.com/"), tmp_path)
    publisher = Publisher(Schedule(ring), "new")
    scene = worked(ring, snapshot, plan, NINE)
    trips = [entity.trip_update for entity in opened(publisher(scene)).entity]
    assert any(skipped(trip) and trip.trip_properties.trip_headsign for trip in trips)
    # Every move of the plan is in the feed, and no other.
    told = {
        (
            trip.vehicle.id,
            stop.stop_time_properties.assigned_stop_id or stop.stop_id,
            stop.arrival.time,
        )
        for trip in trips
        for stop in [s for s in trip.stop_time_update if s.HasField("arrival")][1:]
        if stop.arrival.time > scene.day.origin + NINE
    }
    assert told == {
        (train.id, f"{call.station}:{call.track}", scene.day.origin + call.arrival)
        for train in scene.live_state.forecast.trains
        for before, call in pairwise(train.calls)
        if before.station != call.station and call.arrival > NINE
    }
    for now in range(NINE, NINE + 2400, 170):
        assert validator.notices(publisher(worked(ring, snapshot, plan, now))) == {}


def test_the_timestamp_rises_with_each_change_and_keeps_close_to_the_clock(shuttle):
    publisher = Publisher(Schedule(shuttle), "new")

    def publish(late, now=NINE, version=0):
        scene = with_trains(shuttle, now, U1=run("up-18", "ABCD", NINE + 60 + late))
        live_state = scene.live_state.model_copy(update={"version": version})
        message = opened(publisher(type(scene)(scene.day, live_state)))
        delay = max(
            s.departure.delay for e in message.entity for s in e.trip_update.stop_time_update
        )
        return message.header.timestamp - scene.day.origin - NINE, delay - 60

    assert [publish(0), publish(0), publish(1), publish(2)] == [(0, 0), (0, 0), (1, 1), (AHEAD, 2)]
    assert publish(3) == (AHEAD, 2)
    assert publish(4, version=1) == (AHEAD + 1, 4)  # a new timetable never waits
    assert publish(4, NINE + 5, version=1) == (5, 4)


def test_alerts_follow_a_disruption_from_its_report_to_the_recovery(ring):
    def alerts(disruption, cleared=False, overdue=False, **more):
        reported = [Reported(id="7", disruption=disruption, cleared=cleared, overdue=overdue)]
        views = drawn(ring, on_time(ring, NINE, reported=reported, **more))
        return {entity.id: entity.alert for entity in opened(views, "alerts").entity}

    blockage = Blockage(stations=["2", "3"], start=NINE, end=NINE + 1200)
    alert = alerts(blockage)["disruption-7"]
    assert (
        alert.header_text.translation[0].text == "The track from Bridge towards Castle is blocked"
    )
    assert "until about 09:20" in alert.description_text.translation[0].text
    assert {e.route_id or e.stop_id for e in alert.informed_entity} == {"inner", "outer", "2", "3"}
    assert alert.impact_period[0].end - alert.impact_period[0].start == 1200
    assert not alerts(blockage, overdue=True)["disruption-7"].impact_period[0].HasField("end")
    assert list(alerts(blockage, cleared=True, feed="silent")) == ["recovering", "no-positions"]
    closed = alerts(Closure(station="4", start=NINE, end=NINE + 600))["disruption-7"]
    assert (closed.effect, [e.stop_id for e in closed.informed_entity]) == (Alert.NO_SERVICE, ["4"])

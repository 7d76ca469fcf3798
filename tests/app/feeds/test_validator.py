"""The feeds before, during and after a disruption, as gtfs-rt-validator sees them."""

import pytest
from google.transit.gtfs_realtime_pb2 import TripDescriptor, TripUpdate

from tests.app.client import eventually, when
from tests.app.feeds.scenes import DAY, worked
from tests.app.feeds.validation import ROLES, Validator, opened
from turnback import solver
from turnback.app.feeds.outgoing.publisher import Publisher
from turnback.app.feeds.static.archive import archive
from turnback.app.feeds.static.schedule import Schedule
from turnback.app.linefiles import load_line
from turnback.solver.model import Blockage

CROSSOVERS = [("SRN", "AME"), ("IRM", "KHA"), ("MGB", "MKL")]


def feeds(api, after=0):
    """The three messages of one moment, once `after` more seconds have passed."""
    api.clock.advance(after)

    def probe():
        views = {f"gtfs-rt/{n}.pb": api.get(f"/gtfs-rt/{n}.pb").content for n in ROLES.values()}
        times = {opened(views, name).header.timestamp for name in ROLES.values()}
        return len(times) == 1 and times.pop() >= api.clock.now() and views

    return eventually(probe)


def shortened(views):
    skipped = TripUpdate.StopTimeUpdate.SKIPPED
    updates = [entity.trip_update.stop_time_update for entity in opened(views).entity]
    return sum(any(stop.schedule_relationship == skipped for stop in stops) for stops in updates)


def alerts(views):
    return [entity.id.partition("-")[0] for entity in opened(views, "alerts").entity]


def through_a_short_turn(api, folder, *section, **more):
    validator = Validator(api.get("/gtfs.zip").content, folder)
    before = feeds(api)
    path = api.report(*section, minutes=15, **more)
    options = [option["strategy"] for option in api.once(path, status="active")["options"]]
    strategy = next(name for name in options if name.startswith("short-turn"))
    api.post(f"{path}/choice", json={"strategy": strategy}).raise_for_status()
    api.once("/state", strategy=strategy)
    during = [feeds(api, after=10), feeds(api, after=590)]
    api.post(f"{path}/clear").raise_for_status()
    recovering = feeds(api, after=60)
    after = eventually(lambda: not alerts(views := feeds(api, after=1500)) and views, seconds=120)

    moments = [before, *during, recovering, after]
    assert [alerts(views) for views in moments] == [[], *[["disruption"]] * 2, ["recovering"], []]
    assert shortened(before) == 0 < shortened(during[0])
    for views in moments:
        assert len(opened(views).entity) >= len(opened(views, "vehicle-positions").entity) > 10
        assert validator.notices(views) == {}


def test_line_2(serve, tmp_path):
    api = serve(load_line("beijing-line-2"), when("2026-03-04T09:30:00+08:00"), workers=1)
    through_a_short_turn(api, tmp_path, "14", "15")


def test_hyderabad_with_extra_trips_in_the_older_form(serve, imported, tmp_path):
    red = imported("hyderabad", "RED", crossovers=CROSSOVERS)
    api = serve(red, when("2026-03-04T09:00:00+05:30"), workers=1, extra_trips="added")
    through_a_short_turn(api, tmp_path, "AME", "PUN", both=True)


def test_hyderabad_has_no_error_but_that_the_validator_does_not_know_new_trips(imported, tmp_path):
    """Its rule E003 wants all but ADDED trips in trips.txt, where a NEW one may not be."""
    red, now = imported("hyderabad", "RED", crossovers=CROSSOVERS), 9 * 3600
    snapshot = red.snapshot(
        now, [Blockage(stations=["AME", "PUN"], start=now, end=now + 900)], day=DAY
    )
    schedule = Schedule(red)
    validator = Validator(archive(schedule, 2026, "https://example.com/"), tmp_path)
    extras = 0
    for strategy in solver.strategies(snapshot)[0]:
        plan = solver.solve(snapshot, strategy, time_limit=0)
        views = Publisher(schedule, "new")(worked(red, snapshot, plan, now + 600))
        trips = [entity.trip_update.trip for entity in opened(views).entity]
        trips += [entity.vehicle.trip for entity in opened(views, "vehicle-positions").entity]
        new = sum(trip.schedule_relationship == TripDescriptor.NEW for trip in trips)
        errors = {code: each["totalNotices"] for code, each in validator.notices(views).items()}
        assert errors in ({}, {"E003": new})
        extras += new
    assert extras


@pytest.mark.parametrize(
    ("path", "media_type"),
    [("/gtfs-rt/trip-updates.pb", "application/x-protobuf"), ("/gtfs.zip", "application/zip")],
)
def test_feeds_need_no_token_and_can_be_cached(serve, ring, path, media_type):
    api = serve(ring, when("2026-03-04T09:00:00+08:00"), needs_tokens=True, open_reads=False)
    assert api.get("/state").status_code == 401
    first = api.get(path)
    assert (first.status_code, first.headers["content-type"]) == (200, media_type)
    assert api.get(path, headers={"If-None-Match": first.headers["etag"]}).status_code == 304
    assert api.get(f"{api.root}/v1/lines/rong{path}").status_code == 404

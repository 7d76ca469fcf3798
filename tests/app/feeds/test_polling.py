"""A service that polls an operator's feed."""

from datetime import UTC, datetime, timedelta
from unittest.mock import MagicMock

import pytest

from tests.app.client import eventually
from tests.app.feeds.messages import MORNING, UNIX, message, position, stop, update
from tests.app.feeds.scenes import on_time
from tests.app.feeds.test_matching import frequent
from tests.app.feeds.validation import ROLES, Validator
from tests.app.importers.feeds import imported as imported_feed
from turnback.app.control.calendar.clock import SimulatedClock
from turnback.app.control.calendar.days import Days
from turnback.app.feeds.incoming.addresses import Address
from turnback.app.feeds.incoming.source import RealtimeSource
from turnback.app.runtime.config import Config


def health(api, holds):
    def probe():
        feed = api.read("/state")["feeds"].get("gtfs-rt")
        return feed and holds(feed) and feed

    return eventually(probe)


def seen(api, **wanted):
    """U1, once a report has put it there."""

    def probe():
        train = api.train("U1")
        return not train["assumed"] and wanted.items() <= train.items() and train

    return eventually(probe)


@pytest.fixture
def api(serve, shuttle, operator):
    """At 09:05, when the feed has U1 standing at B since 09:03, though due away at 09:02:30."""
    url = operator.offer(message(300, update(stop("B1", 180, 330))))
    api = serve(shuttle, MORNING.replace(minute=5), gtfs_rt=[url], gtfs_rt_interval=0.05)
    assert seen(api, station="B", status="standing")["delay"] == 150
    return api


def test_a_train_follows_the_feed_to_the_end_of_its_trip(api, operator):
    assert api.board("B")["departures"][0]["status"] == "at_platform"
    # The departure from B was never in any message.
    api.clock.advance(200)
    operator.offer(message(500, update(stop("C1", 450, 480), stop("D1", 600))))
    assert seen(api, station="C", status="running")["delay"] == 180
    api.clock.advance(110)
    operator.offer(message(610))
    assert seen(api, station="D")["arrival"].startswith("2026-03-04T09:10:00")


def test_an_old_message_after_a_newer_one_does_not_move_the_train_back(api, operator):
    operator.offer(message(100, update(stop("A1", None, 60), stop("B1", 180))))
    eventually(lambda: api.calls("U1")[-2]["departure"].startswith("2026-03-04T09:01:00"))
    assert (api.train("U1")["station"], api.train("U1")["status"]) == ("B", "standing")


def test_a_message_from_the_future_is_refused_and_does_not_shut_out_the_next(api, operator):
    operator.offer(message(3600, update(stop("D1", 3000))))
    health(api, lambda feed: "3,300 s in the future" in str(feed["last_problem"]))
    assert api.train("U1")["station"] == "B"
    operator.offer(message(300, update(stop("B1", 180, 280))))
    seen(api, station="B", status="running")
    health(api, lambda feed: feed["last_problem"] is None)


def test_a_feed_that_freezes_shows_as_silent_and_lets_its_trains_go(api):
    api.clock.advance(900)
    assert health(api, lambda feed: "900 s old" in str(feed["last_problem"]))["silent"]
    eventually(lambda: api.train("U1")["assumed"] and api.train("U1")["station"] != "B")
    assert b"no-positions" in api.get("/gtfs-rt/alerts.pb").content


def test_the_unmatched_share_is_shown(api, operator):
    strangers = [update(stop("X", 100), trip_id=f"up-{number}") for number in (19, 20, 21)]
    operator.offer(message(300, update(stop("B1", 180, 330)), *strangers))
    feed = health(api, lambda feed: feed["rejected"])
    assert feed["rejected_share"] == 0.75
    assert "3 of 4 trips match nothing on the line, such as 'up-19'" in feed["last_problem"]


def offered(api, station):
    return {row["trip"]: row for row in api.board(station)["departures"]}


def test_cancelled_trips_and_skipped_stops_leave_the_boards_until_they_are_withdrawn(api, operator):
    assert {"up-19", "down-19"} <= offered(api, "C").keys()
    held, passes = update(stop("B1", 180, 330)), stop("C1", None, schedule_relationship="SKIPPED")
    cancelled = update(trip_id="up-19", schedule_relationship="CANCELED")
    operator.offer(message(300, held, cancelled, update(passes, trip_id="down-19")))
    eventually(lambda: not {"up-19", "down-19"} & offered(api, "C").keys())
    assert "down-19" in offered(api, "D")
    api.clock.advance(5)
    operator.offer(message(305, held, update(stop("C1", 720), trip_id="down-19")))
    eventually(lambda: {"up-19", "down-19"} <= offered(api, "C").keys())


def test_an_added_trip_is_on_the_boards_before_it_leaves_and_as_it_runs(api, operator):
    def added(at, *stops):
        entity = update(*stops, stop("B1", 720), trip_id="x", schedule_relationship="ADDED")
        operator.offer(message(at, update(stop("B1", 180, 330)), entity))

    added(300, stop("D1", None, 420), stop("C1", 540, 570))
    row = eventually(lambda: offered(api, "D").get("x"))
    assert (row["time"][11:19], row["destination"], row["planned"]) == ("09:07:00", "B", None)
    api.clock.advance(180)
    added(480, stop("C1", 570, 600))
    eventually(lambda: "x" not in offered(api, "D") and "x" in offered(api, "C"))


def test_trains_stay_where_a_live_feed_has_them_however_long_they_all_stand(
    serve, shuttle, operator
):
    polling = {"gtfs_rt": [operator.offer(message(300))], "gtfs_rt_interval": 0.05}
    api = serve(shuttle, MORNING.replace(minute=5), **polling)
    fields = {"trip": {"trip_id": "down-19"}, "vehicle": {"id": "v"}, "stop_id": "D1"}
    for at in (500, 1000, 1500):
        api.clock.advance(at - (api.clock.now() - UNIX))
        running = update(stop("B1", 180, at + 30))
        operator.offer(message(at, running, position(current_status="STOPPED_AT", **fields)))
        health(api, lambda feed: feed["accepted"] == 2 and feed["lag"] == 0)
    eventually(lambda: offered(api, "D").get("down-19", {}).get("train") == "v")
    api.once("/state", as_of=api.read("/state")["now"])
    assert (api.train("U1")["station"], api.train("U1")["assumed"]) == ("B", False)
    assert b"no-positions" not in api.get("/gtfs-rt/alerts.pb").content


def test_two_runs_of_a_frequency_trip_are_two_trains_whatever_their_start_times(
    serve, operator, tmp_path
):
    runs = [
        update(stop(stop_id, 200), trip_id="local", start_time=start)
        for stop_id, start in (("B1", "09:00:10"), ("D1", "09:00:40"))
    ]
    url = operator.offer(message(220, *runs))
    api = serve(frequent(tmp_path, 0), MORNING + timedelta(seconds=220), gtfs_rt=[url])

    def reported():
        return sorted(t["station"] for t in api.read("/state")["trains"] if not t["assumed"])

    eventually(lambda: reported() == ["B", "D"])


def polled(files, operator, at):
    """A source whose line has a clock to move and stores nothing, and a way to poll it."""
    line = MagicMock(days=Days(files), clock=SimulatedClock(at, speed=0), config=Config.load())
    line.writing.return_value.__enter__.return_value.session.get.return_value.last_event = None
    source = RealtimeSource(line, [Address(operator.offer(b""), {})])

    def poll():
        day = line.days.at(line.clock.now())
        return source.poll(on_time(files, line.clock.now() - day.origin, day.date))

    return line.clock, poll


def test_a_server_that_asks_for_a_rest_gets_it(shuttle, operator):
    _, poll = polled(shuttle, operator, MORNING)
    for answer in (503, (429, {"Retry-After": "600"}), message(0), message(0)):
        operator.offer(answer)
        poll()
    assert len(operator.requests) == 2


def test_a_trip_that_ends_as_the_clocks_go_back_arrives_at_the_right_time(operator, tmp_path):
    """In Madrid on that night 02:59 is followed by 02:00, which is 02:00 of the service day."""
    files, _ = imported_feed(tmp_path, {"night": "A 01:56, B 01:59, C 02:02"})
    change = datetime(2026, 10, 25, 1, tzinfo=UTC)
    zero = int(change.timestamp()) - UNIX
    clock, poll = polled(files, operator, change - timedelta(seconds=20))
    stops = stop("B", zero - 90, zero - 60), stop("C", zero + 120)
    operator.offer(message(zero - 20, update(*stops, trip_id="night")))
    assert poll()[-1]["station"] == "B"
    operator.offer(message(zero - 20))
    assert poll() == []
    clock.advance(150)
    assert [(e["station"], e["time"] - change) for e in poll()] == [("C", timedelta(seconds=120))]


@pytest.mark.parametrize(
    ("city", "routes", "time", "kinds", "trips", "late"),
    [
        # Eight of BART's 91 trips are ADDED, and 18 more are not in its static feed.
        # Eleven of those name a single stop and no route, which gives no direction.
        # This trip is due at NBRK at 10:37:00 and expected at 10:46:46, though its `delay` is 479.
        ("bart", "1 3 5 7 11 13", 1565199921, ["trip-updates"], (80, 11), ("2230942WKDY", 586)),
        (
            "caltrain",
            "L1 L3 L4 L5 B7",
            1699405559,
            ["trip-updates", "vehicle-positions"],
            (19, 0),
            ("126", 610),
        ),
    ],
    ids=["bart", "caltrain"],
)
def test_real_messages_are_taken_in(
    serve, imported, operator, shared_data, tmp_path, city, routes, time, kinds, trips, late
):
    day = datetime.fromtimestamp(time - 8 * 3600, UTC).date()
    urls = [operator.offer((shared_data / city / f"{k}.pb").read_bytes(), f"/{k}") for k in kinds]
    files, now = imported(city, routes, day), datetime.fromtimestamp(time, UTC)
    api = serve(files, now, gtfs_rt=urls, extra_trips="added")  # the validator predates NEW
    feed = health(api, lambda feed: feed["accepted"])
    assert (feed["accepted"], feed["rejected"]) == trips

    delays = eventually(
        lambda: {t["trip"]: t["delay"] for t in api.read("/state")["trains"] if not t["assumed"]}
    )
    assert delays[late[0]] == pytest.approx(late[1], abs=60)
    assert api.read("/state")["feeds"]["movements"]["rejected"] == 0
    views = {
        f"gtfs-rt/{name}.pb": api.get(f"/gtfs-rt/{name}.pb").content for name in ROLES.values()
    }
    assert Validator(api.get("/gtfs.zip").content, tmp_path).notices(views) == {}

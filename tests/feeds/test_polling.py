"""A service that polls an operator's feed."""

from datetime import UTC, datetime

import pytest

from tests.feeds.messages import MORNING, message, stop, update
from tests.feeds.validation import ROLES, Validator
from tests.service.client import eventually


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
    """At 09:05, when the feed has U1 standing at B and a minute late."""
    url = operator.offer(message(300, update(stop("B1", 180, 330))))
    api = serve(shuttle, MORNING.replace(minute=5), gtfs_rt=[url], gtfs_rt_interval=0.05)
    assert seen(api, station="B", status="standing")["delay"] == 60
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
    strangers = [update(stop("B1", 100), trip_id=f"x{number}") for number in range(3)]
    operator.offer(message(300, update(stop("B1", 180, 330)), *strangers))
    feed = health(api, lambda feed: feed["rejected"])
    assert feed["rejected_share"] == 0.75
    assert "3 of 4 trips match nothing on the line, such as 'x0'" in feed["last_problem"]


@pytest.mark.parametrize(
    ("city", "routes", "time", "kinds", "trips", "late"),
    [
        # Eight of BART's 91 trips are ADDED, and 18 more are not in its static feed.
        # This trip is due at NBRK at 10:37:00 and expected at 10:46:46, though its `delay` is 479.
        ("bart", "1 3 5 7 11 13", 1565199921, ["trip-updates"], (65, 26), ("2230942WKDY", 586)),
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
    api = serve(imported(city, routes, day), datetime.fromtimestamp(time, UTC), gtfs_rt=urls)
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

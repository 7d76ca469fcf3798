import json

from tests.app.client import eventually
from turnback.app.control.controller import Controller


def test_a_line_with_no_feed_is_assumed_to_run_to_plan_and_says_so(rig, api):
    rig.pass_time(api, 150)
    state = api.read("/state")
    assert (api.train("T01")["station"], api.train("T01")["assumed"]) == ("2", True)
    assert state["feeds"]["movements"]["status"] == api.board("2")["feed"] == "none"
    assert "assumed to run to plan" in state["basis"]["assumptions"][-1]
    assert state["basis"]["synthetic"]


def test_a_held_train_stays_on_the_board_until_it_leaves(rig, api):
    api.tell(api.movement("arrival", "T01", "Abbey", ago=10))
    rig.pass_time(api, 60)
    first = next(each for each in api.board("1")["departures"] if each["platform"] == "inner")
    assert (first["train"], first["status"], first["live"]) == ("T01", "at_platform", True)
    assert first["time"] >= api.later(0)

    api.tell(api.movement("departure", "T01", "1"))
    assert api.train("T01")["status"] == "running"
    assert api.train("T01")["next"]["arrival"] == api.later(120)
    waiting = [each for each in api.board("1")["departures"] if each["status"] == "at_platform"]
    assert "T01" not in [each["train"] for each in waiting]


def test_one_bad_event_does_not_sink_its_batch(api):
    good = api.movement("arrival", "T01", "1", ago=8)
    bad = [
        ({"station": "Abey"}, "Did you mean Abbey?"),
        ({"train": "t01"}, "Did you mean T01?"),
        ({"track": "middle"}, "Use inner or outer"),
        ({"train": None}, "It names no train"),
        ({"time": api.later(3600)}, "in the future"),
        ({"time": api.later(-90000)}, "more than a day old"),
        ({"time": "2026-03-02T09:00:00"}, "timezone"),
        ({"time": 1772413200}, "RFC 3339"),
        ({"type": "entries", "count": -1, "seconds": 60}, "count"),
        ({"type": "departure", "towards": "4"}, "not next to"),
        ({"type": "derailment"}, "arrival, departure or entries"),
        ({"id": "a\x00b"}, "NUL"),
    ]
    receipt = api.tell(*(good | {"id": "bad"} | change for change, _ in bad), 7, good, good)
    assert (receipt["accepted"], receipt["duplicate"]) == (1, 1)
    assert [each["index"] for each in receipt["rejected"]] == list(range(len(bad) + 1))
    for refusal, (_, words) in zip(receipt["rejected"], bad, strict=False):
        assert words in refusal["reason"]
    assert api.train("T01")["arrival"] == good["time"]

    assert api.tell(good) == {"accepted": 0, "duplicate": 1, "rejected": []}
    feed = api.read("/state")["feeds"]["movements"]
    assert (feed["accepted"], feed["duplicate"], feed["rejected_share"]) == (1, 2, 12 / 15)


def test_a_sender_whose_clock_is_a_little_fast_cannot_put_a_train_in_the_future(api):
    assert api.tell(api.movement("departure", "T01", "1", ago=-20))["accepted"] == 1
    assert api.train("T01")["departure"] == api.later(0)


def test_gate_counts_replace_the_forecast_in_the_queues(api):
    def waiting():
        return sum(
            each["waiting"] for each in api.read("/state")["queues"] if each["station"] == "2"
        )

    before = waiting()
    count = {"id": 1, "type": "entries", "station": 2, "count": 900, "seconds": 60}
    api.tell(count | {"time": api.later(0)})
    assert waiting() > before + 500


def test_a_silent_feed_shows_in_the_state_the_metrics_and_on_the_boards(rig, api):
    api.tell(api.movement("arrival", "T01", "1"))
    assert api.read("/state")["feeds"]["movements"]["status"] == "live"
    rig.pass_time(api, 130)
    assert api.read("/state")["feeds"]["movements"]["status"] == "silent"
    assert "not available" in api.board("3")["notice"]
    metrics = api.get(f"{api.root}/metrics").text
    assert 'turnback_feed_silent{feed="movements",line="ring"} 1.0' in metrics
    assert 'turnback_feed_lag_seconds{feed="movements",line="ring"} 130.0' in metrics


def test_events_come_from_a_redis_stream_and_unusable_ones_are_set_aside(rig, api):
    stream, left = "turnback:ring:events", api.movement("departure", "T01", "1")
    rig.redis.xadd(stream, api.movement("arrival", "T01", "1", ago=9))
    rig.redis.xadd(stream, {"event": "{not json"})
    rig.redis.xadd(stream, api.movement("arrival", "t01", "1"))
    rig.redis.xadd(stream, {"event": json.dumps(left)})
    eventually(lambda: rig.redis.xlen(stream) == 0)

    assert api.train("T01")["departure"] == left["time"]
    assert rig.redis.xpending(stream, "turnback")["pending"] == 0
    aside = [fields for _, fields in rig.redis.xrange(f"{stream}:rejected")]
    assert aside[0][b"event"] == b"{not json"
    assert b'No train "t01"' in aside[1][b"reason"]


def test_stream_entries_that_a_dead_controller_had_read_are_not_lost(rig, ring):
    stream = "turnback:ring:events"
    event = {"id": "1", "type": "arrival", "train": "T01", "station": "1"}
    rig.redis.xadd(stream, event | {"time": "2026-03-02T09:00:07+08:00"})
    rig.redis.xgroup_create(stream, "turnback", id="0")
    rig.redis.xreadgroup("turnback", "controller", {stream: ">"})
    api = rig.serve(ring)
    eventually(lambda: api.train("T01")["arrival"] == "2026-03-02T09:00:07+08:00")


def test_a_polled_source_feeds_the_line_and_its_failures_show(rig, ring, monkeypatch):
    class Source:
        name, interval, polls = "signalling", 0.02, 0

        def poll(self, scene):
            self.polls += 1
            if self.polls == 1:
                raise OSError("no route to the feed")
            now = scene.day.moment(scene.live_state.now)
            return [{"id": "1", "type": "departure", "train": "T01", "station": "1", "time": now}]

    start = Controller.__init__
    monkeypatch.setattr(
        Controller, "__init__", lambda self, line, *_: start(self, line, sources=[Source()])
    )
    api = rig.serve(ring)
    eventually(lambda: api.train("T01")["status"] == "running")
    problem = api.read("/state")["feeds"]["movements"]["last_problem"]
    assert problem == "signalling: no route to the feed"

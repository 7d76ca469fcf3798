"""Tokens, roles and limits."""

import json

import pytest

from turnback.app.runtime.config import Config
from turnback.state.sql import tokens


@pytest.fixture
def anybody(rig, ring):
    return rig.serve(ring, needs_tokens=True)


def test_every_write_needs_a_token_of_the_right_role(rig, anybody):
    viewer, feed = rig.holder_of("wall", "viewer"), rig.holder_of("signalling", "feed")
    paths = anybody.read(f"{anybody.root}/openapi.json")["paths"]
    writes = [(method, path) for path in paths for method in paths[path] if method != "get"]
    assert len(writes) >= 9
    for method, path in writes:
        url = anybody.root + path.format(line="ring", id="x")
        refusal = anybody.request(method, url, json={})
        assert (refusal.status_code, refusal.headers["www-authenticate"]) == (401, "Bearer")
        assert viewer.request(method, url, json={}).status_code == 403
        assert feed.request(method, url, json={}).status_code == (422 if "events" in url else 403)
    assert anybody.get("/record").status_code == 401
    assert viewer.read(f"{anybody.root}/v1/me") == {"name": "wall", "role": "viewer"}


def test_a_token_is_stored_hashed_and_stops_working_when_revoked(rig, anybody):
    feed = rig.holder_of("signalling", "feed")
    assert feed.tell()["accepted"] == 0
    secret = feed.headers["authorization"].split()[1].encode()
    assert not any(secret in file.read_bytes() for file in rig.config.data.glob("turnback.db*"))
    with rig.database() as database:
        tokens.revoke(database, "signalling", now=1)
    assert feed.post("/events", json={"events": []}).status_code == 401


def test_beyond_loopback_only_boards_are_open(rig, ring):
    assert not Config().reads_need_token
    assert Config(host="0.0.0.0").reads_need_token
    anybody = rig.serve(ring, needs_tokens=True, open_reads=False)
    for path in ("/state", "/timetable", "/disruptions", "/orders", "/stream"):
        assert anybody.get(path).status_code == 401
    assert anybody.board("1")["departures"]
    assert rig.holder_of("wall", "viewer").read("/state")["trains"]


def test_two_dispatchers_cannot_overwrite_each_other_unawares(rig, anybody):
    early, late = rig.holder_of("early", "dispatcher"), rig.holder_of("late", "dispatcher")
    path = early.report()
    read_before = {"If-Match": late.get(path).headers["etag"]}
    early.patch(path, json={"expected_end": early.later(1500)})
    early.post(f"{path}/choice", json={"strategy": "hold"})

    change = {"expected_end": late.later(900)}
    assert late.patch(path, json=change, headers=read_before).status_code == 412
    assert "early has just moved the end to 09:25" in late.patch(path, json=change).json()["detail"]
    assert late.post(f"{path}/choice", json={"strategy": "alternate"}).status_code == 409
    read_again = {"If-Match": late.get(path).headers["etag"]}
    assert late.patch(path, json=change, headers=read_again).status_code == 200

    acts = [(e["actor"], e["action"]) for e in late.read("/record")["entries"]]
    assert [act for act in acts if act[0] != "controller"] == [
        ("early", "reported"),
        ("early", "end-moved"),
        ("early", "chosen"),
        ("late", "end-moved"),
    ]


def test_size_and_nesting_are_limited(rig, ring):
    api = rig.serve(ring, max_body=2000, max_batch=3)

    def refusal(content, kind="application/json"):
        response = api.post("/events", content=content, headers={"Content-Type": kind})
        assert response.headers["content-type"] == "application/problem+json"
        return response.status_code, response.json()["detail"]

    assert refusal(b" " * 2001) == (413, "The body is over 2000 bytes. Send smaller batches.")
    assert refusal(iter([b" " * 1500] * 2))[0] == 413
    assert refusal(json.dumps({"events": [{}] * 4}))[1].endswith("Send at most 3.")
    assert "nested" in refusal(b'{"events":' + b"[" * 16 + b"]" * 16 + b"}")[1]
    assert "nested" in refusal(b"[" * 1999)[1]
    assert refusal(b'{"events": [')[0] == refusal(b"\xff\xfe\xfd")[0] == 400
    assert refusal(b'{"events": []}', kind="text/plain")[0] == 415
    assert len(api.tell({"id": '"\\' + "[" * 99})["rejected"]) == 1


def test_the_request_rate_is_limited_but_not_for_boards(rig, ring):
    anybody = rig.serve(ring, needs_tokens=True, max_rate=0.01)
    feed = rig.holder_of("signalling", "feed")
    assert feed.get("/overrules").status_code == 200
    refusal = anybody.get("/overrules", headers={"Authorization": "Bearer made-up"})
    assert (refusal.status_code, refusal.headers["retry-after"]) == (429, "1")
    assert anybody.board("1")["departures"]

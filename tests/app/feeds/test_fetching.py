"""Limits on what is fetched, and the settings that name a feed."""

import gzip
import time
from email.utils import formatdate

import pytest

from tests.app.feeds.messages import UNIX, message
from tests.app.feeds.operator import Operator
from turnback.app.feeds.incoming.addresses import feed_addresses
from turnback.app.feeds.incoming.fetching import LONGEST_REST, FeedError, fetch
from turnback.app.runtime.config import Config
from turnback.solver.errors import InputError

URL = "https://feeds.example/trips.pb?key=secret"


def endless(stream):
    while True:
        stream.write(bytes(1000))


@pytest.mark.parametrize("body", [message(0), gzip.compress(message(0))], ids=["plain", "gzip"])
def test_a_message_is_fetched_with_its_key_which_stays_out_of_the_log(operator, caplog, body):
    caplog.set_level("INFO")
    url = operator.offer(body, "/feed.pb?key=secret")
    assert fetch(url, {"X-Key": "k"}, 10_000, 30).header.timestamp == UNIX
    assert operator.requests[0]["X-Key"] == "k"
    assert "secret" not in caplog.text


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (endless, "over 10,000 bytes"),
        (gzip.compress(bytes(1_000_000)), "over 10,000 bytes"),
        (b"", "not GTFS-Realtime"),
        (b"<html>Sign in</html>", "not GTFS-Realtime"),
        (b"\x1f\x8b broken", "not GTFS-Realtime"),
        (message(0)[:-2], "not GTFS-Realtime"),
        (403, "answered 403"),
        (302, "answered 302"),
        ((302, {"Location": "/feed.pb?key=secret"}), "redirects more than 5 times"),
        ((302, {"Location": "ftp://127.0.0.1/feed.pb"}), "could not be read"),
        (429, "Raise TURNBACK_GTFS_RT_INTERVAL"),
    ],
    ids=[
        "endless",
        "swells",
        "empty",
        "page",
        "bad gzip",
        "cut off",
        "refused",
        "moved",
        "loop",
        "not http",
        "too often",
    ],
)
def test_a_bad_answer_is_refused_with_its_cause(operator, answer, words):
    with pytest.raises(FeedError, match=words) as refusal:
        fetch(operator.offer(answer, "/feed.pb?key=secret"), {}, 10_000, 30)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_a_redirect_is_followed_and_the_key_goes_to_no_other_server(operator, status):
    with Operator() as view_cache:
        operator.offer((status, {"Location": view_cache.offer(message(0))}), "/moved")
        url = operator.offer((status, {"Location": "/moved"}))
        assert fetch(url, {"X-Key": "k"}, 10_000, 30).header.timestamp == UNIX
    assert [asked["X-Key"] for asked in (*operator.requests, *view_cache.requests)] == [
        "k",
        "k",
        None,
    ]


def test_retry_after_is_read_as_seconds_or_a_date_and_has_a_limit(operator):
    def rest(text):
        with pytest.raises(FeedError, match="answered 503") as refusal:
            fetch(operator.offer((503, {"Retry-After": text})), {}, 10_000, 30)
        return refusal.value.retry_after

    assert [rest(text) for text in ("120", "86400", "-5", "soon")] == [120, LONGEST_REST, 0, 0]
    assert 400 < rest(formatdate(time.time() + 600, usegmt=True)) <= 600


def test_an_answer_that_trickles_in_is_given_up(operator):
    def trickle(stream):
        while not operator.closing.wait(0.02):
            stream.write(b"\0")

    with pytest.raises(FeedError, match=r"took over 0\.3 s"):
        fetch(operator.offer(trickle), {}, 10_000, 0.3)


def test_a_bare_url_serves_every_line_and_a_named_one_its_own(monkeypatch):
    monkeypatch.setenv("TURNBACK_GTFS_RT", f"{URL} red={URL}2")
    monkeypatch.setenv("TURNBACK_GTFS_RT_HEADER", "X-Key: a:b")
    addresses = feed_addresses(Config.load(), ["red", "blue"])
    assert [address.url for address in addresses["red"]] == [URL, f"{URL}2"]
    assert addresses["blue"] == [(URL, {"X-Key": "a:b"})]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"gtfs_rt": [f"rad={URL}"]}, 'the line "rad", which is not served. Use red'),
        ({"gtfs_rt": ["trip-updates.pb"]}, "starts with http"),
        ({"gtfs_rt": ["http://feeds.example:port/"]}, "starts with http"),
        ({"gtfs_rt": [URL], "gtfs_rt_header": "secret"}, "Name: value"),
    ],
)
def test_a_mistaken_setting_is_refused_at_the_start(settings, words):
    with pytest.raises(InputError, match=words):
        feed_addresses(Config.load(**settings), ["red"])

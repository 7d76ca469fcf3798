"""The published feeds over HTTP."""

from email.utils import parsedate_to_datetime

from google.transit.gtfs_realtime_pb2 import FeedMessage

from tests.app.client import eventually
from tests.app.feeds.messages import MORNING

REALTIME = "/gtfs-rt/trip-updates.pb", "/gtfs-rt/vehicle-positions.pb", "/gtfs-rt/alerts.pb"


def test_every_feed_answers_head_and_if_modified_since(serve, shuttle):
    api = serve(shuttle, MORNING)
    for path in ("/gtfs.zip", *REALTIME):
        whole = api.get(path)
        head, modified = api.head(path), whole.headers["last-modified"]
        assert (head.status_code, head.content) == (200, b"")
        assert head.headers["content-length"] == str(len(whole.content))
        assert head.headers["last-modified"] == modified
        held = {"If-Modified-Since": modified}
        assert api.get(path, headers=held).status_code == 304
        assert api.get(path, headers=held | {"If-None-Match": '"old"'}).status_code == 200
        assert api.get(path, headers={"If-Modified-Since": "yesterday"}).status_code == 200
    timestamp = FeedMessage.FromString(whole.content).header.timestamp
    assert parsedate_to_datetime(modified).timestamp() == timestamp
    api.clock.advance(60)
    eventually(lambda: api.get(path, headers=held).status_code == 200)

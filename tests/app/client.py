"""Speaking HTTP to one line of a running service."""

import itertools
import json
import time
from datetime import datetime, timedelta

import httpx

from tests.patience import PATIENCE

_IDS = itertools.count()


def eventually(probe, seconds=PATIENCE):
    """The first true value of `probe`."""
    deadline = time.monotonic() + seconds
    while not (value := probe()):
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(0.03)
    return value


def when(text):
    return datetime.fromisoformat(text)


class Client(httpx.Client):
    def __init__(self, url, line, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        super().__init__(
            base_url=f"{url}/v1/lines/{line}", headers=headers, timeout=PATIENCE, verify=False
        )
        self.root = url

    def read(self, path, **query):
        response = self.get(path, params=query)
        assert response.status_code == 200, response.text
        return response.json()

    def now(self):
        return when(self.read("/state")["now"])

    def later(self, seconds):
        return (self.now() + timedelta(seconds=seconds)).isoformat()

    def train(self, name):
        return next(train for train in self.read("/state")["trains"] if train["id"] == name)

    def calls(self, name, kind="realised"):
        return next(train for train in self.read("/paths")[kind] if train["id"] == name)["calls"]

    def board(self, station):
        return self.read(f"/stations/{station}/departures")

    def movement(self, kind, train, station, ago=0, **more):
        where = {"train": train, "station": station}
        return {"id": f"e{next(_IDS)}", "type": kind, "time": self.later(-ago), **where, **more}

    def tell(self, *events):
        response = self.post("/events", json={"events": list(events)})
        assert response.status_code == 200, response.text
        return response.json()

    def blockage(self, origin="2", to="3", minutes=20, **more):
        end = self.later(60 * minutes)
        return {"type": "blockage", "from": origin, "to": to, "expected_end": end, **more}

    def report(self, *where, **more):
        """The path of the new disruption."""
        response = self.post("/disruptions", json=self.blockage(*where, **more))
        assert response.status_code == 202, response.text
        return f"/disruptions/{response.json()['id']}"

    def once(self, path, **wanted):
        """The document at `path`, when its fields have these values."""

        def probe():
            response = self.get(path)
            document = response.json() if response.status_code == 200 else None
            matches = document and all(document[name] == value for name, value in wanted.items())
            return document if matches else None

        return eventually(probe)

    def round_after(self, path, act):
        """The first round that follows an act."""
        before = len(self.read(path)["rounds"])
        act()
        return eventually(lambda: self.read(path)["rounds"][before:])[0]

    def listen(self, until, last_event_id=None, then=None):
        """Server-sent events up to the first one called `until`. `then` runs once connected."""
        headers = {} if last_event_id is None else {"Last-Event-ID": str(last_event_id)}
        events, event = [], {}
        with self.stream("GET", "/stream", headers=headers) as response:
            for line in response.iter_lines():
                if line and not line.startswith(":"):
                    name, _, value = line.partition(": ")
                    event[name] = json.loads(value) if name == "data" else value
                elif event:
                    events.append(event)
                    if then and len(events) == 1:
                        then()
                    if event["event"] == until:
                        return events
                    event = {}
        raise AssertionError("the stream ended")

"""What must hold after any act: the timetable fits the facts, and every view agrees with it."""

import csv
import re
from collections import Counter

from google.transit.gtfs_realtime_pb2 import FeedMessage
from pydantic import TypeAdapter

from tests.app.client import when
from turnback import solver
from turnback.app.api.schemas.plans import Timetable
from turnback.solver.model import Disruption, Overrule, Place, TrainState


def rows_of(response):
    assert response.status_code == 200, response.text
    return list(csv.DictReader(response.content.decode("utf-8-sig").splitlines()))


class Views:
    """Everything that the service shows, read while one version of the timetable is in force."""

    def __init__(self, api, files):
        self._files = files
        while True:
            self.timetable = api.read("/timetable")
            self.state, self.paths = api.read("/state"), api.read("/paths", back=720)
            self.disruptions = api.read("/disruptions")["disruptions"]
            self.overrules = api.read("/overrules")["overrules"]
            self.orders = api.read("/orders")["orders"]
            self.boards = {station: api.board(station) for station in files.layout.station}
            self.feed = FeedMessage.FromString(api.get("/gtfs-rt/trip-updates.pb").content)
            self.rows = rows_of(api.get("/timetable.csv"))
            if api.read("/timetable")["version"] == self.timetable["version"]:
                return

    def conflicts(self):
        """The checker's findings, on a snapshot put together from the API's own answers."""
        now, plan = self._seconds(self.state["now"]), self._plan(self.timetable["trains"])
        planned = self._files.snapshot(now, day=when(self.state["origin"]).date())
        facts = {"trains": self._trains(), "disruptions": self._facts(), "overrules": self._rules()}
        return solver.check(planned.model_copy(update=facts), plan)

    def assert_agreement(self):
        calls = [(t["id"], call) for t in self.timetable["trains"] for call in t["calls"]]
        leaving = {(train, call["station"], call["departure"]) for train, call in calls}
        until = self.timetable["until"]

        assert Counter(
            (row["train"], row["station"], row["departure"] or None) for row in self.rows
        ) == Counter((train, call["station"], call["departure"]) for train, call in calls)

        for station, board in self.boards.items():
            assert board["version"] == self.timetable["version"]
            for each in board["departures"]:
                assert each["time"] >= until or (each["train"], station, each["time"]) in leaving

        for order in self.orders:
            times = [
                f"{when(time):%H:%M:%S}"
                for train, station, time in leaving
                if (train, station) == (order["train"], order["station"]) and time
            ]
            if order["time"] < until and re.search(r"\d:\d\d:", order["text"]):
                assert any(time in order["text"] for time in times), order

        unix = {int(when(time).timestamp()) for *_, time in leaving if time}
        unix |= {int(when(call["arrival"]).timestamp()) for _, call in calls if call["arrival"]}
        ahead = range(int(when(self.state["now"]).timestamp()), int(when(until).timestamp()))
        told = [s.departure.time for e in self.feed.entity for s in e.trip_update.stop_time_update]
        assert any(time in ahead for time in told)
        assert {time for time in told if time in ahead} <= unix

    def _seconds(self, time):
        return int((when(time) - when(self.state["origin"])).total_seconds())

    def _plan(self, trains):
        return Timetable.model_validate(self.timetable | {"trains": trains}).in_seconds()

    def _trains(self):
        running = {t["id"]: t["next"] for t in self.state["trains"] if t["status"] == "running"}
        bound_for = {name: Place(to["station"], to["track"]) for name, to in running.items()}
        return tuple(
            TrainState(id=train.id, calls=train.calls, bound_for=bound_for.get(train.id))
            for train in self._plan(self.paths["realised"]).trains
        )

    def _facts(self):
        def span(each):
            return {
                "start": self._seconds(each["start"]),
                "end": self._seconds(each["planned_end"]),
            }

        in_force = [each for each in self.disruptions if not each["cleared_at"]]
        return tuple(TypeAdapter(Disruption).validate_python(d["what"] | span(d)) for d in in_force)

    def _rules(self):
        def rule(each):
            if each["crossover"]:
                return {"type": each["type"], "crossover": each["crossover"]}
            until = self._seconds(each["until"])
            return {"type": each["type"], "train": each["train"], "until": until}

        return tuple(TypeAdapter(Overrule).validate_python(rule(each)) for each in self.overrules)

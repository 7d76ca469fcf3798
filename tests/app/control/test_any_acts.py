"""Every kind of act, in random order, with solvers killed at random.

TURNBACK_TEST_EXAMPLES sets how many runs there are of each line, for a longer search.
"""

import os
from itertools import count

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.app.client import when
from tests.app.conftest import Rig
from tests.app.control.agreement import Views
from turnback.app.linefiles import load_line

SETTINGS = settings(
    max_examples=int(os.environ.get("TURNBACK_TEST_EXAMPLES", "2")),
    stateful_step_count=20,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
ANY = st.integers(0, 59)
MINUTES = st.integers(2, 25)


def pick(items, number):
    return list(items)[number % len(items)]


class ControlRoom(RuleBasedStateMachine):
    def __init__(self, rig, folder, at):
        super().__init__()
        self.rig, self.folder, self.at = rig, folder, at
        self.open, self.overrules = [], []

    @initialize(gamma=st.floats(0.5, 1), section=ANY, both=st.booleans(), calm=st.booleans())
    def serve(self, gamma, section, both, calm):
        overrides = [f"gamma={gamma:.3f}"]
        self.files = load_line(str(self.folder), overrides)
        self.api = self.rig.serve(self.folder, self.at, overrides)
        if not calm:
            self.report_a_blockage(section, both, 15)

    def teardown(self):
        self.rig.stop()
        self.rig.forget()

    def acted(self, response, *, changes_facts=True):
        """Nothing is waited for: the very next read must show the act."""
        assert response.status_code < 300, response.text
        views = Views(self.api, self.files)
        if changes_facts:
            assert views.conflicts() == []
        views.assert_agreement()
        assert "No timetable fits" not in (views.state["degraded"] or "")
        self.open = [f"/disruptions/{d['id']}" for d in views.disruptions if not d["cleared_at"]]
        self.overrules = [each["id"] for each in views.overrules]
        return views

    def report(self, body):
        response = self.api.post("/disruptions", json=body)
        self.acted(response, changes_facts=not response.json().get("repeat"))

    @precondition(lambda self: len(self.open) < 3)
    @rule(section=ANY, both=st.booleans(), minutes=MINUTES)
    def report_a_blockage(self, section, both, minutes):
        self.report(
            self.api.blockage(*pick(self.files.layout.section, section), minutes, both=both)
        )

    @precondition(lambda self: len(self.open) < 3)
    @rule(station=ANY, minutes=MINUTES, dwell=st.none() | st.integers(60, 200))
    def report_a_station(self, station, minutes, dwell):
        what = {"type": "station-dwell", "dwell": dwell} if dwell else {"type": "closure"}
        where = {"station": pick(self.files.layout.station, station)}
        self.report(what | where | {"expected_end": self.api.later(60 * minutes)})

    @precondition(lambda self: self.open)
    @rule(which=ANY, minutes=MINUTES)
    def move_an_end(self, which, minutes):
        path, end = pick(self.open, which), self.api.later(60 * minutes)
        moves = when(self.api.read(path)["expected_end"]) != when(end)
        self.acted(self.api.patch(path, json={"expected_end": end}), changes_facts=moves)
        assert when(self.api.read(path)["planned_end"]) == when(end)

    @precondition(lambda self: self.open)
    @rule(which=ANY)
    def clear(self, which):
        self.acted(self.api.post(f"{pick(self.open, which)}/clear"))

    @precondition(lambda self: self.open)
    @rule(which=ANY)
    def choose(self, which):
        path = self.open[0]
        listed = self.api.read(path)
        names = sorted(each["strategy"] for each in listed["options"] + listed["pending"])
        strategy = pick(names or ["hold"], which)
        response = self.api.post(f"{path}/choice", json={"strategy": strategy})
        if response.status_code in (409, 422):
            assert strategy in response.json()["detail"]
            return
        views = self.acted(response, changes_facts=False)
        assert views.timetable["strategy"] == strategy or self.api.read(path)["refused"]

    @precondition(lambda self: self.open)
    @rule()
    def compare_again(self):
        self.acted(self.api.post(f"{self.open[0]}/compare"), changes_facts=False)

    @rule(required=st.booleans())
    def switch_approval(self, required):
        self.acted(self.api.put("/approval", json={"required": required}), changes_facts=False)

    @rule(train=ANY, minutes=st.integers(1, 8))
    def hold(self, train, minutes):
        name = pick(self.api.read("/state")["trains"], train)["id"]
        self.overrule({"type": "hold-train", "train": name, "until": self.api.later(60 * minutes)})

    @rule(which=ANY)
    def forbid(self, which):
        name = pick(self.files.layout.crossovers, which).id
        self.overrule({"type": "forbid-crossover", "crossover": name})

    def overrule(self, wish):
        response = self.api.post("/overrules", json=wish)
        self.acted(response, changes_facts=response.json().get("id") not in self.overrules)

    @precondition(lambda self: self.overrules)
    @rule(which=ANY)
    def withdraw(self, which):
        in_hand = self.api.read("/state")["strategy"] is not None
        response = self.api.delete(f"/overrules/{pick(self.overrules, which)}")
        self.acted(response, changes_facts=in_hand)

    @rule(faults=st.lists(st.sampled_from(["abort", "raise", "raise"]), min_size=1, max_size=3))
    def kill_solvers(self, faults):
        self.rig.redis.rpush("faults", *faults)

    @rule(seconds=st.integers(5, 280))
    def let_time_pass(self, seconds):
        self.rig.pass_time(self.api, seconds)
        self.acted(self.api.get("/state"), changes_facts=False)


@pytest.mark.parametrize(
    ("line", "at"),
    [("ring", "2026-03-02T09:00:10+08:00"), ("timetabled", "2026-03-02T09:01:10+00:00")],
)
def test_the_timetable_fits_the_facts_after_any_act(request, rig, valkey, tmp_path, line, at):
    folder, runs = request.getfixturevalue(line), count()

    def control_room():
        return ControlRoom(Rig(valkey, tmp_path / f"run-{next(runs)}"), folder, at)

    run_state_machine_as_test(control_room, settings=SETTINGS)

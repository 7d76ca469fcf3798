"""A service in this process on a clock that tests move, with one Valkey and worker for all."""

import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from tests.app.client import Client, eventually, when
from tests.app.processes import Process, RedisServer
from tests.app.railways import write_ring, write_timetabled
from tests.patience import PATIENCE
from turnback.app.control.calendar.clock import SimulatedClock
from turnback.app.linefiles import load_line
from turnback.app.runtime.config import Config
from turnback.app.service.server import running
from turnback.app.service.stores import open_database
from turnback.state.live.jobs import living_workers
from turnback.state.roles import Role
from turnback.state.sql import tokens

NINE = "2026-03-02T09:00:10+08:00"
"""T01 has stood at Abbey for 10 s."""


@pytest.fixture(scope="session")
def ring(tmp_path_factory):
    return write_ring(tmp_path_factory.mktemp("lines") / "ring")


@pytest.fixture(scope="session")
def timetabled(tmp_path_factory):
    return write_timetabled(tmp_path_factory.mktemp("lines") / "timetabled")


@pytest.fixture(scope="package")
def valkey(tmp_path_factory):
    folder, script = tmp_path_factory.mktemp("valkey"), Path(__file__).with_name("unruly_worker.py")
    with (
        RedisServer(folder) as server,
        Process(sys.executable, "-P", script, server.url, log=folder / "worker.log"),
    ):
        eventually(lambda: living_workers(server.client))
        yield server


class Rig:
    def __init__(self, valkey, data):
        self.redis, self._url, self._data = valkey.client, valkey.url, data
        self._stack = ExitStack()
        self.clock = None

    def serve(self, folder, at=NINE, overrides=(), needs_tokens=False, **settings):
        """Start a service, and return a client. Services of one test share stores and clock."""
        self.clock = self.clock or SimulatedClock(when(at), speed=0)
        usual = {"redis": self._url, "compare_seconds": 0, "round_seconds": 0, "max_rate": 1e6}
        usual["overrun_seconds"] = PATIENCE
        self.config = Config.load(port=0, data=self._data, workers=0, **usual | settings)
        files = load_line(str(folder), overrides)
        service = running([files], self.config, self.clock, needs_tokens=needs_tokens)
        self._where = self._stack.enter_context(service).url, files.id
        return self._stack.enter_context(Client(*self._where))

    def holder_of(self, name, role):
        with self.database() as database:
            token = tokens.add(database, name, Role(role), now=0)
        return self._stack.enter_context(Client(*self._where, token))

    def database(self):
        return closing(open_database(self.config))

    def pass_time(self, api, seconds):
        self.clock.advance(seconds)
        api.once("/state", as_of=api.read("/state")["now"])

    def closing(self, thing):
        return self._stack.enter_context(closing(thing))

    def forget(self):
        """Empty Redis of all but the worker."""
        for name in self.redis.scan_iter():
            if b"workers" not in name and b"celery" not in name:
                self.redis.delete(name)

    def stop(self):
        self._stack.close()


@pytest.fixture
def rig(valkey, tmp_path):
    rig = Rig(valkey, tmp_path / "data")
    rig.forget()
    yield rig
    rig.stop()


@pytest.fixture
def api(rig, ring):
    return rig.serve(ring)

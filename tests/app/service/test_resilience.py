"""Solvers that fail, stores that go away, and controllers that change."""

import threading
import time

import pytest
import sqlalchemy
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from tests.app.client import eventually, when
from tests.app.processes import RedisServer
from tests.patience import PATIENCE
from turnback import solver
from turnback.app.api.view_cache import STALE
from turnback.app.control.planning.planner import Planner
from turnback.solver.errors import InputError
from turnback.state.errors import DeposedError
from turnback.state.sql import journal
from turnback.state.sql.database import Database
from turnback.state.sql.tables import Base


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("hang", "overran its time limit"),
        ("abort", "process died"),
        ("swell", "ran out of memory"),
        ("garble", "run the same version"),
    ],
)
def test_a_failing_solver_costs_one_round(rig, ring, fault, reason):
    api = rig.serve(ring, overrun_seconds=3 if fault == "hang" else PATIENCE)
    path = api.report()
    api.once(path, status="active")
    version = api.read("/timetable")["version"]
    rig.redis.rpush("faults", fault)
    failed = api.round_after(path, lambda: rig.clock.advance(60))
    assert (failed["published"], failed["version"]) == (False, version)
    assert reason in failed["reason"]
    assert api.round_after(path, lambda: rig.clock.advance(60))["objective"] is not None


def test_with_no_worker_the_record_says_so(rig, ring, tmp_path):
    with RedisServer(tmp_path) as server:
        api = rig.serve(ring, redis=server.url, overrun_seconds=0.2)
        path = api.report()
        disruption = api.once(path, status="active")
        assert "no worker is running" in disruption["degraded"]
        assert api.once("/state", degraded=disruption["degraded"])["strategy"]
        assert all("dispatching rule's plan" in each["notes"][-1] for each in disruption["options"])
        rig.stop()


def test_trains_and_boards_run_on_when_a_plan_ends_and_no_round_replaces_it(rig, ring):
    api = rig.serve(ring, overrides=["interval=20000"])
    path = api.report(minutes=10)
    api.once(path, status="active")
    rig.pass_time(api, 590)
    api.round_after(path, lambda: api.post(f"{path}/clear"))
    until = when(api.read("/timetable")["until"])
    for past in (-30, 1500):
        rig.pass_time(api, int((until - api.now()).total_seconds()) + past)
        assert all(len(api.board(station)["departures"]) >= 2 for station in "123456")
        assert [train["status"] != "stabled" for train in api.read("/state")["trains"]] == [
            True
        ] * 6


def test_a_restart_carries_on_from_the_record(rig, ring):
    api = rig.serve(ring)
    path = api.report()
    api.once(path, status="active")
    api.tell(api.movement("arrival", "T02", "5", ago=3))
    before = api.train("T02"), api.read("/timetable")
    rig.stop()
    rig.redis.flushall()

    api = rig.serve(ring)
    assert (api.train("T02"), api.read("/timetable")) == before
    assert api.round_after(path, lambda: rig.clock.advance(60))["incumbent"] is not None


def test_while_redis_is_away_writes_are_refused_and_boards_are_marked_stale(rig, ring, tmp_path):
    with RedisServer(tmp_path) as server:
        api = rig.serve(ring, redis=server.url)
        kept, refused = (api.movement(kind, "T01", "1") for kind in ("arrival", "departure"))
        api.tell(kept)
        server.kill()
        response = api.post("/events", json={"events": [refused]})
        assert (response.status_code, response.headers["retry-after"]) == (503, "1")
        board = api.once("/stations/1/departures", stale=True)
        assert board["departures"]
        assert "out of date" in board["notice"]
        assert api.get(f"{api.root}/readyz").status_code == 503
        assert api.get(f"{api.root}/healthz").status_code == 200

        server.start()
        api.once("/stations/1/departures", stale=False)
        assert api.train("T01")["arrival"] == kept["time"]
        assert api.tell(kept, refused) == {"accepted": 1, "duplicate": 1, "rejected": []}
        rig.stop()


def test_while_postgresql_is_away_writes_are_refused_and_boards_are_marked_stale(
    rig, ring, postgres_url
):
    api, url = rig.serve(ring, database=postgres_url), sqlalchemy.make_url(postgres_url)
    event = api.movement("departure", "T01", "1")
    server = sqlalchemy.create_engine(url.set(database="postgres"), isolation_level="AUTOCOMMIT")
    with server.connect() as admin:
        admin.exec_driver_sql(f"ALTER DATABASE {url.database} ALLOW_CONNECTIONS false")
        admin.exec_driver_sql(
            "SELECT pg_terminate_backend(pid, 2000) FROM pg_stat_activity "
            f"WHERE datname = '{url.database}'"
        )
        assert api.post("/events", json={"events": [event]}).status_code == 503
        assert api.once("/stations/1/departures", stale=True)["departures"]
        admin.exec_driver_sql(f"ALTER DATABASE {url.database} ALLOW_CONNECTIONS true")
    server.dispose()
    api.once("/state", stale=False)
    assert api.tell(event)["accepted"] == 1
    rig.stop()


def test_boards_are_not_marked_stale_while_a_large_plan_is_being_judged(api, monkeypatch):
    judging, judged, judge = threading.Event(), threading.Event(), solver.judge
    monkeypatch.setattr(solver, "judge", lambda *a: (judging.set(), judged.wait(), judge(*a))[-1])
    api.report()
    judging.wait()
    time.sleep(STALE + 0.5)
    stale = api.board("1")["stale"]
    judged.set()
    assert not stale


def test_a_deposed_controller_cannot_write(rig, api):
    rig.redis.flushall()
    eventually(lambda: [e for e in api.read("/record")["entries"] if e["detail"] == {"fence": 2}])
    with rig.database() as database:
        with pytest.raises(DeposedError), journal.writing(database, "ring", "old", 0, fence=1) as w:
            w.line.version += 1
        with journal.writing(database, "ring", "new", 0, fence=2) as writing:
            assert writing.line.version == 0


def test_retention_drops_what_is_old_and_keeps_versions_rising(rig, ring):
    api = rig.serve(ring, retention_days=1)
    api.tell(api.movement("arrival", "T01", "1"))
    path = api.report()
    api.once(path, status="active")
    api.round_after(path, lambda: api.post(f"{path}/clear"))
    rig.clock.advance(8000)
    api.once(path, status="closed")
    version = api.once("/timetable", strategy="normal")["version"]

    rig.clock.advance(2 * 86400)
    eventually(lambda: api.get(path).status_code == 404)
    with rig.database() as database, database.read() as session:
        for table in ("events", "entries", "rounds", "options", "recoveries", "parts"):
            assert not session.execute(Base.metadata.tables[table].select()).all(), table
    assert api.once(api.report(), status="active")["rounds"][0]["version"] == version + 1


def test_the_migrations_build_the_schema_that_the_code_expects(tmp_path):
    database = Database(f"sqlite:///{tmp_path}/record.db")
    database.migrate()
    with database.engine.begin() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = 'to come'")
    with pytest.raises(InputError, match="later release"):
        database.migrate()
    database.close()


def test_a_controller_that_keeps_failing_is_not_ready(api, monkeypatch):
    def fail(_planner):
        raise RuntimeError

    ready = f"{api.root}/readyz"
    eventually(lambda: api.get(ready).status_code == 200)
    with monkeypatch.context() as broken:
        broken.setattr(Planner, "step", fail)
        eventually(lambda: "No controller" in api.get(ready).text)
    eventually(lambda: api.get(ready).status_code == 200)

"""Databases as operators run them: pooled, in old encodings, read-only, and full."""

import uuid
from contextlib import closing

import pytest
from sqlalchemy import event, text

from tests.app.client import eventually
from tests.app.servers import pgbouncer, postgresql
from turnback.solver.errors import InputError
from turnback.state.errors import STORE_AWAY, in_words
from turnback.state.sql import journal
from turnback.state.sql.database import Database


@pytest.fixture(scope="module")
def server():
    with postgresql() as server:
        yield server


def create(server, options=""):
    name = f"d{uuid.uuid4().hex}"
    server.run(f"CREATE DATABASE {name} TEMPLATE template0 {options}")
    return name


def opened(url):
    database = Database(url)
    database.migrate()
    journal.register(database, "ring")
    return closing(database)


def write(database, **detail):
    with journal.writing(database, "ring", "desk", 0) as writing:
        writing.enter("note", **detail)
    return writing.line.entries


def refusal(action, *arguments, **options):
    with pytest.raises(STORE_AWAY) as caught:
        action(*arguments, **options)
    return in_words(caught.value)


def test_the_service_runs_behind_pgbouncer_on_a_database_in_sql_ascii(rig, ring, server):
    with pgbouncer(server) as pooler:
        api = rig.serve(ring, database=pooler.url(create(server, "ENCODING 'SQL_ASCII'")))
        path = api.report(note="信号故障 à Gare")
        assert api.once(path, status="active")["note"] == "信号故障 à Gare"
        # psycopg would prepare a statement at its sixth use, on one server connection only.
        for _ in range(12):
            assert api.tell(api.movement("arrival", "T01", "1"))["rejected"] == []
        with rig.database() as database, database.write() as session:
            assert session.scalar(text("SHOW lock_timeout")) == "3s"
        rig.stop()


def test_text_that_the_encoding_lacks_is_refused_with_the_cause(server):
    with opened(server.url(create(server, "ENCODING 'LATIN1'"))) as database:
        journal.register(database, "métro")
        with pytest.raises(InputError, match="UTF8 database"):
            journal.register(database, "地铁")


def test_a_read_only_database_is_not_ready_until_it_takes_writes_again(rig, ring, server):
    name = create(server)
    api = rig.serve(ring, database=server.url(name))
    ready, batch = f"{api.root}/readyz", {"events": [api.movement("arrival", "T01", "1")]}
    server.run("ALTER SYSTEM SET default_transaction_read_only = on")
    try:
        server.run("SELECT pg_reload_conf()")
        eventually(lambda: "is read-only" in api.get(ready).text)
        response = api.post("/events", json=batch)
        assert (response.status_code, "is read-only" in response.text) == (503, True)
        with pytest.raises(InputError, match="read-only"):
            rig.serve(ring, database=server.url(name))
    finally:
        server.run("ALTER SYSTEM RESET default_transaction_read_only")
        server.run("SELECT pg_reload_conf()")
    eventually(lambda: api.get(ready).status_code == 200)
    assert api.tell(*batch["events"])["accepted"] == 1
    rig.stop()


def test_a_connection_that_has_turned_read_only_is_given_up(server):
    with opened(server.url(create(server))) as database:
        with database.engine.begin() as connection:
            connection.exec_driver_sql("SET default_transaction_read_only = on")
        assert "read-only" in refusal(write, database)
        assert write(database) == 1


def test_a_user_who_may_only_read_is_told_so(server):
    name = create(server)
    with opened(server.url(name)):
        server.run(f"CREATE ROLE {name} LOGIN IN ROLE pg_read_all_data")
    with closing(Database(server.url(name, user=name))) as database:
        assert "lacks a privilege" in refusal(database.ping)


def test_a_transaction_that_stood_idle_can_be_tried_again(server):
    url = f"{server.url(create(server))}?options=-cidle_in_transaction_session_timeout%3D1000"

    def freeze():
        with journal.writing(database, "ring", "frozen", 0) as writing:
            write(database)  # waits for the lock until the server ends the frozen transaction
            writing.enter("late")

    with opened(url) as database:
        assert "stood idle" in refusal(freeze)
        assert write(database) == 2


def test_a_full_postgresql_is_called_full_and_is_not_ready_until_there_is_room(server):
    name = create(server)
    with opened(server.url(name)) as database:
        # Filling a real disk needs privileges, so the server raises that error on every insert.
        server.run(
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql "
            "AS 'BEGIN RAISE disk_full; END';"
            "CREATE TRIGGER t BEFORE INSERT ON entries EXECUTE FUNCTION no_room();"
            "CREATE TRIGGER t BEFORE INSERT ON parts EXECUTE FUNCTION no_room()",
            name,
        )
        assert "disk is full" in refusal(write, database)
        assert "disk is full" in refusal(database.ping)
        server.run("DROP FUNCTION no_room CASCADE", name)
        database.ping()


def test_a_full_sqlite_is_called_full_and_is_not_ready_until_there_is_room(tmp_path):
    def limit_pages(connection, *_):
        connection.execute(f"PRAGMA max_page_count = {pages}")

    with opened(f"sqlite:///{tmp_path}/record.db") as database:
        pages = 1  # SQLite takes this for "no more than there are"
        event.listen(database.engine, "checkout", limit_pages)
        assert "disk is full" in refusal(write, database, words="x" * 100_000)
        assert "disk is full" in refusal(database.ping)
        pages = 10_000
        database.ping()
        assert write(database) == 1
        with database.read() as session:
            assert session.scalar(text("SELECT count(*) FROM parts")) == 0

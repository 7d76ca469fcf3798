"""A record from before choices were kept apart gives them up from its entries and rounds."""

from contextlib import closing

import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from turnback.state.sql import recoveries
from turnback.state.sql.database import Database, sqlite_url


def test_earlier_choices_get_their_authors_and_outcomes(tmp_path):
    def played(number, time, strategy, published, reason):
        outcome = {"number": number, "strategy": strategy, "published": published, "reason": reason}
        return outcome | {"recovery": "r", "time": time, "task": 1, "version": 1, "seconds": 0}

    rounds = [
        played(1, 10, "amend", True, "the best of 3 strategies compared"),
        played(2, 20, "hold", True, "chosen by Ann"),
        played(3, 31, "amend", False, "the trains would wait for each other for ever"),
    ]
    entries = [
        (10, "controller", "round", rounds[0]),
        (20, "Ann", "chosen", {"recovery": "r", "strategy": "hold"}),
        (20, "controller", "round", rounds[1]),
        (30, "Bob", "chosen", {"recovery": "r", "strategy": "amend"}),
    ]
    counters = dict.fromkeys(("opened", "wanted", "compared", "asked", "answered", "rounds"), 1)
    fields = "time", "actor", "action", "detail"
    rows = {
        "recoveries": [counters | {"id": "r", "line": "x", "last_round": 31, "choice": "hold"}],
        "rounds": [each | {"evidence": b""} for each in rounds],
        "entries": [
            dict(zip(fields, entry, strict=True), line="x", number=number)
            for number, entry in enumerate(entries)
        ],
    }
    with closing(Database(sqlite_url(tmp_path))) as database:
        with database.engine.begin() as connection:
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", "turnback.state.sql:migrations")
            command.upgrade(config, "1")
            for name, values in rows.items():
                table = sa.Table(name, sa.MetaData(), autoload_with=connection)
                connection.execute(table.insert(), values)
        database.migrate()
        with database.read() as session:
            found = [(c.strategy, c.chosen_by, c.outcome) for c in recoveries.choices(session, "r")]
            assert recoveries.current(session, "x").choices == 3
    assert found == [
        ("amend", None, "adopted"),
        ("hold", "Ann", "adopted"),
        ("amend", "Bob", "refused"),
    ]

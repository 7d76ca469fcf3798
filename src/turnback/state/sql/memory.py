"""A record that is kept in memory, for a simulation or a backtest."""

import threading

from sqlalchemy import StaticPool, create_engine

from turnback.state.sql import journal
from turnback.state.sql.database import Database
from turnback.state.sql.tables import Base


class MemoryDatabase(Database):
    """It has one connection, so it serves one thread. Closing it drops everything."""

    def __init__(self, line: str) -> None:
        self.engine = create_engine("sqlite://", poolclass=StaticPool)
        self._sqlite, self._writer = True, threading.Lock()
        Base.metadata.create_all(self.engine)
        journal.register(self, line)

"""What some tests need from the machine. They skip without it, except under `.ci/run`."""

import os
import shutil
import uuid
from pathlib import Path

import pytest
import sqlalchemy

POSTGRES = os.environ.get("TURNBACK_TEST_POSTGRES")

# The kernel is compiled with bounds checks, here and in every process that a test starts.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")


def pytest_sessionstart():
    """Compiling takes too long to happen inside some test's wait."""
    from turnback.solver.preparing import compile_if_new

    compile_if_new()


def _missing(reason):
    if os.environ.get("TURNBACK_NO_SKIPS"):
        pytest.fail(reason)
    pytest.skip(reason)


def program(name, *folders):
    """The path of a server or a tool. `folders` are patterns for those that are off the PATH."""
    found = [path for folder in folders for path in Path("/").glob(f"{folder[1:]}/{name}")]
    path = max(found, default=None) or shutil.which(name)
    if not path:
        _missing(f"needs the program {name}")
    return str(path)


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        _missing("needs the operators' files in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        _missing("needs Chromium on the PATH")
    return path


@pytest.fixture
def postgres_url():
    """A new, empty database on the server that TURNBACK_TEST_POSTGRES names."""
    if not POSTGRES:
        _missing("needs PostgreSQL: set TURNBACK_TEST_POSTGRES to a postgresql+psycopg:// URL")
    server = sqlalchemy.create_engine(POSTGRES, isolation_level="AUTOCOMMIT")
    name = f"turnback_test_{uuid.uuid4().hex}"
    with server.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
    yield server.url.set(database=name).render_as_string(hide_password=False)
    with server.connect() as connection:
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    server.dispose()

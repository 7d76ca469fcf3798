"""Lines, a service on a clock that tests move, and an operator's feed server on loopback."""

from contextlib import ExitStack
from datetime import date

import pytest

from tests.app.client import Client
from tests.app.feeds.operator import Operator
from tests.app.feeds.scenes import DAY
from tests.app.railways import write_ring, write_timetabled
from turnback.app.control.calendar.clock import SimulatedClock
from turnback.app.importers.gtfs import import_gtfs
from turnback.app.linefiles import load_line
from turnback.app.runtime.config import Config
from turnback.app.service.server import running


@pytest.fixture(scope="package")
def ring(tmp_path_factory):
    return load_line(write_ring(tmp_path_factory.mktemp("lines") / "ring"))


@pytest.fixture(scope="package")
def shuttle(tmp_path_factory):
    """A to D, northwards along a meridian with 1,112 m between stations."""
    folder = write_timetabled(tmp_path_factory.mktemp("lines") / "shuttle")
    text = (folder / "line.yaml").read_text()
    for number, station in enumerate("ABCD"):
        more = f"latitude: 51.5{number}, longitude: 0, aliases: [{station}1]"
        text = text.replace(f"{{id: {station}", f"{{id: {station}, {more}")
    (folder / "line.yaml").write_text(text)
    return load_line(folder)


@pytest.fixture
def imported(shared_data, tmp_path):
    def line(city, routes, day=DAY, **options):
        day = date.fromisoformat(str(day))
        import_gtfs(
            shared_data / city / "gtfs.zip", routes.split(), day, tmp_path / city, **options
        )
        return load_line(tmp_path / city)

    return line


@pytest.fixture
def serve(tmp_path):
    with ExitStack() as stack:

        def start(files, at, *, needs_tokens=False, **settings):
            """A client, whose `clock` stands still until it is advanced."""
            usual = {"workers": 0, "compare_seconds": 0, "round_seconds": 0, "max_rate": 1e6}
            config = Config.load(port=0, data=tmp_path / "data", **usual | settings)
            clock = SimulatedClock(at, speed=0)
            service = stack.enter_context(
                running([files], config, clock, needs_tokens=needs_tokens)
            )
            client = stack.enter_context(Client(service.url, files.id))
            client.clock = clock
            return client

        yield start


@pytest.fixture
def operator():
    with Operator() as server:
        yield server

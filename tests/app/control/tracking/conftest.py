import pytest

from tests.app.control.tracking.watching import Watch
from tests.app.railways import write_ring, write_timetabled


@pytest.fixture
def shuttle(tmp_path):
    """`up-18` leaves A at 09:00 and `down-18` leaves D. Each takes 420 s, and recurs in 600 s."""
    return write_timetabled(tmp_path / "shuttle", last=14)


@pytest.fixture
def ring(tmp_path):
    return write_ring(tmp_path / "ring")


@pytest.fixture
def watch(shuttle):
    return Watch(shuttle)

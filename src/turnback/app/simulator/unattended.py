"""The simulated railway with nobody dispatching it."""

from contextlib import suppress

from turnback import solver
from turnback.app.simulator.orders import UnworkableError
from turnback.app.simulator.railway import Railway
from turnback.solver.model import Snapshot

_PAUSE = 10
"""A forecast is not checked. If one cannot be worked, trains stand this long before the next."""


def run_unattended(railway: Railway, facts: Snapshot, until: int) -> None:
    """Trains finish the timetable that they have, and then run as they usually do."""
    while railway.now < until:
        if railway.now >= railway.orders_until:
            present = facts.model_copy(update={"now": railway.now, "trains": railway.trains})
            with suppress(UnworkableError):
                railway.follow(solver.forecast(present))
        railway.advance(min(until, max(railway.orders_until, railway.now + _PAUSE)))

"""What the trains are expected to do: the published plan as far as it goes, then the usual."""

import logging
from collections.abc import Callable
from typing import NamedTuple

from turnback import solver
from turnback.solver.errors import NoPlanError
from turnback.solver.model import Plan, Snapshot

KEPT = 60
"""Seconds for which one forecast is shifted by live running before another is made."""

LEAST_REACH = 600
"""Boards would empty, and unreported trains run off the end, on a forecast that ends sooner."""

log = logging.getLogger(__name__)


class Expectation(NamedTuple):
    plan: Plan
    following: bool = False
    """The trains are keeping to the published plan."""
    problem: str | None = None
    """Why this is not the forecast that was wanted."""


def first_that_works(
    line: str, last: Plan, wanted: Callable[[], Expectation], rough: Callable[[], Plan] | None
) -> Expectation:
    """Boards that are rough, or that lag, are better than none, provided that they say so."""
    try:
        return wanted()
    except Exception as error:
        log.exception("the forecast could not be renewed", extra={"line": line})
        cause = str(error) if isinstance(error, NoPlanError) else "the log has the cause"
    if rough:
        try:
            problem = f"The forecast is rough, as the trains could not be planned: {cause}."
            return Expectation(rough(), problem=problem)
        except Exception:
            log.exception("there is not even a rough forecast", extra={"line": line})
    return Expectation(last, problem=f"The forecast could not be renewed: {cause}.")


class Outlook:
    """Shifting a forecast takes a fraction of the time of making one, and boards wait for it."""

    def __init__(self) -> None:
        self._kept: Expectation | None = None
        self._premises: object = None

    def on(
        self, snapshot: Snapshot, published: Plan | None, assumed: frozenset[str]
    ) -> Expectation:
        lasts = published is not None and published.until >= snapshot.now + LEAST_REACH
        if published and lasts and (shifted := solver.follow(snapshot, published)):
            return Expectation(shifted, following=True)
        # A shift only ever delays, and the first report of an assumed train may be early.
        premises = published, snapshot.disruptions, snapshot.overrules, assumed, id(snapshot.line)
        kept = self._kept
        holds = kept and premises == self._premises and 0 <= snapshot.now - kept.plan.start < KEPT
        if kept and holds and (shifted := solver.follow(snapshot, kept.plan)):
            return Expectation(shifted, kept.following and not lasts)
        longer = _carried_on(snapshot, published) if published and not lasts else None
        self._kept = Expectation(longer or solver.forecast(snapshot), longer is not None)
        self._premises = premises
        return self._kept


def _carried_on(snapshot: Snapshot, published: Plan) -> Plan | None:
    """Judging a plan extends it by the dispatching rule, up to the horizon."""
    if published.until <= snapshot.now or solver.follow(snapshot, published) is None:
        return None
    return solver.judge(snapshot, published, None).plan

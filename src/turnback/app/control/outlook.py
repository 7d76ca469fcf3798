"""What the trains are expected to do: the published plan as far as it goes, then the usual."""

from typing import NamedTuple

from turnback import solver
from turnback.solver.model import Plan, Snapshot

KEPT = 60
"""Seconds for which one forecast is shifted by live running before another is made."""

LEAST_REACH = 600
"""Boards would empty, and unreported trains run off the end, on a forecast that ends sooner."""


class Expectation(NamedTuple):
    plan: Plan
    following: bool
    """The trains are keeping to the published plan."""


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
        premises, kept = (published, snapshot.disruptions, snapshot.overrules, assumed), self._kept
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

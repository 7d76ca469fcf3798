"""Takes back, one by one, the changes that a plan can do without. Annealing leaves some behind."""

from collections.abc import Iterator

import numpy as np

from turnback.solver.kernel.records import NONE, Integers
from turnback.solver.kernel.state import REFUSED
from turnback.solver.search.chain import Chain, Found

MOST_TRIED = 60
"""Each costs a run. The latest changes are tried first, since they put off the way back."""

_Undoing = tuple[Integers, dict[str, int]]
"""Slots, and what their decisions are set to."""


def tidied(chain: Chain, found: Found) -> Found:
    chain.set(found.run.policy, found.run.decisions)
    decisions = chain.start.decisions
    for slots, fields in list(_undoings(found))[-MOST_TRIED:][::-1]:
        before = decisions[slots]
        for name, value in fields.items():
            decisions[name][slots] = value
        chain.price()
        if chain.value <= found.value:
            found = chain.found()
        else:
            decisions[slots] = before
    return found


def _undoings(found: Found) -> Iterator[_Undoing]:
    """In the order of the run."""
    visits = found.run.visits[: found.run.progress.visits]
    visits = visits[~visits["is_over"] & (visits["slot"] < len(found.run.decisions) - 2)]
    slots, trips = visits["slot"], visits["trip"]
    decided = found.run.decisions[slots]
    is_diverted, is_moved = visits["diversion"] != NONE, decided["platform"] != NONE
    is_retimed = (decided["hold"] != 0) | (decided["gap"] != 0) | (decided["lead"] != 0)
    changes_stop, seen = decided["changes_stop"], set[int]()
    for row in np.flatnonzero(is_diverted | is_moved | is_retimed | changes_stop).tolist():
        own = slots[row : row + 1]
        if is_diverted[row]:
            yield own, {"turn": REFUSED, "divert": REFUSED, "platform": NONE}
        elif is_moved[row]:
            yield own, {"platform": NONE}
        if is_retimed[row]:
            yield own, {"hold": 0, "gap": 0, "lead": 0}
        if changes_stop[row] and trips[row] not in seen:
            seen.add(trips[row])
            yield slots[changes_stop & (trips == trips[row])], {"changes_stop": False}

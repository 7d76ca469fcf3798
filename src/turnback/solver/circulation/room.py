"""What a flow cannot know: that two of the things it has chosen cannot both be done."""

import numpy as np

from turnback.solver.circulation.legs import LATE, PUNCTUAL, Leg
from turnback.solver.circulation.links import Link
from turnback.solver.kernel.records import FOREVER, NONE, Flags, Table
from turnback.solver.kernel.tables import Instance

OVERLAP = 45
"""Trains that want one siding or platform for no longer than this hardly delay each other."""


def without_siding(instance: Instance, links: Table[Link], is_used: Flags) -> Flags:
    """Where too many layovers meet, the planned ones keep their sidings, and then the first.

    Returns every link that would want a siding at such a time, so that none takes its place.
    """
    found, begins, ends = np.zeros(len(links), bool), links["begins"], links["ends"]
    is_planned, before, in_siding = links["is_planned"], links["before"], links["uses_siding"]
    for station in np.unique(links["station"][is_used & in_siding & ~is_planned]).tolist():
        here, kept = np.flatnonzero(in_siding & (links["station"] == station)), list[int]()
        used, sidings = here[is_used[here]], instance.stations[station].sidings
        for row in used[np.lexsort((begins[used], ~is_planned[used]))].tolist():
            shared = np.minimum(ends[kept], ends[row]) - np.maximum(begins[kept], begins[row])
            others = np.array(kept, int)[shared > OVERLAP][:sidings]
            full_from, full_until = begins[others].max(initial=0), ends[others].min(initial=FOREVER)
            if is_planned[row] or len(others) < sidings or full_until - full_from <= OVERLAP:
                kept.append(row)
                continue
            shared = np.minimum(ends[here], full_until) - np.maximum(begins[here], full_from)
            is_other_train = ~np.isin(before[here], before[others])
            found[here[(shared > OVERLAP) & is_other_train & ~is_planned[here]]] = True
    return found


def without_platform(
    instance: Instance, legs: Table[Leg], is_worked: Flags, links: Table[Link], is_used: Flags
) -> Flags:
    """A train that crosses over to turn has to wait until the last to leave has cleared the way."""
    found, worked = np.zeros(len(links), bool), np.flatnonzero(is_worked & (legs["call"] != NONE))
    calls = instance.calls[legs["call"][worked]]
    for platform in np.unique(links["platform"][is_used & (links["platform"] != NONE)]).tolist():
        here, is_there = (
            np.flatnonzero(links["platform"] == platform),
            calls["platform"] == platform,
        )
        others = worked[is_there]
        leaves = legs["leaves"][others]
        next_arrival = leaves + 2 * instance.ways["run"][calls["way"][is_there]]
        meets = links["begins"][here, None] + OVERLAP < next_arrival
        meets &= (leaves < links["ends"][here, None]) & (links["after"][here, None] != others)
        found[here[meets.any(axis=1)]] = True
    return found


def worked_twice(instance: Instance, legs: Table[Leg], is_worked: Flags) -> Flags:
    """The legs of late trains from where another train has taken up their trip on time."""
    call, trip = legs["call"], instance.calls["trip"][legs["call"]]
    is_late = is_worked & (legs["kind"] == LATE)
    first_late, taken_up = np.full((2, len(instance.trips)), FOREVER)
    np.minimum.at(first_late, trip[is_late], call[is_late])
    is_ahead = is_worked & (legs["kind"] == PUNCTUAL) & (call >= first_late[trip])
    np.minimum.at(taken_up, trip[is_ahead], call[is_ahead])
    return np.asarray(is_late & (call >= taken_up[trip]))

"""The present as a search sees it: with the ends that are only estimates taken as uncertain."""

from turnback.app.control.planning.controlled import ControlledLine
from turnback.app.control.record.in_force import TRAIN_DELAYS, disruption_of, ending
from turnback.solver.ends import UnknownEnd, with_endings
from turnback.solver.model import Disruption, Snapshot


def uncertain_snapshot(line: ControlledLine) -> Snapshot:
    snapshot, origin = line.snapshot(), line.day.origin
    listed = [_unnamed(each) for each in snapshot.disruptions]
    unknown: dict[int, UnknownEnd] = {}
    for row in line.facts.disruptions:
        if row.cleared is None and row.what["type"] not in TRAIN_DELAYS:
            own = _unnamed(disruption_of(row, line.unix, origin))
            end = ending(row).counted_from(origin)
            unknown |= {number: end for number, each in enumerate(listed) if each == own}
    return with_endings(snapshot, unknown)


def _unnamed(disruption: Disruption) -> dict[str, object]:
    """A train may go by another id than when it was reported."""
    return disruption.model_dump(exclude={"train"})

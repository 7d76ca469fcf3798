"""The few ends that a hedged plan is made for."""

from collections import Counter
from collections.abc import Mapping

from turnback.solver.ends.unknown_end import UnknownEnd
from turnback.solver.model import OUTLOOK, Snapshot
from turnback.solver.model.outlook import Ending

ENDS = 5
"""More would follow the distribution more closely, and each costs a run for every plan tried."""

FORESEEN = 900
"""No end is drawn later than this after the stated end, or after the median if that is later.
Later rounds plan for a longer overrun. Valued now, by a pattern with no search, it would cost so
much, and so much by chance, that it would outweigh all that a plan can really change."""

LONGEST_OVERRUN = OUTLOOK // 2
"""Past the stated end. A snapshot's demand has to cover the way back from there too."""


def with_endings(snapshot: Snapshot, unknown: Mapping[int, UnknownEnd]) -> Snapshot:
    """The snapshot, with the ends of the disruptions at those places taken as uncertain.

    Several disruptions are taken to be short or long together, which keeps the endings few.
    One that another follows on from, as in a reopening in stages, keeps its stated end.
    """
    now, reopening = snapshot.now, snapshot.reopening
    stated, starts = ([getattr(d, name) for d in snapshot.disruptions] for name in ("end", "start"))
    lasting = {n: end for n, end in unknown.items() if stated[n] > now and stated[n] not in starts}
    if not (lasting and snapshot.line.settings.hedge):
        return snapshot.model_copy(update={"endings": ()})
    likely = max(reopening, *(end.quantile(0.5, now) for end in lasting.values()))
    latest = min(likely + FORESEEN, reopening + LONGEST_OVERRUN)
    columns = [
        [
            min(each.end, latest)
            for each in end.possible_ends(now, ENDS)
            for _ in range(round(each.chance * ENDS))
        ]
        for end in lasting.values()
    ]
    endings = tuple(
        Ending(ends=dict(zip(lasting, ends, strict=True)), chance=count / ENDS)
        for ends, count in Counter(zip(*columns, strict=True)).items()
    )
    return snapshot.model_copy(update={"endings": endings})

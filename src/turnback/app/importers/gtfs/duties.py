"""Gives each of a day's runs a train, and finds the sidings that the trains need."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, pairwise

from turnback.app.importers.gtfs.runs import Run

LONGEST_LAYOVER = 3600
"""A train without a block_id that would wait longer goes to the depot."""


def assign_trains(runs: Sequence[Run], turnaround: int) -> list[str]:
    """Follow block_id, else chain by turnaround. Gives the blocks that had to be cut."""
    in_order = sorted(runs, key=lambda run: (run.start, run.id))
    blocks = {run.block for run in runs}
    names = (name for number in count(1) if (name := f"T{number:02}") not in blocks)
    _chain([run for run in in_order if not run.block], turnaround, names)
    return _follow_blocks([run for run in in_order if run.block])


def sidings_needed(runs: Sequence[Run]) -> Counter[str]:
    """The most trains that lay over at once, and at least one wherever a trip starts or ends."""
    needed = Counter({run.visits[end].station: 1 for run in runs for end in (0, -1)})
    changes = []
    for before, run in pairwise(sorted(runs, key=lambda run: (run.train, run.start))):
        if before.train == run.train:
            station = run.visits[0].station
            changes += [(before.end, False, station), (run.start, True, station)]
    standing: Counter[str] = Counter()
    for _, leaves, station in sorted(changes):
        standing[station] += -1 if leaves else 1
        needed[station] = max(needed[station], standing[station])
    return needed


def _follow_blocks(runs: list[Run]) -> list[str]:
    """A block may leave for other routes, or be used by several trains at once."""
    latest: dict[str, list[Run]] = defaultdict(list)
    for run in runs:
        trains = latest[run.block]
        for index, before in enumerate(trains):
            if before.visits[-1].station == run.visits[0].station and before.end <= run.start:
                run.train, trains[index] = before.train, run
                break
        else:
            run.train = f"{run.block}~{len(trains) + 1}" if trains else run.block
            trains.append(run)
    return [block for block, trains in latest.items() if len(trains) > 1]


def _chain(runs: list[Run], turnaround: int, names: Iterator[str]) -> None:
    arrived: dict[str, list[Run]] = defaultdict(list)
    for run in runs:
        waiting = arrived[run.visits[0].station]
        waiting[:] = [each for each in waiting if run.start - each.end <= LONGEST_LAYOVER]
        able = [each for each in waiting if run.start - each.end >= _least(each, run, turnaround)]
        if able:
            before = max(able, key=lambda each: _fitness(each, run, turnaround))
            waiting[:] = [each for each in waiting if each is not before]
            run.train = before.train
        else:
            run.train = next(names)
        arrived[run.visits[-1].station].append(run)


def _least(before: Run, run: Run, turnaround: int) -> int:
    reverses = before.visits[-2].station == run.visits[1].station
    return turnaround if reverses else 0


def _fitness(before: Run, run: Run, turnaround: int) -> tuple[bool, bool, int]:
    """Best is a train that runs straight on, then the latest with time in hand.

    Taking the earliest instead would keep every spare train in the queue and stretch all layovers.
    """
    least = _least(before, run, turnaround)
    in_hand = run.start - before.end >= 2 * least
    return least == 0, in_hand, before.end if in_hand else -before.end

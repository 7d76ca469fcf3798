"""Where and when platforms overflow under a plan, and how far gates must hold people back."""

from collections.abc import Iterator
from math import floor
from typing import NamedTuple

import numpy as np

from turnback.solver.instance.crowds import arrived_by, carry
from turnback.solver.instance.demand import queues_of
from turnback.solver.instance.scorer import Scorer
from turnback.solver.kernel.records import Floats, Integers, Table
from turnback.solver.kernel.state import Visit
from turnback.solver.model import clock_time
from turnback.solver.model.crowding import Overflow

RESPITE = 600
"""A platform that overflows again within this time has not recovered: gates stay as they are."""


class _Queue(NamedTuple):
    """Means over the samples: now, at each departure, and at the plan's end."""

    times: Integers
    before: Floats
    after: Floats
    """The people who wait, before and after the train has left."""
    room: Floats
    changed: Floats
    """Those who have joined from other trains since the time before."""


def overflows(scorer: Scorer, visits: Table[Visit], until: int) -> tuple[Overflow, ...]:
    """In order of time. Only a platform whose capacity is known can overflow."""
    line, now, people = scorer.problem.line, scorer.problem.now, scorer.real_passengers
    usual = line.settings.platform_capacity
    capacities = [line.station[s].platform_capacity or usual for s, _ in queues_of(line)]
    if not any(capacities) or until <= now:
        return ()
    kept = ("boarded", "left_waiting", "room", "changed")
    crowds, stops, shares = carry(
        people.demand, people.present, visits, until=until - 1, shares=kept
    )
    boarded, left, room, changed = (shares[name].mean(axis=0) for name in kept)
    present = carry(people.demand, people.present, visits, until=now - 1).crowds
    first, last = (each.waiting.sum(axis=2).mean(axis=0) for each in (present, crowds))
    times, found = stops["departure"], list[Overflow]()
    for number, capacity in enumerate(capacities):
        if capacity:
            rows = np.flatnonzero((stops["queue"] == number) & (now <= times) & (times < until))
            rows = rows[np.argsort(times[rows], kind="stable")]
            queue = _Queue(
                times=np.r_[now, times[rows], until],
                before=np.r_[first[number], (boarded + left)[rows], last[number]],
                after=np.r_[first[number], left[rows], last[number]],
                room=np.r_[0, room[rows], 0],
                changed=np.r_[0, changed[rows], 0],
            )
            spells = _spells(queue, capacity)
            found += (_overflow(scorer, number, queue, capacity, *each) for each in spells)
    return tuple(sorted(found, key=lambda each: (each.start, -each.peak)))


def _spells(queue: _Queue, capacity: int) -> Iterator[tuple[int, int]]:
    """The first and last departure of each, before which there are too many people."""
    full = np.flatnonzero(queue.before[1:] > capacity + 0.5) + 1
    breaks = np.flatnonzero(queue.times[full[1:] - 1] - queue.times[full[:-1]] > RESPITE) + 1
    for spell in np.split(full, breaks) if len(full) else ():
        yield int(spell[0]), int(spell[-1])


def _overflow(
    scorer: Scorer, number: int, queue: _Queue, capacity: int, first: int, last: int
) -> Overflow:
    line, demand = scorer.problem.line, scorer.real_passengers.demand
    (station, towards), since, end = queues_of(line)[number], *queue.times[[first - 1, last]]
    filling = queue.after[first - 1], queue.before[first]
    start = int(np.interp(capacity, filling, queue.times[first - 1 : first + 1]))
    start = int(since) if filling[0] >= capacity else start
    # Gates cannot tell which way somebody will travel, so they hold back those for both ways.
    all_ways = np.flatnonzero([each == station for each, _ in queues_of(line)])
    come = [arrived_by(demand, all_ways, np.full_like(all_ways, t))[0] for t in (since, end)]
    rates = (come[1] - come[0]).mean(axis=1) / max(end - since, 1) * 60
    arriving, share = float(rates.sum()), rates[all_ways == number][0] / max(rates.sum(), 1e-9)
    admit = floor(min(_most_admitted(queue, capacity, first, last) / max(share, 1e-9), arriving))
    peak = float(queue.before[first - 1 + (first > 1) : last + 1].max())
    remedy = f"let its gates admit {admit:,} a minute, of the {arriving:,.0f} who come"
    if not admit:
        remedy = "close its gates, which may not be enough: people from trains fill it too"
        remedy = remedy if queue.changed[first : last + 1].any() else "close its gates"
    # On a line that overflows every day, a plan can end sooner than the crowd does.
    at_least = "at least " * bool(queue.times[-1] - end <= RESPITE)
    return Overflow(
        station=station,
        towards=towards,
        start=start,
        end=int(end),
        capacity=capacity,
        peak=round(peak, 1),
        limit_from=int(since),
        admit=admit,
        arriving=round(arriving, 1),
        text=(
            f"{line.station[station].name}, towards {line.station[towards].name}: the platform "
            f"overflows from {clock_time(start)[:5]} to {at_least}"
            f"{clock_time(int(end) + 59)[:5]}, with up to {peak:,.0f} people where {capacity:,} "
            f"fit. From {clock_time(int(since))[:5]}, {remedy}."
        ),
    )


def _most_admitted(queue: _Queue, capacity: int, first: int, last: int) -> float:
    """The highest steady rate, a minute, at which the platform holds all who reach it.

    It may have been emptied by any train on the way, so every span between two has its limit.
    """
    times, changed = queue.times[first - 1 : last + 1], queue.changed[first : last + 1]
    taken = np.r_[0, np.cumsum(queue.room[first : last + 1])]
    joined = np.r_[0, np.cumsum(changed)]
    begins, ends = np.triu_indices(len(times), 1)
    space = capacity + taken[ends - 1] - taken[begins] - (joined[ends] - joined[begins])
    space -= queue.after[first - 1] * (begins == 0)
    return max(float((space / np.maximum(times[ends] - times[begins], 1)).min()), 0.0) * 60

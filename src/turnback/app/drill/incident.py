"""A drill's incident: what goes wrong, when it really ends, and what the control room is told."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.drill.board import Message
from turnback.app.simulator.incident import report_of
from turnback.app.text.disruptions import describe
from turnback.solver.ends import EndModel
from turnback.solver.errors import InputError
from turnback.solver.model import Blockage, Disruption, Line, clock_time
from turnback.solver.railway.planned import planned_trains

_ESTIMATES = (15, 20, 25, 30)
"""Minutes. A shorter blockage calls for no decision, and a longer one outlasts a lesson."""

_SHORTEST, _LONGEST = 8 * 60, 60 * 60
"""The limits of a real length that is drawn, for the same reasons."""

_CHASING = 600
"""Past its estimate, the site calls again after this many seconds."""


@dataclass(frozen=True)
class HiddenIncident:
    estimates: Sequence[Disruption]
    """With the ends that the site first expects."""
    ends: Sequence[int]

    @property
    def start(self) -> int:
        return min(each.start for each in self.estimates)

    @property
    def truth(self) -> tuple[Disruption, ...]:
        both = zip(self.estimates, self.ends, strict=True)
        return tuple(each.model_copy(update={"end": end}) for each, end in both)

    def messages(self, day: ServiceDay) -> list[Message]:
        both = zip(self.estimates, self.ends, strict=True)
        told = [message for each, end in both for message in _messages(day, each, end)]
        return sorted(told, key=lambda message: message.time.timestamp())


def drawn_blockage(line: Line, start: int, chance: random.Random) -> Blockage:
    """On a track that a train is about to use. The busier it is, the likelier."""
    end = start + 60 * chance.choice(_ESTIMATES)
    ways = [
        (here.station, there.station)
        for train in planned_trains(line, start, end)
        for here, there in pairwise(train.calls)
        if here.station != there.station
        and start <= (here.departure or -1) < start + _SHORTEST
        and (here.station, there.station) in line.section
    ]
    if not ways:
        raise InputError(
            f"No train runs on {line.id} soon after {clock_time(start)[:5]}. Give another --at."
        )
    return Blockage(stations=chance.choice(ways), both=chance.random() < 0.5, start=start, end=end)


def drawn_end(model: EndModel, estimate: Disruption, chance: random.Random) -> int:
    """From the line's model of how far such estimates are off."""
    start = estimate.start
    end = model.end(start, estimate.type, estimate.end).quantile(chance.uniform(0.1, 0.9), start)
    stated = estimate.end - start
    return start + min(max(end - start, min(_SHORTEST, stated)), max(_LONGEST, 2 * stated))


def _messages(day: ServiceDay, estimate: Disruption, end: int) -> Iterator[Message]:
    what = describe(day.line, estimate)
    yield Message(
        time=day.moment(estimate.start),
        text=f"{what}. The site expects to hand it back at {day.moment(estimate.end):%H:%M}.",
        report=report_of(day, estimate),
    )
    for time in range(estimate.end, end, _CHASING):
        yield Message(time=day.moment(time), text=f"{what} still. The site has no new estimate.")
    yield Message(
        time=day.moment(end), text=f"The site has handed back, and trains may run. It was: {what}."
    )

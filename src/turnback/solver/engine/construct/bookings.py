"""Who has booked each platform, track, crossover and siding. Later users go behind."""

from collections import defaultdict
from typing import NamedTuple

from turnback.solver import rules
from turnback.solver.journeys import Event
from turnback.solver.model import Settings
from turnback.solver.rules import Claim, Resource


class Request(NamedTuple):
    """A claim, and the earlier claims that bind it."""

    claim: Claim
    behind: list[Claim]


class Answer(NamedTuple):
    time: int
    waits_for: str | None
    """A train that has to move before the time can be known."""


class Bookings:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.binding: dict[Resource, list[Claim]] = defaultdict(list)

    def request(self, claim: Claim) -> Request:
        return Request(claim, self.binding[claim.resource])

    def book(self, claim: Claim) -> Request:
        request = self.request(claim)
        self.binding[claim.resource] = rules.admit(request.behind, claim)
        return request

    def earliest(self, event: Event, requests: list[Request]) -> Answer:
        """The first time, from its present one on, that the requests allow for an event."""
        time, waits_for = event.time, None
        for claim, behind in requests:
            for other in behind:
                for earlier, later, least in rules.gaps(self._settings, other, claim):
                    if later is event and earlier and earlier.booked:
                        time = max(time, earlier.time + least)
                    elif later is event:
                        waits_for = other.train
        return Answer(time, waits_for)

    def users(self, resource: Resource) -> list[str]:
        """The trains that have yet to book the end of their claim."""
        return [c.train for c in self.binding[resource] if not (c.end and c.end.booked)]

    def sidings(self, station: str, count: int) -> tuple[int | None, list[str]]:
        """The siding that is free first, if any is, and the trains in the others."""
        free, users = [], []
        for number in range(count):
            resource = Resource("siding", (station, number))
            if inside := self.users(resource):
                users += inside
            else:
                free.append(
                    (max((c.end.time for c in self.binding[resource] if c.end), default=0), number)
                )
        return min(free)[1] if free else None, users

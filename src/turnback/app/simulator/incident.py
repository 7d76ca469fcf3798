"""A dispatcher who works to a script: report a disruption, move its end, clear it."""

from collections.abc import Callable

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.simulator.client import Json, LineClient
from turnback.app.simulator.revision import Revision
from turnback.solver.model import Blockage, Disruption


def report_of(day: ServiceDay, disruption: Disruption) -> Json:
    """As `POST /disruptions` takes it."""
    report = disruption.model_dump(exclude={"start", "end", "stations"})
    if isinstance(disruption, Blockage):
        first, *via, last = disruption.stations
        report |= {"from": first, "to": last, "via": via}
    return report | {"expected_end": day.moment(disruption.end).isoformat()}


class Incident:
    def __init__(
        self, client: LineClient, day: ServiceDay, estimate: Disruption, revision: Revision
    ) -> None:
        self._client, self._day, self._estimate, self._revision = client, day, estimate, revision
        self.id: str | None = None
        self._steps: list[tuple[int, Callable[[int], None]]] = [(estimate.start, self._report)]
        if revision.told < revision.end != estimate.end:
            self._steps.append((revision.told, self._move_end))
        self._steps.append((revision.end, self._clear))

    @property
    def due(self) -> int | None:
        """The Unix time of the next step, or None once the track is open again."""
        return self._day.origin + self._steps[0][0] if self._steps else None

    def act(self, now: int) -> bool:
        """Takes the next step if it is due, and says whether it was."""
        if self.due is None or self.due > now:
            return False
        self._steps[0][1](now - self._day.origin)
        del self._steps[0]
        return True

    def _report(self, now: int) -> None:
        report = report_of(self._day, self._estimate) | {"start": self._day.moment(now).isoformat()}
        self.id = self._client.send("POST", "/disruptions", report)["id"]

    def _move_end(self, _: int) -> None:
        self._client.send("PATCH", f"/disruptions/{self.id}", self._end(self._revision.end))

    def _clear(self, _: int) -> None:
        self._client.send("POST", f"/disruptions/{self.id}/clear")

    def _end(self, end: int) -> Json:
        return {"expected_end": self._day.moment(end).isoformat()}

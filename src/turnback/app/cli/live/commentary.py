"""Tells in the terminal what a running service does about each disruption."""

from typing import Any

from rich.console import Console

from turnback.app.cli.output import terminal
from turnback.app.control.calendar.days import ServiceDay
from turnback.app.simulator.client import Json, LineClient, in_seconds, unix
from turnback.app.simulator.outcome import Round
from turnback.solver.model import Option, Rejection, clock_time

_SOON, _SAME_TURN = 90, 900
"""A turn is told so many seconds ahead, and not again for so many."""

_TIMES = ("from", "until", "normal_at", "time", "departure", "start", "end", "limit_from")


class Commentary:
    def __init__(self, out: Console, client: LineClient, *, tells_turns: bool = False) -> None:
        self._out, self._client, self._tells_turns = out, client, tells_turns
        self._turned: dict[tuple[str, str], int] = {}
        """When each train was last said to turn at each station."""
        self.open: dict[str, Json] = {}
        """The disruptions that the line has yet to recover from, by id."""
        self.rounds: list[Round] = []
        """Those of the latest recovery."""
        self._recovery: str | None = None
        self._compared = False
        self._adopted: str | None = None

    @property
    def comparing(self) -> bool:
        return any(report["status"] == "planning" for report in self.open.values())

    def update(self, day: ServiceDay, now: int) -> None:
        """Asks the service for news, and prints it."""
        listed = self._client.get("/disruptions?limit=20")["disruptions"]
        current = [r for r in reversed(listed) if r["status"] != "closed" or r["id"] in self.open]
        if not current:
            return
        time = clock_time(now - day.origin)
        for report in current:
            if news := _news(self.open.get(report["id"]), report, day):
                self._out.print(f"{time}  {news}", style="bold yellow")
        # Disruptions that are open together share their options and rounds.
        self._show_planning(self._client.get(f"/disruptions/{current[-1]['id']}"), day)
        self.open = {report["id"]: report for report in current if report["status"] != "closed"}
        if self._tells_turns and self.open:
            self._show_turns(day, now)
        if not self.open:
            self._out.print(f"{time}  The service is back to normal.", style="bold green")

    def _show_turns(self, day: ServiceDay, now: int) -> None:
        for order in self._client.get("/orders")["orders"]:
            turn, due = (order["train"], order["station"]), unix(order["time"])
            is_new = now > self._turned.get(turn, 0) + _SAME_TURN
            if order["kind"] == "turn" and due <= now + _SOON and is_new:
                self._turned[turn], station = now, day.line.station[order["station"]].name
                self._out.print(
                    f"{clock_time(now - day.origin)}  {order['train_name']} turns at {station}",
                    style="cyan",
                )

    def _show_planning(self, report: Json, day: ServiceDay) -> None:
        if report["recovery"] != self._recovery:
            self._recovery, self.rounds, self._compared = report["recovery"], [], False
            self._adopted = None
        for fields in report["rounds"][len(self.rounds) :]:
            played = Round(**_known(Round, in_seconds(fields, day.origin, "time")))
            self.rounds.append(played)
            terminal.show_round(self._out, played)
        if report["pending"]:
            self._compared = False
        elif not self._compared and (report["options"] or report["status"] != "planning"):
            self._compared = True
            options = [_option(fields, day) for fields in report["options"]]
            rejected = [Rejection(**_known(Rejection, each)) for each in report["rejected"]]
            terminal.show_options(self._out, options, rejected)
            strategy, before, self._adopted = report["strategy"], self._adopted, report["strategy"]
            if strategy:
                done = "Staying with" if strategy == before else "Adopted"
                better = f". {report['better']['text']}" if report["better"] else ""
                self._out.print(f"{done} {strategy}{better}\n", style="bold")


def _news(before: Json | None, report: Json, day: ServiceDay) -> str | None:
    what, end = report["description"], terminal.clock(unix(report["expected_end"]) - day.origin)
    if before is None:
        return f"Reported: {what}, expected until {end}"
    if report["cleared_at"] and not before["cleared_at"]:
        return f"Cleared: {what}"
    if report["expected_end"] != before["expected_end"]:
        return f"Now expected until {end}: {what}"
    return None


def _option(fields: Json, day: ServiceDay) -> Option:
    timed = _all_in_seconds(fields, day.origin)
    return Option(**_known(Option, timed) | {"start": timed["from"], "trains": ()})


def _all_in_seconds(value: Any, origin: int) -> Any:
    if isinstance(value, list):
        return [_all_in_seconds(each, origin) for each in value]
    if not isinstance(value, dict):
        return value
    fields = {name: _all_in_seconds(each, origin) for name, each in value.items()}
    return in_seconds(fields, origin, *(name for name in _TIMES if name in fields))


def _known(model: Any, fields: Json) -> Json:
    """The API may offer more than the model holds."""
    return {name: value for name, value in fields.items() if name in model.model_fields}

"""The options that say what is wrong, declared once for every command that takes them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any

from turnback.app.cli.options import arguments
from turnback.app.cli.options.delays import Delays
from turnback.app.cli.options.scenario import Request
from turnback.app.cli.options.stages import Stages


@dataclass(frozen=True)
class Situation:
    block: arguments.Blocks = None
    both: arguments.Both = False
    through: arguments.Through = False
    power_failure: arguments.PowerFailure = True
    close: arguments.Closures = None
    no_stop: arguments.NoStops = None
    failed_train: arguments.FailedTrains = None
    reopen_one: arguments.ReopenOne = None
    reopen_slow: arguments.ReopenSlow = None
    slow_section: arguments.SlowSections = None
    station_dwell: arguments.StationDwells = None
    train_dwell: arguments.TrainDwells = None
    late_departure: arguments.LateDepartures = None
    at: arguments.At = None
    until: arguments.Until = None

    def as_request(
        self,
        date: str | None = None,
        overrides: Sequence[str] | None = None,
        cause: str | None = None,
    ) -> Request:
        return Request(
            self.block,
            self.both,
            self.through,
            self.power_failure,
            self.close,
            self.at,
            self.until,
            date,
            overrides,
            Delays(self.slow_section, self.station_dwell, self.train_dwell, self.late_departure),
            cause,
            no_stops=self.no_stop,
            failed_trains=self.failed_train,
            stages=Stages(self.reopen_one, self.reopen_slow),
        )


def taking_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each field of the command's `Situation`, or subclass of it, in its place."""
    own = signature(command).parameters.values()
    [group] = [each for each in own if Situation in getattr(each.annotation, "__mro__", ())]
    shared = signature(group.annotation).parameters

    @wraps(command)
    def run(**given: Any) -> None:
        given[group.name] = group.annotation(**{name: given.pop(name) for name in shared})
        command(**given)

    parameters = [
        each.replace(kind=Parameter.KEYWORD_ONLY)
        for parameter in own
        for each in (shared.values() if parameter is group else [parameter])
    ]
    run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run

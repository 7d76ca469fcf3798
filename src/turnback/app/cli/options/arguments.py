"""The arguments that `plan`, `check` and `simulate` share."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from turnback.app.solving.compare import Engine

_SITUATION, _SOLVING = "Situation", "Solving"
_VALUES = {
    "block": 2,
    "failed_train": 2,
    "slow_section": 3,
    "station_dwell": 2,
    "train_dwell": 3,
    "late_departure": 2,
}


class TakesBlocks(TyperCommand):
    """Gives `--block` and the delays several values each, which Typer cannot if they repeat."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for parameter in self.params:
            if parameter.name in _VALUES:
                parameter.nargs = _VALUES[parameter.name]


def finite(number: float | None) -> float | None:
    if number is not None and not math.isfinite(number):
        raise typer.BadParameter(f"{number} is not a finite number.")
    return number


def _situation(*names: str, help: str, **details: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel=_SITUATION, **details)


def solving(*names: str, help: str, **details: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel=_SOLVING, **details)


LineName = Annotated[
    str, typer.Argument(metavar="LINE", help="A folder of line files, or a bundled example.")
]
Blocks = Annotated[
    list[Any] | None,
    _situation(
        parser=tuple,
        metavar="FROM TO",
        help="Close the track from one station towards the next. Repeat it for a second blockage.",
    ),
]
Both = Annotated[bool, _situation("--both", help="Close, or slow, both tracks.")]
Through = Annotated[
    bool,
    _situation("--through", help="FROM and TO may be further apart: take every section between."),
]
PowerFailure = Annotated[
    bool, _situation(help="Beside a power failure, the open track takes one train at a time.")
]
Closures = Annotated[
    list[str] | None, _situation(metavar="STATION", help="Close a station. May be repeated.")
]
NoStops = Annotated[
    list[str] | None,
    _situation(metavar="STATION", help="Close a station to passengers. Trains run through it."),
]
FailedTrains = Annotated[
    list[Any] | None,
    _situation(
        parser=tuple,
        metavar="TRAIN STATION",
        help="The train fails there. It stands until the end, and then runs empty to a siding.",
    ),
]
ReopenOne = Annotated[
    str | None,
    _situation(metavar="HH:MM", help="With --both: from then on, only FROM to TO is blocked."),
]
ReopenSlow = Annotated[
    tuple[str, str] | None,
    _situation(
        metavar="HH:MM SECONDS", help="The track reopens then, and each section takes this long."
    ),
]
SlowSections = Annotated[
    list[Any] | None,
    _situation(
        parser=tuple, metavar="FROM TO SECONDS", help="The run from FROM to TO takes this long."
    ),
]
StationDwells = Annotated[
    list[Any] | None,
    _situation(parser=tuple, metavar="STATION SECONDS", help="Every stop there lasts this long."),
]
TrainDwells = Annotated[
    list[Any] | None,
    _situation(
        parser=tuple,
        metavar="TRAIN STATION SECONDS",
        help="One train or trip stands this long there.",
    ),
]
LateDepartures = Annotated[
    list[Any] | None,
    _situation(parser=tuple, metavar="TRAIN SECONDS", help="One train or trip leaves this late."),
]
At = Annotated[str | None, _situation(metavar="HH:MM", help="When the disruption starts.")]
Until = Annotated[
    list[str] | None,
    _situation(
        metavar="HH:MM",
        help="When it is expected to end. Give it once, or once for each disruption.",
    ),
]
Cause = Annotated[
    str | None,
    _situation(
        metavar="WORDS", help="What has happened. Without --until, it gives the likely end."
    ),
]
Date = Annotated[
    str | None, _situation(metavar="YYYY-MM-DD", help="The service day, if not the line's own.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a setting. May be repeated."),
]
Strategy = Annotated[
    str | None,
    solving(metavar="NAME", help="Only this strategy; short-turn takes every short-turn option."),
]
EngineName = Annotated[Engine, solving(help="hybrid is the reference MILP, and far slower.")]
TimeLimit = Annotated[
    float | None,
    solving(
        min=0,
        callback=finite,
        metavar="SECONDS",
        help="For all solving. 0 gives the dispatching rule's plans.",
    ),
]
Cores = Annotated[
    int | None, solving(min=1, metavar="N", help="Strategies to solve at once. Default: all cores.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print a JSON document instead of tables.")]
Html = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also write a page with the train graph.")
]
Ends = Annotated[
    list[str] | None,
    _situation(metavar="HH:MM", help="When it really ends; --until is only the first estimate."),
]
Told = Annotated[
    list[str] | None,
    _situation(metavar="HH:MM", help="When the control room learns the real end."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same result.")]
NoiseLevel = Annotated[
    float,
    typer.Option(
        min=0, max=10, callback=finite, metavar="FACTOR", help="Scales the noise; 0 turns it off."
    ),
]

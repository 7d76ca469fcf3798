"""Has the kernel compiled once, and loaded before it is needed."""

import logging
from functools import cache

from turnback.solver import model
from turnback.solver.kernel.compiling import first_compilation, is_compiled
from turnback.solver.railway import planned

log = logging.getLogger(__name__)


@cache
def prepare() -> None:
    """Load the whole kernel and the solvers. Call it before forking, so that no child has to."""
    with first_compilation() as is_first:
        if is_first:
            log.warning("Compiling Turnback's solver. It takes a minute or two, this once.")
        _use_every_part()


def compile_if_new() -> None:
    """Otherwise each part of the kernel is loaded as it is first used."""
    if not is_compiled():
        prepare()


def _use_every_part() -> None:
    from turnback.solver.solving import solve

    tracks = [model.Track(id=way, direction=way, run=60) for way in ("forward", "backward")]
    platforms = [model.Platform(id=track.id, tracks=(track.id,)) for track in tracks]
    places = [model.Place(station, "forward") for station in "AB"]
    places += [model.Place(station, "backward") for station in "BA"]
    line = model.Line(
        id="shuttle",
        name="Shuttle",
        stations=tuple(
            model.Station(id=s, name=s, dwell=30, platforms=tuple(platforms), sidings=1)
            for s in "AB"
        ),
        sections=(model.Section(start="A", end="B", tracks=tuple(tracks)),),
        routes=(model.Route(id="main", places=tuple(places), trains=2),),
        settings=model.Settings(lookahead=120),
    )
    demand = model.Demand(source="none", synthetic=True)
    trains = planned.on_time(line, 0, -300)
    snapshot = model.Snapshot(line=line, now=0, trains=trains, demand=demand)
    # On a slow machine, compiling uses up the search's time before it has come to every part.
    while solve(snapshot, "hold").cut_short:
        pass

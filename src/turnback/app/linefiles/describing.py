"""A line's railway as the fields of line.yaml: the reverse of `build_layout`."""

import datetime

from turnback.app.linefiles.schema import (
    BandEntry,
    CrossoverEntry,
    DepotEntry,
    FrequencyEntry,
    LineDocument,
    SectionEntry,
    StationEntry,
)
from turnback.solver.model import Depot, Frequency, Line, clock_time


def describe_line(line: Line, date: datetime.date | None = None) -> LineDocument:
    """For a timetabled line, whose trips go to `write_line` beside it."""
    return LineDocument(
        name=line.name,
        timezone=line.timezone,
        date=date,
        stations=tuple(StationEntry(**dict(station)) for station in line.stations),
        sections=tuple(
            SectionEntry(between=(each.start, each.end), tracks=each.tracks, timings=each.timings)
            for each in line.sections
        ),
        crossovers=tuple(CrossoverEntry(**dict(each)) for each in line.crossovers),
        depots=tuple(map(_depot, line.depots)),
        frequencies=tuple(map(_frequency, line.frequencies)),
        settings=line.settings,
        assumptions=line.assumptions,
    )


def _depot(depot: Depot) -> DepotEntry:
    ready = None if depot.ready is None else clock_time(depot.ready)
    fields = depot.model_dump(exclude={"track"}) | {"platform": depot.track, "ready": ready}
    return DepotEntry.model_validate(fields)


def _frequency(promise: Frequency) -> FrequencyEntry:
    bands = (
        {"start": clock_time(band.start), "end": clock_time(band.end), "gap": band.gap}
        for band in promise.bands
    )
    return FrequencyEntry(
        station=promise.station,
        direction=promise.direction,
        bands=tuple(map(BandEntry.model_validate, bands)),
    )

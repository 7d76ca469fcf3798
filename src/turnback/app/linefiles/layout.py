"""Builds the railway that line.yaml describes, and refuses one that could not exist."""

from itertools import pairwise

from turnback.app.linefiles.schema import (
    CrossoverEntry,
    DepotEntry,
    FrequencyEntry,
    LineDocument,
    SectionEntry,
    StationEntry,
)
from turnback.app.linefiles.syntax.mistakes import at, find_known, require_known, require_unique
from turnback.solver.errors import InputError
from turnback.solver.model import (
    Band,
    Crossover,
    Depot,
    Frequency,
    Line,
    Place,
    Platform,
    Section,
    Station,
    Track,
)


def build_layout(document: LineDocument, line_id: str) -> Line:
    """The line without its service."""
    for kind in ("station", "crossover", "depot", "route"):
        with at(f"{kind}s"):
            require_unique(kind, (entry.id for entry in getattr(document, f"{kind}s")))
    with at("stations"):
        require_unique("stop", (stop.id for entry in document.stations for stop in entry.stops))
    with at("sections"):
        pairs = (" – ".join(sorted(entry.between)) for entry in document.sections)
        require_unique("section", pairs)
    sections = tuple(_section(entry, document) for entry in document.sections)
    line = Line(
        id=line_id,
        name=document.name or line_id,
        timezone=document.timezone,
        stations=tuple(_station(entry, sections, document.dwell) for entry in document.stations),
        sections=sections,
        settings=document.settings,
        assumptions=document.assumptions,
    )
    _require_connected(line)
    return line.replace(
        crossovers=tuple(_crossover(entry, line) for entry in document.crossovers),
        depots=tuple(_depot(entry, line) for entry in document.depots),
        frequencies=tuple(_frequency(entry, line) for entry in document.frequencies),
    )


def find_place(line: Line, station: str, platform: str) -> Place:
    """From two cells, which a spreadsheet may have respelt."""
    station = find_known("station", station, line.station)
    platforms = [each.id for each in line.station[station].platforms]
    with at(station):
        return Place(station, find_known("platform", platform, platforms))


def section_between(line: Line, here: str, there: str) -> Section:
    for station in (here, there):
        require_known("station", station, line.station)
    if (here, there) not in line.section:
        raise InputError(
            f"No section joins {here} and {there}. "
            f"Next to {here} is {' or '.join(line.neighbours[here])}."
        )
    return line.section[here, there]


def direction_id(line: Line, here: str, there: str) -> int:
    """For GTFS: 0 for a train that sets out the way that the section is written, else 1."""
    return int(line.section[here, there].start != here)


def platforms_for(line: Line, station: str, origin: str, target: str) -> list[Place]:
    """The platforms of `station` that a normal run from `origin` to `target` can use."""
    tracks = [track.id for track in section_between(line, origin, target).towards(target)]
    if not tracks:
        raise InputError(f"No track runs from {origin} to {target}. Add one, or go the other way.")
    return [
        Place(station, platform.id)
        for platform in line.station[station].platforms
        if set(platform.tracks) & set(tracks)
    ]


def _section(entry: SectionEntry, document: LineDocument) -> Section:
    start, end = entry.between
    with at(f"sections[{start} – {end}]"):
        for station in entry.between:
            require_known("station", station, [each.id for each in document.stations])
        if start == end:
            raise InputError("A section joins two stations. Name another one.")
        if bool(entry.run) == bool(entry.tracks):
            raise InputError("Give either `run`, for the line's usual tracks, or `tracks`.")
        if len(entry.run) > len(document.tracks):
            raise InputError("The line has one track. Give one running time.")
        tracks = entry.tracks or _plain_tracks(document.tracks, entry.run)
        require_unique("track", (track.id for track in tracks))
        with at("timings"):
            require_unique("timing towards", (timing.towards for timing in entry.timings))
            for timing in entry.timings:
                require_known("end of this section", timing.towards, entry.between)
        return Section(start=start, end=end, tracks=tracks, timings=entry.timings)


def _plain_tracks(names: tuple[str, ...], run: tuple[int, ...]) -> tuple[Track, ...]:
    forward = Track(id=names[0], direction="forward", run=run[0])
    return (forward, *(Track(id=name, direction="backward", run=run[-1]) for name in names[1:]))


def _station(entry: StationEntry, sections: tuple[Section, ...], dwell: int) -> Station:
    adjoining = (section for section in sections if entry.id in (section.start, section.end))
    tracks = list(dict.fromkeys(track.id for section in adjoining for track in section.tracks))
    with at(f"stations[{entry.id}]"):
        if not tracks:
            raise InputError("No section reaches it. Add one under `sections`, or remove it.")
    platforms = entry.platforms or tuple(Platform(id=track, tracks=(track,)) for track in tracks)
    with at(f"stations[{entry.id}].platforms"):
        require_unique("platform", (platform.id for platform in platforms))
        reached = [track for platform in platforms for track in platform.tracks]
        for track in reached:
            require_known("adjoining track", track, tracks)
        for track in tracks:
            if track not in reached:
                raise InputError(f'Track "{track}" leads to none of them. Add a platform for it.')
    with at(f"stations[{entry.id}].stops"):
        for platform in (each for stop in entry.stops for each in stop.platforms or ()):
            require_known("platform", platform, [each.id for each in platforms])
    known = {
        "name": entry.name or entry.id,
        "dwell": dwell if entry.dwell is None else entry.dwell,
        "platforms": platforms,
    }
    return Station(**entry.model_dump(exclude={"aliases", *known}), **known)


def _require_connected(line: Line) -> None:
    reached = [line.stations[0].id]
    for station in reached:
        reached.extend(other for other in line.neighbours[station] if other not in reached)
    for station in line.station:
        if station not in reached:
            raise InputError(
                f"sections: Nothing joins {station} to {reached[0]}. Add the missing section."
            )


def _crossover(entry: CrossoverEntry, line: Line) -> Crossover:
    with at(f"crossovers[{entry.id}]"):
        tracks = [track.id for track in section_between(line, *entry.between).tracks]
        if len(tracks) < 2:
            raise InputError("Its section has one track. Move it, or add the second track.")
        joined = entry.tracks or tracks
        if len(joined) != 2 or joined[0] == joined[1]:
            raise InputError(f"Say which two of {', '.join(tracks)} it joins, with `tracks`.")
        for track in joined:
            require_known("track", track, tracks)
        return Crossover(id=entry.id, between=entry.between, tracks=(joined[0], joined[1]))


def _depot(entry: DepotEntry, line: Line) -> Depot:
    with at(f"depots[{entry.id}]"):
        places = platforms_for(line, entry.station, entry.station, entry.towards)
        platform = entry.platform or places[0].track
        require_known(f"platform towards {entry.towards}", platform, [p.track for p in places])
        fields = entry.model_dump(exclude={"platform", "ready"})
        return Depot(track=platform, ready=entry.ready, **fields)


def _frequency(entry: FrequencyEntry, line: Line) -> Frequency:
    with at(f"frequencies[{entry.station} {entry.direction}]"):
        require_known("station", entry.station, line.station)
        bands = tuple(Band(**dict(band)) for band in entry.bands)
        if any(band.end <= band.start for band in bands):
            raise InputError("A band ends before it starts. After midnight, count on from 24:00.")
        if any(b.start < a.end for a, b in pairwise(sorted(bands, key=lambda band: band.start))):
            raise InputError("Two bands overlap. End one where the next starts.")
        return Frequency(station=entry.station, direction=entry.direction, bands=bands)

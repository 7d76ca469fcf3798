"""The stations and sections of line.yaml, from what the timetables ask of them."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low

from turnback.app.importers.gtfs.days import Days
from turnback.app.importers.gtfs.stops import FeedStation
from turnback.app.importers.gtfs.tracks import Leg, Tracks
from turnback.app.linefiles.schema import CrossoverEntry, SectionEntry, StationEntry
from turnback.solver.errors import InputError
from turnback.solver.model import Line, Track


def station_order(tracks: Tracks, stations: dict[str, FeedStation]) -> list[str]:
    """Along track 0 from a terminal, one branch after another."""
    onward, back = defaultdict(list), defaultdict(list)
    for here, there in tracks.forward:
        onward[here].append(there)
        back[there].append(here)
    starts = [here for here, _ in tracks.forward]
    order: dict[str, None] = {}
    pending = [next((station for station in starts if not back[station]), starts[0])]
    while pending:
        if (station := pending.pop()) not in order:
            order[station] = None
            pending += back[station] + onward[station][::-1]
    if apart := [station for station in starts if station not in order]:
        raise InputError(
            f"No track joins {stations[apart[0]].name} to {stations[next(iter(order))].name}, so "
            "these trips are not one line. Import each route into a folder of its own; or, if two "
            "stops are one station, give them a parent_station in stops.txt."
        )
    return list(order)


def station_entry(station: FeedStation, dwell: int | None, days: Days) -> StationEntry:
    platforms, stops = days.platforms.at(station.id), days.platforms.stops(station)
    plain = all(platform.tracks == (platform.id,) for platform in platforms)
    latitude, longitude = station.position or (None, None)
    return StationEntry(
        id=station.id,
        name=station.name,
        dwell=dwell,
        platforms=() if plain else tuple(platforms),
        sidings=days.sidings[station.id],
        latitude=latitude,
        longitude=longitude,
        stops=tuple(stops),
        aliases=tuple(sorted(station.stops.keys() - {station.id, *(stop.id for stop in stops)})),
    )


def section_entries(
    tracks: Tracks, days: Days, order: list[str], usual: Sequence[str]
) -> list[SectionEntry]:
    running = _running_times(days)
    entries = []
    for leg in sorted(tracks.forward, key=lambda leg: (order.index(leg[0]), order.index(leg[1]))):
        laid = [
            Track(id=tracks.name(way), direction=direction, run=running[way])
            for way, direction in ((leg, "forward"), ((leg[1], leg[0]), "backward"))
            if way in running
        ]
        if [track.id for track in laid] == list(usual):
            entries.append(SectionEntry(between=leg, run=tuple(track.run for track in laid)))
        else:
            entries.append(SectionEntry(between=leg, tracks=tuple(laid)))
    return entries


def crossover_entries(line: Line, pairs: Sequence[tuple[str, str]]) -> list[CrossoverEntry]:
    """The crossovers that the user named, as c1, c2…"""
    entries: dict[frozenset[str], CrossoverEntry] = {}
    for pair in pairs:
        here, there = (line.find_station(text) for text in pair)
        section = line.section.get((here.id, there.id))
        if section is None:
            names = " or ".join(line.station[other].name for other in line.neighbours[here.id])
            raise InputError(
                f"{here.name} and {there.name} are not neighbours. Next to {here.name} is {names}."
            )
        if len(section.tracks) < 2:
            raise InputError(f"Only one track joins {here.name} and {there.name}. Leave it out.")
        entry = CrossoverEntry(id=f"c{len(entries) + 1}", between=(here.id, there.id))
        entries.setdefault(frozenset(entry.between), entry)
    return list(entries.values())


def _running_times(days: Days) -> dict[Leg, int]:
    """The usual time of the trains that stop at both ends, or of any if none does."""
    stopping, every = defaultdict(list), defaultdict(list)
    for runs in days.runs.values():
        for run in runs:
            for here, there in pairwise(run.visits):
                leg, seconds = (here.station, there.station), there.arrival - here.departure
                every[leg].append(seconds)
                if here.stops and there.stops:
                    stopping[leg].append(seconds)
    return {leg: median_low(stopping[leg] or times) for leg, times in every.items()}

"""Small lines that most tests share. Every run takes 120 s and every stop 30 s.

Keyword arguments are settings: `four_stations(min_headway=60)`. The objective and the passengers
are the paper's unless a test says otherwise, since its terms can be worked out by hand.
"""

from itertools import pairwise

from turnback.solver.model import (
    Blockage,
    Crossover,
    Demand,
    Flow,
    Line,
    Place,
    PlannedCall,
    Platform,
    Route,
    Section,
    Settings,
    Snapshot,
    Station,
    Track,
    Trip,
)
from turnback.solver.railway.planned import on_time

RUN, DWELL = 120, 30
NOW = 9 * 3600
AS_PAPER = {"objective": "crowding", "patience": None}


def four_stations(**settings):
    """A to D on `up` and back on `down`, with three trains 340 s apart.

    A and D have two sidings each. Crossovers `ab`, `bc` and `cd` lie in the three sections.
    """
    places = [Place(station, "up") for station in "ABCD"]
    places += [Place(station, "down") for station in "DCBA"]
    return Line(
        id="four",
        name="Four stations",
        **_layout("ABCD", list(pairwise("ABCD")), ("up", "down"), sidings=("A", "D")),
        crossovers=[_crossover(*pair, ("up", "down")) for pair in pairwise("ABCD")],
        routes=[Route(id="main", places=places, trains=3)],
        settings=Settings(**AS_PAPER | settings),
    )


def four_stations_timetabled(**settings):
    """The same railway with a trip each way every 300 s from 08:00 to 10:55.

    `up-0` and `down-0` leave at 08:00, so `up-12` leaves A at NOW. A trip takes 420 s, its
    `seq` runs from 1 to 4, and units U1 to U4 lay over for 180 s at each end.
    """
    trips = [
        trip(f"{track}-{number}", f"U{(number + offset) % 4 + 1}", stations, track, start)
        for number, start in enumerate(range(8 * 3600, 11 * 3600, 300))
        for track, stations, offset in (("up", "ABCD", 0), ("down", "DCBA", 2))
    ]
    return four_stations(**settings).replace(id="four-timetabled", routes=(), trips=trips)


def ring(size=6, trains=3, **settings):
    """Stations 1 to 6, upwards on `inner` and downwards on `outer`, three trains 300 s apart
    on each. Crossovers `12`, `34` and `56` lie in every second section.
    """
    stations, tracks = [str(number + 1) for number in range(size)], ("inner", "outer")
    pairs = list(pairwise([*stations, stations[0]]))
    return Line(
        id="ring",
        name="Small ring",
        **_layout(stations, pairs, tracks),
        crossovers=[_crossover(*pair, tracks) for pair in pairs[::2]],
        routes=[
            Route(id=track, places=[Place(station, track) for station in order], trains=trains)
            for track, order in zip(tracks, (stations, stations[::-1]), strict=True)
        ],
        settings=Settings(**AS_PAPER | settings),
    )


def long_line(sidings):
    """A to L, with little slack, and one siding at each of the stations in `sidings`.

    A trip takes 27 minutes and a layover three, so twelve trains give one every five minutes.
    """
    names = "ABCDEFGHIJKL"
    layout = _layout(names, list(pairwise(names)), ("up", "down"))
    layout["stations"] = [
        each.model_copy(update={"sidings": int(each.id in sidings)}) for each in layout["stations"]
    ]
    trips = [
        trip(f"{track}-{number}", f"U{(number + offset) % 12}", stations, track, start)
        for number, start in enumerate(range(NOW - 3600, NOW + 7 * 3600, 300))
        for track, stations, offset in (("up", names, 0), ("down", names[::-1], 6))
    ]
    return Line(id="long", name="Long", trips=trips, settings=Settings(), **layout)


def steady_demand(line, people=(100.0,), since=7 * 3600, until=16 * 3600):
    """`people` reach each platform every 300 s, one figure for each sample.

    Half of those on board get off at each station.
    """
    periods = (until - since) // 300
    flows = [
        Flow(
            station=station,
            towards=towards,
            arrivals=[[count] * periods for count in people],
            alighting=[0.5] * periods,
        )
        for station, neighbours in line.neighbours.items()
        for towards in neighbours
    ]
    return Demand(source="steady test demand", synthetic=True, start=since, flows=flows)


def blockage(*stations, start=NOW, minutes=20, **fields):
    return Blockage(stations=stations, start=start, end=start + 60 * minutes, **fields)


def snapshot(line, *disruptions, now=NOW, **fields):
    """The line with steady demand and every train on time, unless `fields` say otherwise."""
    usual = {"trains": on_time(line, now), "demand": steady_demand(line)}
    return Snapshot(line=line, now=now, disruptions=disruptions, **usual | fields)


def _layout(stations, pairs, tracks, sidings=()):
    platforms = [Platform(id=track, tracks=[track]) for track in tracks]
    running = [
        Track(id=track, direction=direction, run=RUN)
        for track, direction in zip(tracks, ("forward", "backward"), strict=True)
    ]
    return {
        "stations": [
            Station(id=s, name=s, dwell=DWELL, platforms=platforms, sidings=2 * (s in sidings))
            for s in stations
        ],
        "sections": [Section(start=start, end=end, tracks=running) for start, end in pairs],
    }


def _crossover(start, end, tracks):
    return Crossover(id=(start + end).lower(), between=(start, end), tracks=tracks)


def trip(name, train, stations, track, start):
    departures = [start + index * (RUN + DWELL) for index in range(len(stations))]
    calls = [
        PlannedCall(
            seq=seq,
            station=station,
            track=track,
            arrival=None if station == stations[0] else departure - DWELL,
            departure=None if station == stations[-1] else departure,
        )
        for seq, (station, departure) in enumerate(zip(stations, departures, strict=True), 1)
    ]
    return Trip(id=name, train=train, calls=calls)


def stored_snapshot(files):
    return files.snapshot_of(files.situation)

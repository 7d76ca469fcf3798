"""Stations A to D with a few trips. Runs take 120 s and stops 30 s; times count from NOW.

Unless a test says otherwise, a minute late at a departure or a last arrival costs 1, so a trip
from A to D that is a minute late throughout costs 4. A cancellation costs 30.
"""

from tests.lines import DWELL, NOW, RUN, four_stations, snapshot
from turnback import solver
from turnback.solver.model import Blockage, LateDeparture, Measures, PlannedCall, Trip

WEIGHTS = {"delay": 1, "cancellations": 30, "unevenness": 0}


def trip(name, train, stations, start, run=RUN, passes="", **fields):
    track, time, calls = "up" if stations[0] < stations[1] else "down", NOW + start, []
    for seq, station in enumerate(stations, 1):
        arrival = None if seq == 1 else time + run
        time = time if seq == 1 else arrival + (0 if station in passes else DWELL)
        times = {"arrival": arrival, "departure": None if seq == len(stations) else time}
        calls.append(
            PlannedCall(seq=seq, station=station, track=track, stops=station not in passes, **times)
        )
    return Trip(id=name, train=train, calls=calls, **fields)


def railway(*trips, sidings="", **settings):
    """There are no crossovers. A and D have sidings, and so have the stations in `sidings`."""
    line = four_stations(**{"objective": "punctuality", "weights": WEIGHTS} | settings)
    for station in sidings:
        line = with_station(line, station, sidings=1)
    return line.replace(routes=(), crossovers=(), trips=trips)


def with_station(line, name, **fields):
    stations = [s.model_copy(update=fields) if s.id == name else s for s in line.stations]
    return line.replace(stations=stations)


def late(name, delay):
    return LateDeparture(train=name, delay=delay, start=NOW, end=NOW + delay)


def blocked(stations, start, end):
    return Blockage(stations=tuple(stations), both=True, start=NOW + start, end=NOW + end)


def amended(line, *disruptions, using=None):
    """The checked option. With `using`, only retiming and those measures are on."""
    if using is not None:
        measures = Measures(**{name: name in ("retime", *using) for name in Measures.model_fields})
        line = line.replace(settings=line.settings.model_copy(update={"measures": measures}))
    situation = snapshot(line, *disruptions)
    option = solver.solve(situation, "amend")
    assert solver.check(situation, option) == []
    return option


def all_but(*names):
    return [name for name in Measures.model_fields if name not in names]


def calls_of(option, name):
    return [call for train in option.trains for call in train.calls if call.trip == name]


def departures(option, name):
    return [call.departure - NOW for call in calls_of(option, name) if call.departure is not None]

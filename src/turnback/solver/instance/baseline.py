"""The timetable as the kernel compares a plan with it."""

import numpy as np

from turnback.solver.instance.crowds import Passengers, arrived_by, carry, nobody
from turnback.solver.instance.planned_visits import planned_visits
from turnback.solver.instance.tables import Tables
from turnback.solver.kernel.performance import Baseline, Made, Promise, Worth
from turnback.solver.kernel.records import NO_TIME, NONE, Floats, Integers, Table
from turnback.solver.kernel.state import Visit

LONGEST_WAIT = 3600
"""What people are taken to lose when no later train is planned."""

RIDERS_REACH = 2 * 3600
"""How far past the horizon passengers are simulated. Later calls count as average ones."""


def baseline_of(tables: Tables, passengers: Passengers) -> Baseline:
    service, settings = tables.service, tables.problem.settings
    first = int(np.argmax(tables.is_open)) if tables.is_open.any() else len(tables.is_open)
    history = passengers.history[
        passengers.history["has_begun"] & (passengers.history["trip"] != NONE)
    ]
    past, worth = _past(tables, history), _worth(tables)
    if any(term.startswith("riders") for term in settings.term_weights) and service.timetabled:
        _count_riders(tables, passengers, worth)
    promises, arrivals, bands = _promises(tables, history)
    return Baseline(
        is_open=tables.is_open,
        span=np.array([first, len(service.trips)]),
        longest_trip=service.longest_trip,
        past=past,
        made=past.copy(),
        worth=worth,
        late_from=settings.late_from,
        skip_factors=np.array(settings.skip_factors, float),
        promises=promises,
        promised_arrivals=arrivals,
        bands=bands,
        sorted_arrivals=np.zeros(len(arrivals), np.int64),
        sorted_values=np.zeros(
            int((service.trips["last"] - service.trips["first"]).max(initial=0)) + 1
        ),
    )


def _past(tables: Tables, history: Table[Visit]) -> Table[Made]:
    """Calls from before the history are taken to have been made as planned."""
    service, calls = tables.service, tables.service.calls
    past = Made.table(service.timetabled, stops=calls["stops"][: service.timetabled])
    for first, *_ in tables.problem.history.values():
        if first.trip and first.arrival:
            start = service.firsts[service.trip[first.trip.id]]
            for name in ("arrival", "departure"):
                past[name][start : start + first.index] = calls[name][start : start + first.index]
    for name in ("arrival", "departure"):
        made = history[name] != NO_TIME
        past[name][history["call"][made]] = history[name][made]
    past["stops"][history["call"]] = history["stops"]
    return past


def _worth(tables: Tables) -> Table[Worth]:
    problem, service, line = tables.problem, tables.service, tables.problem.line
    calls, trips = service.calls[: service.timetabled], service.trips
    counts = (tables.is_open & ~trips["is_empty"])[calls["trip"]]
    worth = Worth.table(len(calls), is_public=calls["stops"] & counts)
    public, terms = worth["is_public"], problem.settings.term_weights
    if "skipped_stops" in terms:
        usual = problem.settings.stop_value
        worth["value"] = public * np.array(
            [usual if c.value is None else c.value for c in service.planned]
        )
    turning = {station.id for station in line.stations if station.sidings or station.turns}
    turning.update(station for crossover in line.crossovers for station in crossover.between)
    worth["begins_stretch"] = np.array([station in turning for station in line.station])[
        calls["station"]
    ]
    leaving = np.flatnonzero(public & (calls["next"] != NONE))
    queues = calls["station"][leaving] * len(line.stations) + calls["station"][leaving + 1]
    order = np.lexsort((calls["departure"][leaving], queues))
    same = np.flatnonzero(np.diff(queues[order]) == 0)
    worth["follower"][leaving[order[same]]] = leaving[order[same + 1]]
    # Those whom a train fails lose the disruption's length, or the wait for the next if longer.
    began = min((each.start for each in problem.snapshot.disruptions), default=problem.now)
    times, follower = calls["departure"], worth["follower"]
    waits = np.where(follower == NONE, LONGEST_WAIT, times[follower] - times)
    boarded = np.maximum.accumulate(np.where(public, np.arange(len(calls)), 0))
    worth["detour"] = np.maximum(np.roll(waits[boarded], 1), problem.reopened - began) / 60
    return worth


def _count_riders(tables: Tables, passengers: Passengers, worth: Table[Worth]) -> None:
    """The people whom each planned call would carry or serve, had nothing gone wrong."""
    demand = passengers.demand
    visits = planned_visits(tables, passengers.since, tables.problem.horizon + RIDERS_REACH)
    _, stops, shares = carry(demand, nobody(demand, len(tables.service.duty)), visits, shares=True)
    boards = stops["departure"] != NO_TIME
    load, stayed = np.full(len(visits), np.nan), np.zeros(len(visits))
    load[stops["last"][boards]] = shares["load"].mean(axis=0)[boards]
    stayed[stops["last"][boards]] = (shares["stayed"].mean(axis=0) * (stops["came_from"] != NONE))[
        boards
    ]
    # In each train's order, a load is carried on until the next boarding.
    order = np.argsort(visits["train"], kind="stable")
    load, stayed, visits = load[order], stayed[order], visits[order]
    boarded = ~np.isnan(load)
    known = np.where(boarded | (visits["previous"] == NONE), np.arange(len(load)), 0)
    carried = np.roll(np.nan_to_num(load)[np.maximum.accumulate(known)], 1)
    came = carried * ((visits["arrival"] != NO_TIME) & (visits["previous"] != NONE))
    exchanged = np.where(boarded, came + load - 2 * came * stayed, came * visits["stops"])
    is_open = tables.is_open[tables.service.calls["trip"][: len(worth)]]
    for name, people in (("aboard", came), ("exchanged", exchanged)):
        counted = people[is_open[visits["call"]]]
        worth[name] = counted.mean() if len(counted) else 1.0
        worth[name][visits["call"]] = people
        # No call is worth nothing, or a line without demand could cancel it for free.
        worth[name] = np.maximum(worth[name], 1.0)
    leaves = np.flatnonzero((visits["departure"] != NO_TIME) & (visits["next"] != NONE))
    queues = demand.queues[visits["station"][leaves], visits["station"][leaves + 1]]
    leaves, queues = leaves[queues != NONE], queues[queues != NONE]
    order = np.lexsort((visits["departure"][leaves], queues))
    leaves, queues = leaves[order], queues[order]
    come = arrived_by(demand, queues, visits["departure"][leaves])[0].mean(axis=1)
    worth["passed"][visits["call"][leaves]] = _passed(queues, come, visits["stops"][leaves])


def _passed(queues: Integers, come: Floats, stops: np.ndarray) -> Floats:
    """Those who have come since the last train that stopped, for each that does not."""
    last = np.maximum.accumulate(np.where(stops, np.arange(len(stops)), 0))
    taken = np.where(stops[last] & (queues[last] == queues), come[last], 0.0)
    return np.where(stops, 0.0, come - taken)


def _promises(tables: Tables, history: Table[Visit]) -> tuple[Table[Promise], Integers, Integers]:
    network, trips = tables.network, tables.service.trips
    calls = tables.service.calls[: tables.service.timetabled]
    rows, arrivals, bands = [], list[tuple[int, int]](), list[tuple[int, int, int]]()
    for promise in tables.problem.line.frequencies:
        direction = (
            network.directions.index(promise.direction)
            if promise.direction in network.directions
            else -2
        )
        kept = (trips["direction"] == direction) & ~trips["is_empty"]
        station, row = (
            network.station[promise.station],
            {"first_arrival": len(arrivals), "first_band": len(bands)},
        )
        over = (
            (kept & ~tables.is_open)[history["trip"]]
            & history["stops"]
            & (history["station"] == station)
        )
        arrivals += [(NONE, time) for time in history["arrival"][over].tolist()]
        due = np.flatnonzero((kept & tables.is_open)[calls["trip"]] & (calls["station"] == station))
        arrivals += [(call, 0) for call in due[np.argsort(calls["arrival"][due])].tolist()]
        bands += [(band.start, band.end, band.gap) for band in promise.bands]
        rows.append(row | {"end_arrival": len(arrivals), "end_band": len(bands)})
    return (
        Promise.rows(rows),
        np.array(arrivals, np.int64).reshape(-1, 2),
        np.array(bands, np.int64).reshape(-1, 3),
    )

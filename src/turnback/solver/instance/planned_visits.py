"""The planned service as a table of visits, which is what passengers would have had."""

import numpy as np

from turnback.solver.instance.tables import Tables
from turnback.solver.instance.visits import join_up
from turnback.solver.kernel.records import NO_TIME, NONE, Integers, Table
from turnback.solver.kernel.state import Visit
from turnback.solver.railway.planned import one_round


def planned_visits(tables: Tables, since: int, until: int) -> Table[Visit]:
    """The calls of `planned.planned_trains`, in order of time. Trains have numbers of their own."""
    build = _of_routes if tables.problem.line.routes else _of_duties
    columns = build(tables, since, until)
    starts_train = np.diff(columns["train"], prepend=NONE) != 0
    previous = np.where(starts_train, NONE, np.arange(len(starts_train)) - 1)
    times = np.where(columns["arrival"] == NO_TIME, columns["departure"], columns["arrival"])
    order = np.argsort(times, kind="stable")
    table = Visit.table(len(order), **{name: column[order] for name, column in columns.items()})
    table["previous"] = np.append(np.argsort(order), NONE)[previous[order]]
    join_up(table)
    return table


def _of_routes(tables: Tables, since: int, until: int) -> dict[str, Integers]:
    line, trains = tables.problem.line, list[Integers]()
    for route in line.routes:
        calls, period = one_round(line, route)
        station = np.array([tables.network.station[call.station] for call in calls])
        times = np.array(
            [[NO_TIME if t is None else t for t in (c.arrival, c.departure)] for c in calls]
        )
        for position in range(route.trains):
            phase = position * period // route.trains
            laps = np.arange((since - phase) // period - 1, (until - phase) // period + 2)
            made = np.where(
                times == NO_TIME, NO_TIME, times + phase + period * laps[:, None, None]
            ).reshape(-1, 2)
            came = made[:, 0]
            first, last = (
                np.flatnonzero((came != NO_TIME) & (came < since))[-1],
                np.argmax(came > until),
            )
            made[last, 1] = NO_TIME
            rows = np.column_stack(
                [np.full(len(made), len(trains)), np.tile(station, len(laps)), made]
            )
            trains.append(rows[first : last + 1])
    return dict(
        zip(("train", "station", "arrival", "departure"), np.concatenate(trains).T, strict=True)
    )


def _of_duties(tables: Tables, since: int, until: int) -> dict[str, Integers]:
    trips, calls = tables.service.trips, tables.service.calls[: tables.service.timetabled]
    came = calls["arrival"][trips["first"]]
    started = np.where(came == NO_TIME, trips["start"], came) <= until
    listed = started & (trips["end"] >= since)
    # A train on a long layover is still about.
    rests = started & (trips["next"] != NONE) & ~started[trips["next"]]
    listed |= rests & ~np.isin(trips["duty"], trips["duty"][listed])
    rows = np.flatnonzero(listed[calls["trip"]])
    rows = rows[np.argsort(trips["duty"][calls["trip"][rows]], kind="stable")]
    trip = calls["trip"][rows]
    columns = {
        name: calls[name][rows] for name in ("station", "arrival", "departure", "stops", "trip")
    }
    stabled = (trips["next"][trip] == NONE) & (trips["last"][trip] == rows)
    return columns | {"train": trips["duty"][trip], "call": rows, "stabled": stabled}

"""The terms that compare times with the timetable, as linear constraints near the present times."""

import numpy as np

from turnback.solver.exact.formulation import Formulation
from turnback.solver.kernel.records import NO_TIME, NONE, Floats, Integers


def price_lateness(model: Formulation) -> None:
    graph, scorer, visits = model.graph, model.scorer, model.graph.visits
    calls, worth, weights = graph.instance.calls, scorer.baseline.worth, scorer.term_weights
    rows = np.flatnonzero(visits["trip"] != NONE)
    rows = rows[worth["is_public"][visits["call"][rows]]]
    call, came, leaves = visits["call"][rows], visits["arrival"][rows], visits["departure"][rows]
    ends = (leaves == NO_TIME) & (
        (calls["next"][call] == NONE) | (visits["diversion"][rows] != NONE)
    )
    stops, arrives = visits["stops"][rows], (came != NO_TIME) & (calls["arrival"][call] != NO_TIME)

    def late(
        term: str, counts: np.ndarray, departing: bool, due: Integers, each: Floats | float = 1.0
    ) -> None:
        events, price = 2 * rows[counts] + departing, weights.get(term, 0) * each / 60  # type: ignore[call-overload]
        if np.any(price):
            model.excess(0 * events, graph.node[events], graph.offset[events] - due[counts], price)

    late(
        "delay",
        stops & (leaves != NO_TIME) & (calls["departure"][call] != NO_TIME),
        True,
        calls["departure"][call],
    )
    late("delay", stops & ends & arrives, False, calls["arrival"][call])
    late("riders_delayed", arrives, False, calls["arrival"][call], worth["aboard"][call[arrives]])
    # Lateness counts in full from a threshold on, so a trip that is inside it must stay there.
    threshold = calls["arrival"][call] + scorer.baseline.late_from - 1
    late("late_arrival", ends & arrives & (came > threshold), False, calls["arrival"][call])
    late("late_arrival", ends & arrives & (came <= threshold), False, threshold, 100.0)
    if weight := weights.get("unevenness"):
        _unevenness(model, rows[stops & (leaves != NO_TIME)], weight / 60)
    if weight := weights.get("frequency"):
        _frequency(model, rows[stops & arrives], weight / 60)


def _unevenness(model: Formulation, rows: Integers, price: float) -> None:
    graph, follower = model.graph, np.append(model.scorer.baseline.worth["follower"], NONE)
    event = np.full(len(follower), NONE)
    first = graph.visits["call"][rows]
    event[first] = 2 * rows + 1
    three = np.array([first, follower[first], follower[follower[first]]])
    three = three[:, (event[three] != NONE).all(axis=0)]
    nodes, factors = graph.node[event[three]], np.array([1, -2, 1])
    known = factors @ (
        graph.offset[event[three]] - graph.instance.calls["departure"][three] + model.now
    )
    size = model.programme.columns(np.zeros(three.shape[1]), np.inf)
    for sign in (1, -1):
        times = ((node, -sign * factor) for node, factor in zip(nodes, factors, strict=True))
        model.programme.rows((size, 1), *times, lower=sign * known)
    model.programme.cost(size, price)


def _frequency(model: Formulation, rows: Integers, price: float) -> None:
    graph, baseline = model.graph, model.scorer.baseline
    for number in range(len(baseline.promises)):
        promise = baseline.promises[number]
        calls = baseline.promised_arrivals[promise.first_arrival : promise.end_arrival, 0]
        events = 2 * rows[np.isin(graph.visits["call"][rows], calls)]
        events = events[np.argsort(graph.event_times[events], kind="stable")]
        times, allowed = graph.event_times[events], np.zeros(len(events), np.int64)
        for start, end, gap in baseline.bands[promise.first_band : promise.end_band]:
            allowed[(start <= times) & (times < end)] = gap
        limit = np.maximum(allowed[1:], allowed[:-1])
        earlier, later = events[:-1][limit > 0], events[1:][limit > 0]
        apart = graph.offset[later] - graph.offset[earlier] - limit[limit > 0]
        model.excess(graph.node[earlier], graph.node[later], apart, price)

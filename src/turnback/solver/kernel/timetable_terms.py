"""The terms that compare a plan with the timetable. docs/amend.md explains them."""

from turnback.solver.kernel.compiling import compiled, inlined
from turnback.solver.kernel.performance import Baseline, Promise
from turnback.solver.kernel.records import NO_TIME, NONE
from turnback.solver.kernel.tables import Instance, Trip
from turnback.solver.kernel.terms import Scoring

DELAY, CANCELLATIONS, UNEVENNESS = range(6, 9)
RIDERS_DELAYED, RIDERS_CANCELLED, RIDERS_SKIPPED, RIDERS_HELPED = range(9, 13)
SKIPPED_STOPS, LATE_ARRIVAL, FREQUENCY = range(13, 16)

_CALL_BITS = 24


@compiled
def score_timetable(instance: Instance, scoring: Scoring, baseline: Baseline) -> None:
    weights = scoring.weights
    counts_riders = weights[RIDERS_DELAYED : RIDERS_HELPED + 1].sum() > 0
    for number in range(baseline.span[0], baseline.span[1]):
        trip = instance.trips[number]
        if not baseline.is_open[number] or trip.is_empty:
            continue
        if weights[DELAY] + weights[UNEVENNESS]:
            _punctuality(instance, scoring, baseline, trip)
        if weights[CANCELLATIONS]:
            _cancellations(instance, scoring, baseline, trip)
        if counts_riders:
            _riders(instance, scoring, baseline, trip)
        if weights[SKIPPED_STOPS]:
            _skipped_stops(scoring, baseline, trip)
        if weights[LATE_ARRIVAL]:
            _late_arrival(instance, scoring, baseline, trip)
    for number in range(len(baseline.promises) if weights[FREQUENCY] else 0):
        _frequency(instance, scoring, baseline, baseline.promises[number])


@inlined
def _add(scoring: Scoring, baseline: Baseline, term: int, call: int, amount: float) -> None:
    scoring.terms[term] += amount
    baseline.made[call].cost += scoring.weights[term] * amount


@inlined
def _punctuality(instance: Instance, scoring: Scoring, baseline: Baseline, trip: Trip) -> None:
    for call in range(trip.first, trip.last + 1):
        made, planned, past = baseline.made[call], instance.calls[call], baseline.past[call]
        if not (baseline.worth[call].is_public and made.stops):
            continue
        # Delay: minutes of lateness on leaving each stop, and on reaching the last.
        if made.departure == NO_TIME or planned.departure == NO_TIME:
            if past.arrival == NO_TIME and made.arrival > planned.arrival:
                _add(scoring, baseline, DELAY, call, (made.arrival - planned.arrival) / 60)
            continue
        late = made.departure - planned.departure
        if past.departure == NO_TIME and late > 0:
            _add(scoring, baseline, DELAY, call, late / 60)
        # Unevenness: minutes by which two headways in a row differ, beyond what is planned.
        middle = baseline.worth[call].follower
        last = NONE if middle == NONE else baseline.worth[middle].follower
        if last == NONE or baseline.past[last].departure != NO_TIME:
            continue
        one, other = baseline.made[middle], baseline.made[last]
        if one.stops and other.stops and min(one.departure, other.departure) != NO_TIME:
            late -= 2 * (one.departure - instance.calls[middle].departure)
            late += other.departure - instance.calls[last].departure
            _add(scoring, baseline, UNEVENNESS, call, abs(late) / 60)


@inlined
def _is_skipped(baseline: Baseline, call: int) -> bool:
    made = baseline.made[call]
    return baseline.worth[call].is_public and not made.stops and made.arrival != NO_TIME


@inlined
def _cancellations(instance: Instance, scoring: Scoring, baseline: Baseline, trip: Trip) -> None:
    """Stretches between turning places that a trip does not run, and stops that it passes."""
    is_counted = False
    for call in range(trip.first, trip.last + 1):
        if _is_skipped(baseline, call):
            _add(scoring, baseline, CANCELLATIONS, call, 1.0)
        is_counted &= not baseline.worth[call].begins_stretch
        if call < trip.last and baseline.made[call + 1].arrival == NO_TIME and not is_counted:
            _add(scoring, baseline, CANCELLATIONS, call, 1.0)
            is_counted = True


@inlined
def _riders(instance: Instance, scoring: Scoring, baseline: Baseline, trip: Trip) -> None:
    for call in range(trip.first, trip.last + 1):
        made, planned, worth = baseline.made[call], instance.calls[call], baseline.worth[call]
        if not worth.is_public:
            added = made.stops and made.departure != NO_TIME
            if added and baseline.past[call].departure == NO_TIME:
                _add(scoring, baseline, RIDERS_HELPED, call, -worth.passed)
        elif made.arrival != NO_TIME:
            late = made.arrival - planned.arrival
            if late > 0 and planned.arrival != NO_TIME and baseline.past[call].arrival == NO_TIME:
                _add(scoring, baseline, RIDERS_DELAYED, call, late * worth.aboard / 60)
            if not made.stops:
                _add(scoring, baseline, RIDERS_SKIPPED, call, worth.exchanged * worth.detour)
        elif planned.arrival != NO_TIME:
            _add(scoring, baseline, RIDERS_CANCELLED, call, worth.aboard * worth.detour)


@inlined
def _skipped_stops(scoring: Scoring, baseline: Baseline, trip: Trip) -> None:
    """The values of the stops that a trip misses, its least valuable ones weighing most."""
    values, count, first = baseline.sorted_values, 0, NONE
    for call in range(trip.first, trip.last + 1):
        made, value = baseline.made[call], baseline.worth[call].value
        if value and not (made.stops and max(made.arrival, made.departure) != NO_TIME):
            place, count, first = count, count + 1, call if first == NONE else first
            while place and values[place - 1] > value:
                values[place] = values[place - 1]
                place -= 1
            values[place] = value
    for rank in range(count):
        factor = baseline.skip_factors[rank] if rank < len(baseline.skip_factors) else 1.0
        _add(scoring, baseline, SKIPPED_STOPS, first, factor * values[rank])


@inlined
def _late_arrival(instance: Instance, scoring: Scoring, baseline: Baseline, trip: Trip) -> None:
    """Minutes of lateness at a trip's last call, in full once they reach `late_from`."""
    call = trip.last
    while call > trip.first and baseline.made[call].arrival == NO_TIME:
        call -= 1
    late = baseline.made[call].arrival - instance.calls[call].arrival
    if instance.calls[call].arrival != NO_TIME and late >= baseline.late_from:
        _add(scoring, baseline, LATE_ARRIVAL, call, late / 60)


@inlined
def _frequency(instance: Instance, scoring: Scoring, baseline: Baseline, promise: Promise) -> None:
    """Minutes by which gaps between arrivals exceed what is promised at either end."""
    arrivals, count, of_the_past = baseline.sorted_arrivals, 0, (1 << _CALL_BITS) - 1
    for index in range(promise.first_arrival, promise.end_arrival):
        call, time = baseline.promised_arrivals[index, 0], baseline.promised_arrivals[index, 1]
        if call != NONE:
            time = baseline.made[call].arrival if baseline.made[call].stops else NO_TIME
        if time != NO_TIME:
            place, count, entry = count, count + 1, (time << _CALL_BITS) + (call & of_the_past)
            while place and arrivals[place - 1] > entry:
                arrivals[place] = arrivals[place - 1]
                place -= 1
            arrivals[place] = entry
    before = promised_before = 0
    for index in range(count):
        time, call, promised = arrivals[index] >> _CALL_BITS, arrivals[index] & of_the_past, 0
        for band in range(promise.first_band, promise.end_band):
            if baseline.bands[band, 0] <= time < baseline.bands[band, 1]:
                promised = baseline.bands[band, 2]
        limit = max(promised, promised_before)
        if (
            index
            and call != of_the_past
            and time > instance.rules.now
            and time - before > limit > 0
        ):
            _add(scoring, baseline, FREQUENCY, call, (time - before - limit) / 60)
        before, promised_before = time, promised

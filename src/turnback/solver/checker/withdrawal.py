"""What is kept from passengers: a station that is closed to them, and a train that has failed."""

from collections.abc import Iterator

from turnback.solver.checker.traffic import Breach, Traffic
from turnback.solver.checker.visits import Visit
from turnback.solver.model import clock_time
from turnback.solver.model.disruption import NoStop


def no_stop(traffic: Traffic) -> Iterator[Breach]:
    for closure in traffic.snapshot.disruptions:
        if not isinstance(closure, NoStop):
            continue
        for visit in traffic.visits:
            if visit.station != closure.station or visit.arrived or not visit.call.stops:
                continue
            if visit.time is not None and closure.start <= visit.time < closure.end:
                until = clock_time(closure.end)
                yield traffic.at_call(visit, f"stops at a station that is closed until {until}")


def failed_train(traffic: Traffic) -> Iterator[Breach]:
    """How slowly it runs is left to `running_time`."""
    for failure, journey, withdrawn in traffic.failures:
        if journey.state is None:
            yield traffic.at_call(journey.visits[0], "has failed, and cannot enter service")
        if not withdrawn:
            continue
        first, *later = withdrawn
        if not (first.departed or _is_in_siding(traffic, first)):
            if first.departure is None and (later or first.call.stabled):
                yield traffic.at_call(first, "has failed, and must wait at the platform")
            elif first.departure is not None and first.departure < failure.end:
                what = f"has failed, and cannot move before {clock_time(failure.end)}"
                yield traffic.at_call(first, what, first.departure)
        for visit in later:
            if not visit.arrived and (visit.call.stops or visit.call.trip):
                yield traffic.at_call(visit, "has failed, and must run empty")


def _is_in_siding(traffic: Traffic, visit: Visit) -> bool:
    """Another train has been at its platform since it came."""
    if not (visit.arrived and traffic.sidings(visit.station)):
        return False
    others = (each for each in traffic.visits if each.arrived and each.place == visit.place)
    return any((other.time or 0) > (visit.time or 0) for other in others)

"""What a spell of running meant for passengers and for the timetable."""

from collections import defaultdict
from itertools import pairwise
from statistics import fmean

from pydantic import Field

from turnback import solver
from turnback.app.control.calendar.days import ServiceDay
from turnback.solver.model import Call, Frozen, Line, Plan, Snapshot, Trip

_Runs = dict[str | None, dict[int | None, Call]]
"""For each trip, the calls that a train ran to as part of it, by their number."""


class Terminus(Frozen):
    station: str
    arrivals: int
    mean_lateness: int = Field(description="Seconds. An early arrival counts as on time.")
    worst_lateness: int


class TunnelWait(Frozen):
    train: str
    origin: str
    target: str
    seconds: int = Field(description="Beyond the timetabled running time, or else the least.")


class Results(Frozen):
    passenger_minutes: float = Field(description="Lost, against the planned service. An estimate.")
    left_behind: float = Field(description="How many times somebody could not board. An estimate.")
    transfers: float
    gave_up: float = Field(0, description="People who left after too long a wait. An estimate.")
    longest_gap: int
    cancelled: int | None = Field(description="Trips. Null on a line with no timetable.")
    cut_short: int = Field(description="Trips that ran in part. With no timetable, short turns.")
    termini: tuple[Terminus, ...]
    tunnel_wait: TunnelWait | None = Field(description="The longest.")

    def rows(self) -> dict[str, str]:
        """Each figure in words, under the name that reports give it."""
        rows = {
            "Passenger-minutes lost": f"{round(self.passenger_minutes):,}",
            "Left behind": f"{round(self.left_behind):,}",
            "Forced transfers": f"{round(self.transfers):,}",
            "Gave up and left": f"{round(self.gave_up):,}",
            "Longest gap": in_minutes(self.longest_gap),
        }
        if self.cancelled is None:
            rows["Trains turned short"] = str(self.cut_short)
        else:
            worst = max((each.worst_lateness for each in self.termini), default=0)
            rows["Trips cancelled"], rows["Trips cut short"] = (
                str(self.cancelled),
                str(self.cut_short),
            )
            rows["Worst lateness at a terminus"] = in_minutes(worst)
        wait = self.tunnel_wait.seconds if self.tunnel_wait else 0
        return rows | {"Longest wait in a tunnel": in_minutes(wait)}


def in_minutes(seconds: int) -> str:
    minutes, rest = divmod(seconds, 60)
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def results(day: ServiceDay, start: Snapshot, ran: Plan) -> Results:
    """From `start` until `ran` ends, against the day's timetable as it was first planned."""
    # Trips that were dropped on the day are a loss too.
    dropped = [trip for trip in day.line.trips if trip.id not in start.line.trip]
    line = start.line.replace(trips=(*start.line.trips, *dropped)) if dropped else start.line
    figures = solver.figures(start.model_copy(update={"line": line}), ran)
    due = [t for t in day.line.trips if not t.empty and t.end >= ran.start and t.start < ran.until]
    made: _Runs = defaultdict(dict)
    for here, there in (pair for train in ran.trains for pair in pairwise(train.calls)):
        if here.trip == there.trip and here.departure is not None and here.station != there.station:
            made[there.trip][there.seq] = there
    return Results(
        **figures.model_dump(include=set(Results.model_fields)),
        cancelled=sum(not made[trip.id] for trip in due) if line.trips else None,
        cut_short=sum(_is_cut_short(trip, made[trip.id], ran) for trip in due)
        if line.trips
        else _short_turns(start, ran),
        termini=_termini(day.line, made, ran),
        tunnel_wait=_longest_tunnel_wait(line, ran),
    )


def _is_cut_short(trip: Trip, made: dict[int | None, Call], ran: Plan) -> bool:
    """Runs that were due before the start are not looked for: they may be too old to be kept."""
    due = [there for here, there in pairwise(trip.calls) if (here.departure or 0) >= ran.start]
    return bool(made) and any(call.seq not in made for call in due)


def _short_turns(start: Snapshot, ran: Plan) -> int:
    return sum(each.kind == "turn" and each.time < ran.until for each in solver.orders(start, ran))


def _termini(line: Line, made: _Runs, ran: Plan) -> tuple[Terminus, ...]:
    lateness = defaultdict(list)
    for trip in line.trips:
        due = trip.calls[-1]
        arrival = call.arrival if (call := made.get(trip.id, {}).get(due.seq)) else None
        if arrival and due.arrival and not trip.empty and ran.start <= arrival < ran.until:
            lateness[due.station].append(max(0, arrival - due.arrival))
    return tuple(
        Terminus(
            station=station,
            arrivals=len(late),
            mean_lateness=round(fmean(late)),
            worst_lateness=max(late),
        )
        for station, late in sorted(lateness.items())
    )


def _longest_tunnel_wait(line: Line, ran: Plan) -> TunnelWait | None:
    waits = [
        (
            min(there.arrival, ran.until) - here.departure - _usual_run(line, here, there),
            train.id,
            here.station,
            there.station,
        )
        for train in ran.trains
        for here, there in pairwise(train.calls)
        if here.departure is not None
        and there.arrival is not None
        and there.arrival >= ran.start
        and (here.station, there.station) in line.section
    ]
    seconds, train, origin, target = max(waits, default=(0, "", "", ""))
    return (
        TunnelWait(train=train, origin=origin, target=target, seconds=seconds)
        if seconds > 0
        else None
    )


def _usual_run(line: Line, here: Call, there: Call) -> int:
    trip = line.trip.get(here.trip or "")
    for one, other in pairwise(trip.calls) if trip else ():
        if (one.seq, other.seq) == (here.seq, there.seq) and one.departure and other.arrival:
            return other.arrival - one.departure
    return line.running_time(here.place, there.place)

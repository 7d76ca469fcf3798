"""Plans written by hand. Times are seconds from NOW; negative ones are realised."""

from tests.lines import NOW, snapshot
from turnback.solver.checker import check
from turnback.solver.model import Call, Plan, Train
from turnback.solver.railway.planned import planned_trains, state_at


def call(place, arrival, departure=None, trip=None, seq=None, **flags):
    station, track = place.split()
    times = [None if time is None else NOW + time for time in (arrival, departure)]
    fields = dict(zip(("arrival", "departure"), times, strict=True))
    return Call(station=station, track=track, trip=trip, seq=seq, **fields, **flags)


def train(name, *calls):
    """Each call is a Call or the arguments of `call`: ("B up", -10, 20)."""
    return Train(id=name, calls=[each if isinstance(each, Call) else call(*each) for each in calls])


def plan(*trains, until=3600):
    return Plan(strategy="hold", start=NOW, until=NOW + until, trains=trains)


def states(*trains):
    return [state for each in trains if (state := state_at(each, NOW))]


def conflicts(line, *trains, disruptions=(), really=None, until=3600, **fields):
    """Checks the trains. What they did before NOW is realised, unless `really` says otherwise."""
    situation = snapshot(line, *disruptions, trains=states(*(really or trains)), **fields)
    return check(situation, plan(*trains, until=until))


def broken(line, *trains, **situation):
    return {conflict.rule for conflict in conflicts(line, *trains, **situation)}


def check_timetable(line, until=1800):
    return check(snapshot(line), plan(*planned_trains(line, NOW, NOW + until - 1), until=until))


def with_station(line, name, **fields):
    stations = [s.model_copy(update=fields) if s.id == name else s for s in line.stations]
    return line.replace(stations=stations)

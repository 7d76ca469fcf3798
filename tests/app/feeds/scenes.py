"""Scenes drawn without a service: the trains do exactly as a plan says."""

from datetime import date

from turnback import solver
from turnback.app.control.calendar.days import Days
from turnback.app.control.line.live_state import Feed, LiveState, Reported, Scene
from turnback.solver.model import HISTORY, Train
from turnback.solver.railway.planned import state_at

DAY = date(2026, 3, 4)


def scene_of(files, snapshot, forecast=None, day=DAY, feed="live", **changes):
    fields = {
        "day": day,
        "now": snapshot.now,
        "version": 0,
        "strategy": forecast and forecast.strategy,
        "approval": False,
        "trains": snapshot.trains,
        "assumed": frozenset(),
        "forecast": forecast or solver.forecast(snapshot),
        "reported": [
            Reported(id=str(n), disruption=each, cleared=each.end <= snapshot.now, overdue=False)
            for n, each in enumerate(snapshot.disruptions)
        ],
        "overrules": (),
        "orders": solver.orders(snapshot, forecast) if forecast and snapshot.disruptions else (),
        "gate_counts": (),
        "feeds": {"movements": Feed(status=feed)},
    }
    return Scene(Days(files).on(day), LiveState(**fields | changes))


def on_time(files, now, day=DAY, **changes):
    return scene_of(files, files.snapshot(now, day=day), day=day, **changes)


def worked(files, snapshot, plan, now):
    """The scene at `now`, when the trains have followed a plan made on `snapshot`."""
    whole = {state.id: state.calls for state in snapshot.trains}
    for train in plan.trains:
        past = [call for call in whole.get(train.id, ()) if _time(call) < _time(train.calls[0])]
        whole[train.id] = [*past, *train.calls]
    states = [state_at(Train(id=name, calls=calls), now) for name, calls in whole.items()]
    recent = [
        s for s in states if s and (not s.calls[-1].stabled or _time(s.calls[-1]) > now - HISTORY)
    ]
    later = snapshot.model_copy(update={"now": now, "trains": tuple(recent)})
    return scene_of(files, later, solver.follow(later, plan))


def _time(call):
    return call.departure if call.arrival is None else call.arrival

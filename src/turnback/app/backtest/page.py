"""The report of `backtest --html`: the day's train graph, with the figures beneath it."""

from turnback.app.api.routes.lines import Layout
from turnback.app.api.schemas.plans import Basis, Comparison, Paths, timed
from turnback.app.backtest import results
from turnback.app.backtest.playing import Backtest
from turnback.app.console.report import Report
from turnback.solver.model import Train
from turnback.solver.railway.planned import planned_trains


def of_backtest(test: Backtest, simulation: Report | None = None) -> Report:
    """With a disruption, the record up to it goes before what was then simulated."""
    day, days = test.day, test.replay.line.days
    began, now = test.began - day.origin, test.replay.clock.now() - day.origin
    if simulation:
        paths = simulation.paths
        known = {train.id: train.calls[0] for train in paths.realised}
        firsts = {name: call.arrival or call.departure for name, call in known.items()}
        earlier = [
            Train(id=train.id, calls=calls)
            for train in test.ran
            for first in [firsts.get(train.id) or day.moment(now)]
            if (
                calls := tuple(
                    c for c in train.calls if day.moment(c.arrival or c.departure or 0) < first
                )
            )
        ]
        realised = {train.id: train for train in timed(day, earlier)}
        for train in paths.realised:
            before = realised[train.id].calls if train.id in realised else []
            realised[train.id] = train.model_copy(update={"calls": [*before, *train.calls]})
        until = int(paths.now.timestamp()) - day.origin
        planned = timed(day, planned_trains(day.line, began, until))
        changes = {
            "kind": "Backtest",
            "paths": paths.model_copy(
                update={"planned": planned, "realised": [*realised.values()]}
            ),
            "realised_is": f"Recorded to {day.moment(now):%H:%M}, then simulated",
            "results": results.headline(test) | simulation.results,
            "tables": results.tables(test),
        }
        return simulation.model_copy(update=changes)
    basis = Basis.of(days, day)
    return Report(
        kind="Backtest",
        layout=Layout.of(day.line, basis),
        start=day.moment(began),
        disruptions=[],
        remarks=[],
        comparison=Comparison(options=[], pending=[], rejected=[], why_first=None, basis=basis),
        plans={},
        paths=Paths(
            now=day.moment(now),
            version=0,
            planned=timed(day, planned_trains(day.line, began, now)),
            realised=timed(day, test.ran),
            published=[],
        ),
        realised_is="Recorded",
        results=results.headline(test),
        tables=results.tables(test),
    )

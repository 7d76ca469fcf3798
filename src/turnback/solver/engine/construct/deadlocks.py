"""Frees trains that wait for each other in a circle, by the mildest means that will do."""

from math import inf

from turnback.solver.engine.construct.router import Router
from turnback.solver.engine.construct.runner import Runner
from turnback.solver.engine.construct.single_line import SingleLine
from turnback.solver.errors import NoPlanError
from turnback.solver.problem import Problem

MOST_IN_A_ROW = 50


class Deadlocks:
    def __init__(self, problem: Problem, router: Router, single: SingleLine) -> None:
        self._railway, self._patterns = problem.railway, problem.patterns
        self._router, self._single = router, single
        self._tries: dict[tuple[str, int], int] = {}

    def resolve(self, circle: list[Runner]) -> Runner:
        """Change one train's mind, and return it."""
        remedies = [self._push_on, self._give_up_diversion, self._reverse, self._stable]
        if any(self._single.stretch(train) for train in circle):
            remedies.insert(0, self._give_up_long_diversion)
        for remedy in remedies:
            for train in circle:
                spot = (train.id, len(train.visits))
                if self._tries.get(spot, 0) < MOST_IN_A_ROW and remedy(train):
                    self._tries[spot] = self._tries.get(spot, 0) + 1
                    return train
        names = ", ".join(sorted(train.id for train in circle))
        raise NoPlanError(f"{names} block each other, and none can give way")

    def drop_diversion(self, train: Runner, time: float) -> bool:
        """Put a train back on its pattern, if a diversion that it has yet to begin is over."""
        for count, step in enumerate(train.path[:2]):
            at = train.path[0].leaves_as if count else train.position
            if step.expires == inf or time < step.expires or at is None or at.next is None:
                continue
            if self._single.is_held((at.next.place, at.place), by_other_than=train):
                continue
            del train.path[count:]
            self._router.look_ahead(train, train.due, divert=False)
            return True
        return False

    def _push_on(self, train: Runner) -> bool:
        """Every platform of a loop is taken: two trains have to move at once."""
        ahead = train.waits_for
        if train.state == "running" or train.pushes_on or not train.path or ahead is None:
            return False
        origin, target = train.places[:2]
        way = self._railway.way(origin, target, train.behind)
        if way is None or not way.normal or self._single.stretch(train):
            return False
        theirs = (
            self._railway.way(ahead.place, ahead.places[1], ahead.behind) if ahead.path else None
        )
        if theirs and theirs.section == way.section and set(theirs.tracks) & set(way.tracks):
            return False
        train.pushes_on = True
        return True

    def _give_up_long_diversion(self, train: Runner) -> bool:
        return len(self._single.stretch(train)) > 1 and self._give_up_diversion(train)

    def _give_up_diversion(self, train: Runner) -> bool:
        if train.state == "running":
            return False
        shuttle, position = self._router.shuttle_of(train), train.position
        if shuttle and position and position.pattern is shuttle.pattern:
            if position.number > shuttle.length:
                return False
            before, train.path = train.places, []
            self._router.look_ahead(train, train.due, divert=False)
            onward = train.path[0].arrives_as.pattern
            return onward is not shuttle.pattern and train.places != before
        return self.drop_diversion(train, inf)

    def _reverse(self, train: Runner) -> bool:
        """A train on the wrong line goes back with the flow."""
        back = self._patterns.leaving_platform(train.place, train.behind)
        if train.state != "standing" or back is None or not train.path:
            return False
        if train.path[0].place.station == train.behind:
            return False
        train.position, train.path = back, []
        self._router.look_ahead(train, train.due, divert=False)
        return True

    def _stable(self, train: Runner) -> bool:
        """A train for which there is no siding leaves the line."""
        visit = train.visits[-1] if train.visits else None
        stuck = visit and train.state == "running" and train.lays_over and not visit.stabled
        if visit and stuck and train.place.station in self._railway.exits:
            visit.stabled = True
            return True
        return False

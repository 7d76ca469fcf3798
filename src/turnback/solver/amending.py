"""Runs the search of `amend`, and gives the best of its drafts that the checker passes."""

from dataclasses import replace

from turnback.solver.engine.amend.amender import Amended, Amender
from turnback.solver.journeys import Journeys
from turnback.solver.model import AMEND, Plan
from turnback.solver.planner import Planner
from turnback.solver.problem import Problem
from turnback.solver.scoring.scorer import Scorer


def by_amending(planner: Planner, deadline: float, incumbent: Plan | None) -> Amended:
    problem, scorer = planner.problem, planner.scorer
    followed = planner.followed(incumbent) if incumbent else None
    if incumbent and followed and problem.settings.freeze:
        # What the trains will do while this runs is left as the incumbent has it.
        scorer = Scorer(problem.after(followed.journeys, problem.now + problem.settings.freeze))
    own = incumbent if incumbent and incumbent.strategy == AMEND else None
    if scorer is planner.scorer:
        return planner.first_checked(planner.amender.search(deadline, own))
    return planner.first_checked(
        _thawed(problem, each) for each in Amender(scorer).search(deadline, own)
    )


def _thawed(problem: Problem, amended: Amended) -> Amended:
    journeys = _copied(amended.draft.journeys)
    problem.rewind(journeys)
    return amended._replace(draft=amended.draft._replace(journeys=journeys))


def _copied(journeys: Journeys) -> Journeys:
    return {
        train: [
            replace(
                v,
                arrival=v.arrival and replace(v.arrival),
                departure=v.departure and replace(v.departure),
            )
            for v in visits
        ]
        for train, visits in journeys.items()
    }

"""The default engine: several starts from the rule, then choose and retime while time lasts."""

from turnback.solver.engine.construct.drafts import Draft
from turnback.solver.problem import Problem
from turnback.solver.scoring.scorer import Scorer
from turnback.solver.strategy.strategy import Strategy


def search(
    problem: Problem, scorer: Scorer, strategy: Strategy, deadline: float, start: Draft | None
) -> Draft | None:
    return None

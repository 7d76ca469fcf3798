"""What a simulated run came to, measured on what the trains and passengers really did."""

from collections.abc import Sequence

from turnback import solver
from turnback.app.simulator.railway import Railway
from turnback.solver.model import Conflict, Figures, Frozen, Plan, Snapshot


class Round(Frozen):
    time: int
    revised: bool = False
    """It was set off by news of the disruption's end."""
    objective: float | None
    incumbent: float | None
    published: bool
    reason: str
    seconds: float


class Outcome(Frozen):
    objective: float
    terms: dict[str, float]
    figures: Figures
    normal_at: int | None
    published: int
    """How many timetables were published, Task 1's among them."""
    rounds: tuple[Round, ...]
    conflicts: tuple[Conflict, ...]
    overruns: tuple[Conflict, ...]
    """Breaches of `hard_max_dwell` and `wait_between_stations`, which a slow stop can force."""
    ran: Plan


def measure(
    truth: Snapshot,
    railway: Railway,
    strategy: str,
    rounds: Sequence[Round],
    normal_at: int | None,
    *,
    adopted: int = 1,
) -> Outcome:
    """`truth` is the moment that the run began, with the real ends and the real demand.

    `adopted` counts the timetables that were published before the first of `rounds`.
    """
    ran = Plan(strategy=strategy, start=truth.now, until=railway.now, trains=railway.course)
    patient = {"hard_max_dwell": False, "wait_between_stations": True}
    line = truth.line.replace(settings=truth.line.settings.model_copy(update=patient))
    unsafe = set(solver.check(truth.model_copy(update={"line": line}), ran))
    breaches = [conflict for conflict in solver.check(truth, ran) if conflict.time < ran.until]
    score = solver.score(truth, ran)
    return Outcome(
        objective=score.objective,
        terms=score.terms,
        figures=solver.figures(truth, ran),
        normal_at=normal_at,
        published=adopted + sum(each.published for each in rounds),
        rounds=tuple(rounds),
        conflicts=tuple(each for each in breaches if each in unsafe),
        overruns=tuple(each for each in breaches if each not in unsafe),
        ran=ran,
    )

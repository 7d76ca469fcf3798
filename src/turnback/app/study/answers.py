"""What the book keeps of a case's plans, and the folder in which that waits for a resumed study."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import ValidationError

from turnback import solver
from turnback.app.study.study import Question, Study
from turnback.solver.model import Figures, Frozen, Option, Place, Rejection


class Result(Frozen):
    """One strategy's plan, in figures."""

    strategy: str
    objective: float
    figures: Figures
    normal_at: int | None
    until: int
    cut_short: bool
    orders: int | None = None


class Order(Frozen):
    time: int
    train: str
    kind: str
    station: str
    text: str


class Move(Frozen):
    """Trains that run from one platform to the next while the track is closed."""

    origin: Place
    target: Place
    trains: int
    usual: bool
    """False on the wrong line or over a crossover."""


class Answer(Frozen):
    """The orders, moves and turns are those of the first result."""

    format: Literal[1] = 1
    results: tuple[Result, ...]
    """Best first."""
    rejected: tuple[Rejection, ...]
    orders: tuple[Order, ...]
    moves: tuple[Move, ...]
    turns: dict[str, int]
    """How many trains turn at each station at which they would not have."""
    trapped: tuple[str, ...]
    stranded: tuple[str, ...]
    needs_site: bool
    """The best plan could not run without the question's new crossover."""

    @property
    def best(self) -> Result:
        return self.results[0]

    @property
    def pattern(self) -> object:
        """Equal for two answers that a dispatcher would describe in the same words."""
        unusual = {(move.origin, move.target) for move in self.moves if not move.usual}
        return self.best.strategy, set(self.turns), unusual


class Failure(NamedTuple):
    """Why a question has no answer. It is not kept, so a resumed study asks again."""

    reason: str


def answer(
    study: Study, question: Question, options: Sequence[Option], rejected: Sequence[Rejection]
) -> Answer:
    ranked = solver.rank(options, study.line.settings)
    best, case = ranked[0], question.case
    # `mixed` repeats the plan that it started from if it finds no better, and is then no runner-up.
    others = [each for each in ranked[1:] if each.trains != best.trains]
    orders = _orders(best)
    as_built = study.snapshot(Question(case))
    return Answer(
        results=[_result(each) for each in (best, *others)],
        rejected=sorted(rejected, key=lambda each: each.strategy),
        orders=orders,
        moves=_moves(study, best, case.at),
        turns=Counter(
            order.station
            for order in orders
            if order.kind == "turn" and order.time < case.at + study.seconds
        ),
        trapped=best.trapped,
        stranded=best.stranded,
        needs_site=question.site is not None and bool(solver.check(as_built, best)),
    )


def _result(option: Option) -> Result:
    return Result(
        strategy=option.strategy,
        objective=option.objective,
        figures=option.figures,
        normal_at=option.normal_at,
        until=option.until,
        cut_short=option.cut_short,
        orders=len(option.orders),
    )


def _orders(plan: Option) -> list[Order]:
    return [Order(**each.model_dump(include=set(Order.model_fields))) for each in plan.orders]


def _moves(study: Study, plan: Option, start: int) -> list[Move]:
    made = Counter(
        (call.place, after.place)
        for train in plan.trains
        for call, after in pairwise(train.calls)
        if call.station != after.station
        and call.departure is not None
        and start <= call.departure < start + study.seconds
    )
    return [
        Move(
            origin=origin,
            target=target,
            trains=trains,
            usual=study.line.normal_track(origin, target) is not None,
        )
        for (origin, target), trains in sorted(made.items())
    ]


class AnswerFolder:
    """One file for each answer, named by all that it depends on, so that none is ever stale."""

    def __init__(self, folder: Path, study: Study) -> None:
        self._folder, self._study = folder, study
        folder.mkdir(exist_ok=True)

    def read(self, question: Question) -> Answer | None:
        try:
            return Answer.model_validate_json(self._file(question).read_bytes())
        except (FileNotFoundError, ValidationError):  # half written when the study was killed
            return None

    def write(self, question: Question, answer: Answer) -> None:
        self._file(question).write_text(answer.model_dump_json(), encoding="utf-8")

    def _file(self, question: Question) -> Path:
        return self._folder / f"{self._study.fingerprint(question)}.json"

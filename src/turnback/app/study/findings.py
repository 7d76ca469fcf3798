"""What a study's answers add up to: sections that share an answer, and what a crossover saves."""

from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from turnback.app.study.answers import Answer, Failure, Result
from turnback.app.study.cases import Case
from turnback.app.study.study import Question, Study
from turnback.solver.model import Crossover


class Saving(NamedTuple):
    """What one more crossover would be worth. Means are over every case that was compared."""

    site: Crossover
    objective: float
    passenger_minutes: float
    helped: int
    compared: int


@dataclass
class Findings:
    study: Study
    answers: dict[Case, Answer] = field(default_factory=dict)
    failures: dict[Question, str] = field(default_factory=dict)
    _with_site: dict[Question, Result | None] = field(default_factory=dict)
    """The best plan with a new crossover, or None where that makes no use of it."""

    def add(self, question: Question, answer: Answer | Failure) -> None:
        if isinstance(answer, Failure):
            self.failures[question] = answer.reason
        elif question.site is None:
            self.answers[question.case] = answer
        else:
            self._with_site[question] = answer.best if answer.needs_site else None

    def stretches(self) -> list[list[Case]]:
        """The cases with an answer, in runs of neighbouring sections for which it is the same."""
        runs: list[list[Case]] = []
        for case in filter(self.answers.__contains__, self.study.cases):
            run = next((run for run in reversed(runs) if self._goes_on(run[-1], case)), None)
            if run is None:
                runs.append(run := [])
            run.append(case)
        return runs

    def savings(self) -> list[Saving]:
        """Best first. A site with which no case could be planned is left out."""
        savings = [saving for site in self.study.sites if (saving := self._saving(site))]
        return sorted(savings, key=lambda saving: -saving.objective)

    def _goes_on(self, last: Case, case: Case) -> bool:
        before, section = (self.study.line.section[c.origin, c.target] for c in (last, case))
        same_way = (last.origin == before.start) == (case.origin == section.start)
        return (
            (last.at, last.both, before.end) == (case.at, case.both, section.start)
            and same_way
            and self.answers[last].pattern == self.answers[case].pattern
        )

    def _saving(self, site: Crossover) -> Saving | None:
        """Nobody has to use a new crossover, so today's plan stands wherever it is no worse. It
        also stands against a better plan that does not use it, which is the search's luck.
        """
        pairs = []
        for case in self.study.cases:
            if case in self.answers and Question(case, site) in self._with_site:
                today, new = self.answers[case].best, self._with_site[Question(case, site)]
                pairs.append((today, new if new and new.objective < today.objective else today))
        if not pairs:
            return None
        return Saving(
            site=site,
            objective=fmean(today.objective - new.objective for today, new in pairs),
            passenger_minutes=fmean(
                today.figures.passenger_minutes - new.figures.passenger_minutes
                for today, new in pairs
            ),
            helped=sum(new is not today for today, new in pairs),
            compared=len(pairs),
        )

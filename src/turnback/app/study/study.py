"""A study, and the questions that it puts to the solver."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from typing import NamedTuple

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.linefiles import LineFiles
from turnback.app.study.cases import Case
from turnback.app.text.disruptions import describe
from turnback.solver.model import Crossover, Line, Snapshot
from turnback.state.packing import Part


class Question(NamedTuple):
    """What is the best plan for this case, on the line as it is or with one more crossover?"""

    case: Case
    site: Crossover | None = None


@dataclass(frozen=True)
class Study:
    files: LineFiles
    day: ServiceDay
    cases: tuple[Case, ...]
    sites: tuple[Crossover, ...]
    seconds: int
    """How long each blockage lasts."""
    power_failure: bool
    time_limit: float | None
    """For each strategy of each case. None is the solver's budget of work."""
    overrides: tuple[str, ...] = ()

    @property
    def line(self) -> Line:
        return self._lines[None]

    @property
    def questions(self) -> list[Question]:
        """The book's own cases come first, so that they are there if the study is cut short."""
        return [Question(case, site) for site in self._lines for case in self.cases]

    def snapshot(self, question: Question) -> Snapshot:
        blockage = question.case.blockage(self.seconds, self.power_failure)
        changes = {"line": self._lines[question.site], "disruptions": (blockage,)}
        return self._on_time[question.case.at].model_copy(update=changes)

    def fingerprint(self, question: Question) -> str:
        """It changes with anything that the answer depends on."""
        asked = question, self.seconds, self.power_failure, self.time_limit, version("turnback")
        text = f"{self._digests[question.case.at]} {self.day.origin % 86400} {asked}"
        return hashlib.sha256(text.encode()).hexdigest()[:32]

    def in_words(self, question: Question) -> str:
        case, site = question
        what = describe(self.line, case.blockage(self.seconds, self.power_failure))
        return f"{what} at {case.clock}" + (
            f", with a crossover at {self.where(site)}" if site else ""
        )

    def where(self, site: Crossover) -> str:
        return " – ".join(self.line.station[each].name for each in site.between)

    @cached_property
    def _lines(self) -> dict[Crossover | None, Line]:
        line = self.files.line(self.day.date)
        return {
            site: line.replace(crossovers=(*line.crossovers, site)) if site else line
            for site in (None, *self.sites)
        }

    @cached_property
    def _on_time(self) -> dict[int, Snapshot]:
        """The trains and the demand at each time of day, which are the same for all its cases."""
        one_each = {case.at: case.blockage(self.seconds, self.power_failure) for case in self.cases}
        return {
            at: self.files.snapshot(at, [blockage], day=self.day.date)
            for at, blockage in one_each.items()
        }

    @cached_property
    def _digests(self) -> dict[int, str]:
        line = Part.of(self.line).digest
        return {at: line + Part.of(each.demand).digest for at, each in self._on_time.items()}

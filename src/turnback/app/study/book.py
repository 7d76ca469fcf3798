"""Writing the book: one page that needs no network, and its figures as CSV."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from turnback.app.api.routes.lines import Layout
from turnback.app.api.schemas.plans import Basis
from turnback.app.console import standalone
from turnback.app.study.answers import Result
from turnback.app.study.cases import Case
from turnback.app.study.findings import Findings
from turnback.app.study.study import Question
from turnback.app.text.spreadsheets import csv_file
from turnback.solver.model import Line, clock_time

FRONT_PAGE = "index.html"

_PLACE = "from", "from_name", "to", "to_name"
_CASE = *_PLACE, "both", "at"
_FIGURES = "objective", "passenger_minutes", "left_behind", "transfers", "longest_gap", "normal_at"
_COLUMNS = {
    "cases.csv": (
        *_CASE,
        "strategy",
        *_FIGURES,
        "orders",
        "runner_up",
        "runner_up_objective",
        "failure",
    ),
    "orders.csv": (*_CASE, "time", "train", "kind", "station", "order"),
    "crossovers.csv": (*_PLACE, "saving", "passenger_minutes_saved", "cases_helped", "cases"),
}


def write_book(findings: Findings, folder: Path) -> None:
    study = findings.study
    title = f"{study.line.name} · Contingency book"
    page = standalone.bundle("book", title, _contents(findings))
    (folder / FRONT_PAGE).write_text(page, encoding="utf-8")
    tables = _cases(findings), _orders(findings), _crossovers(findings)
    for (name, columns), rows in zip(_COLUMNS.items(), tables, strict=True):
        (folder / name).write_bytes(csv_file(columns, rows))


def summary(findings: Findings) -> dict[str, Any]:
    """What `--json` prints."""
    study = findings.study
    return {
        "format": 1,
        "line": study.line.id,
        "date": study.day.date.isoformat(),
        "minutes": study.seconds // 60,
        "cases": [
            _named(case) | findings.answers[case].best.model_dump(mode="json")
            for case in study.cases
            if case in findings.answers
        ],
        "crossovers": [
            {
                "between": each.site.between,
                "saving": each.objective,
                "passenger_minutes": each.passenger_minutes,
                "helped": each.helped,
                "compared": each.compared,
            }
            for each in findings.savings()
        ],
        "failed": [
            _named(question.case)
            | {
                "crossover": question.site and question.site.between,
                "description": study.in_words(question),
                "reason": findings.failures[question],
            }
            for question in study.questions
            if question in findings.failures
        ],
        "basis": _basis(findings).model_dump(),
    }


def _named(case: Case) -> dict[str, Any]:
    return {"from": case.origin, "to": case.target, "both": case.both, "at": case.clock}


def _basis(findings: Findings) -> Basis:
    study = findings.study
    demand = study.snapshot(Question(study.cases[0])).demand
    return Basis(
        demand=demand.source, synthetic=demand.synthetic, assumptions=study.line.assumptions
    )


def _contents(findings: Findings) -> dict[str, Any]:
    """The page's data. Its times are seconds of the service day."""
    study, answers = findings.study, findings.answers
    number = {case: index for index, case in enumerate(study.cases)}
    return summary(findings) | {
        "layout": Layout.of(study.line, _basis(findings)).model_dump(mode="json"),
        "overrides": study.overrides,
        "power_failure": study.power_failure,
        "cases": [
            _named(case)
            | {"start": case.at, "answer": answers[case].model_dump() if case in answers else None}
            for case in study.cases
        ],
        "stretches": [[number[case] for case in run] for run in findings.stretches()],
    }


def _cases(findings: Findings) -> Iterator[tuple[object, ...]]:
    for case in findings.study.cases:
        cells = _case_cells(findings.study.line, case)
        if answer := findings.answers.get(case):
            best, *others = answer.results
            second = (others[0].strategy, round(others[0].objective, 4)) if others else ("", "")
            yield *cells, best.strategy, *_figures(best), len(answer.orders), *second, ""
        else:
            blanks = [""] * (len(_COLUMNS["cases.csv"]) - len(cells) - 1)
            yield *cells, *blanks, findings.failures[Question(case)]


def _figures(result: Result) -> tuple[object, ...]:
    figures = result.figures
    people = figures.passenger_minutes, figures.left_behind, figures.transfers
    normal = "" if result.normal_at is None else clock_time(result.normal_at)
    return round(result.objective, 4), *map(round, people), figures.longest_gap, normal


def _orders(findings: Findings) -> Iterator[tuple[object, ...]]:
    for case in filter(findings.answers.__contains__, findings.study.cases):
        cells = _case_cells(findings.study.line, case)
        for order in findings.answers[case].orders:
            yield *cells, clock_time(order.time), order.train, order.kind, order.station, order.text


def _crossovers(findings: Findings) -> Iterator[tuple[object, ...]]:
    for each in findings.savings():
        saved = round(each.objective, 4), round(each.passenger_minutes)
        yield *_place(findings.study.line, *each.site.between), *saved, each.helped, each.compared


def _case_cells(line: Line, case: Case) -> tuple[object, ...]:
    return *_place(line, case.origin, case.target), str(case.both).lower(), case.clock


def _place(line: Line, origin: str, target: str) -> tuple[str, ...]:
    return origin, line.station[origin].name, target, line.station[target].name

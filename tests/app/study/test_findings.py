"""How a study gathers its answers, and what it makes of them."""

from dataclasses import replace

import pytest

from tests.app.railways import write_ring
from turnback import solver
from turnback.app.control.calendar.days import Days
from turnback.app.linefiles import load_line, parse_clock
from turnback.app.study import solving
from turnback.app.study.answers import answer
from turnback.app.study.book import summary, write_book
from turnback.app.study.cases import Case, cases_of, every_site, sections_between
from turnback.app.study.findings import Findings
from turnback.app.study.study import Question, Study
from turnback.state.live.jobs import Progress

AT = parse_clock("09:30")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    files = load_line(write_ring(tmp_path_factory.mktemp("study") / "ring"))
    day, line = Days(files).on(files.default_date), files.line()
    cases = cases_of(sections_between(line, "Abbey", "Docks"), [AT])
    sites = every_site(line, line.sections)
    return Study(files, day, tuple(cases), tuple(sites), 1200, True, time_limit=0)


@pytest.fixture(scope="module")
def holding(study):
    return solver.solve(study.snapshot(Question(study.cases[0])), "hold", time_limit=0)


def _answer(study, option, **changes):
    return answer(study, Question(study.cases[0]), [option.model_copy(update=changes)], [])


def test_a_plan_that_repeats_the_best_is_not_its_runner_up(study, holding):
    repeat = holding.model_copy(update={"strategy": "mixed"})
    assert len(answer(study, Question(study.cases[0]), [holding, repeat], []).results) == 1


def test_every_section_without_a_crossover_is_a_site(study):
    assert [site.between for site in study.sites] == [("2", "3"), ("4", "5"), ("6", "1")]


def test_an_answer_is_kept_only_for_the_question_that_it_was_given_to(study):
    question = Question(study.cases[0])
    fewer_seats = load_line(study.files.folder, ["capacity=50"])
    others = (
        replace(study, seconds=600),
        replace(study, time_limit=1),
        replace(study, files=fewer_seats),
    )
    prints = [*map(study.fingerprint, study.questions), *(o.fingerprint(question) for o in others)]
    assert len(set(prints)) == len(prints)
    assert replace(study, sites=()).fingerprint(question) == study.fingerprint(question)


def test_neighbours_closed_the_same_way_share_an_answer(study, holding):
    findings, odd = Findings(study), Case("3", "2", False, AT)
    for case in study.cases:
        findings.add(
            Question(case), _answer(study, holding, strategy="x" if case == odd else "hold")
        )
    runs = [[case.origin + case.target for case in run] for run in findings.stretches()]
    assert runs == [["12", "23", "34"], ["21"], ["12", "23", "34"], ["32"], ["43"]]


def test_a_crossover_saves_only_where_a_better_plan_uses_it(study, holding):
    findings = Findings(study)
    for case in study.cases[:2]:
        findings.add(Question(case), _answer(study, holding, objective=10))
    with_each_site = [(4, False), (4, False)], [(12, True), (9, True)], [(8, True), (6, True)]
    for site, plans in zip(study.sites, with_each_site, strict=True):
        for case, (objective, uses_it) in zip(study.cases, plans, strict=False):
            found = _answer(study, holding, objective=objective)
            findings.add(Question(case, site), found.model_copy(update={"needs_site": uses_it}))
    savings = [(each.site.between, each.objective, each.helped) for each in findings.savings()]
    assert savings == [(("6", "1"), 3, 2), (("4", "5"), 0.5, 1), (("2", "3"), 0, 0)]


def test_the_checker_tells_whether_a_plan_needs_the_new_crossover(study):
    question = Question(Case("5", "6", True, AT), study.sites[1])
    snapshot = study.snapshot(question)
    turning = next(name for name in solver.strategies(snapshot)[0] if name.endswith("new-4-5"))
    for strategy, needs_it in ((turning, True), ("hold", False)):
        option = solver.solve(snapshot, strategy, time_limit=0)
        assert answer(study, question, [option], []).needs_site is needs_it


class _DyingWorkers:
    """A pool whose solver dies on `hold`: always if both tracks are closed, else the first time."""

    def __init__(self, option):
        self._option, self._sent = option, []

    def send(self, _board, _splitter, snapshot, work, _urgency, starts):
        assert bool(starts) == (work[0][0] == "mixed")
        self._sent.append((snapshot.disruptions[0], work[0][0]))
        return [_Ticket(len(self._sent) - 1)]

    def progress(self, _board, tickets):
        return {ticket.id: self._progress(ticket.id) for ticket in tickets}

    def withdraw(self, _board, _tickets):
        pass

    def _progress(self, number):
        blockage, strategy = job = self._sent[number]
        if strategy == "hold" and (blockage.both or self._sent.index(job) == number):
            return Progress(status="failed", reason="the solver's process died")
        return Progress(status="solved", option=self._option)


class _Ticket(int):
    id = property(int)


def test_a_case_that_fails_is_named_and_the_rest_are_kept(study, holding, monkeypatch, tmp_path):
    monkeypatch.setattr(solving, "living_workers", lambda _: {"worker": 4})
    study = replace(study, cases=study.cases[:3], sites=())
    findings = Findings(study)
    for question, outcome in solving.Solving(study, _DyingWorkers(holding), None).outcomes(
        study.questions
    ):
        findings.add(question, outcome)
    printed = summary(findings)
    assert [case["both"] for case in printed["cases"]] == [False, False]
    assert [(each["description"], each["reason"]) for each in printed["failed"]] == [
        (
            "Both tracks are blocked between Abbey and Bridge at 09:30",
            "hold: the solver's process died",
        )
    ]
    write_book(findings, tmp_path)
    assert (
        (tmp_path / "cases.csv")
        .read_text()
        .splitlines()[-1]
        .endswith(",hold: the solver's process died")
    )

"""Running a study in its folder, from wherever an earlier run stopped."""

import fcntl
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from redis import RedisError
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from turnback import solver
from turnback.app.runtime.config import Config
from turnback.app.runtime.cores import kept_to
from turnback.app.service.stores import companions
from turnback.app.study.answers import Answer, AnswerFolder, Failure
from turnback.app.study.book import write_book
from turnback.app.study.findings import Findings
from turnback.app.study.solving import Solving
from turnback.app.study.study import Question, Study
from turnback.app.workers.pool import Pool
from turnback.solver.errors import InputError
from turnback.state.live.connection import connect

PACE_OVER = 600
"""Seconds of progress from which the time left is worked out. Cases differ too much for less."""


def run(study: Study, folder: Path, redis: str | None, cores: int) -> Findings:
    """Solves what has no answer yet, on `redis`'s workers or else on this machine's cores."""
    findings, unanswered = Findings(study), []
    with _sole_use(folder):
        kept = AnswerFolder(folder / "answers", study)
        for question in study.questions:
            if answer := kept.read(question):
                findings.add(question, answer)
            else:
                unanswered.append(question)
        if unanswered:
            with _workers(study, folder, redis, cores) as solving:
                for question, outcome in _with_progress(study, solving, unanswered):
                    findings.add(question, outcome)
                    if isinstance(outcome, Answer):
                        kept.write(question, outcome)
        write_book(findings, folder)
    return findings


@contextmanager
def _sole_use(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / ".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield
    except BlockingIOError:
        raise InputError(f"Another study is running in {folder}. Give another --out.") from None
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"Cannot write the book in {folder}: {cause}. Check --out.") from error


@contextmanager
def _workers(study: Study, folder: Path, redis: str | None, cores: int) -> Iterator[Solving]:
    solver.prepare()  # The first run after an install compiles for longer than a worker is awaited.
    # A fixed place, so that a resumed study finds and stops the Valkey that a killed one left.
    data = folder / ".workers"
    own = {"redis": redis, "data": data, "workers": 0 if redis else cores}
    config = Config.load().model_copy(update=own)
    with ExitStack() as stack:
        stack.callback(shutil.rmtree, data, ignore_errors=True)
        if not redis:
            stack.enter_context(kept_to(cores))
        url = stack.enter_context(companions(config))
        client = stack.enter_context(connect(url))
        try:
            yield Solving(study, stack.enter_context(closing(Pool(client, url, config))), client)
        except RedisError as error:
            raise InputError(
                f"Redis has stopped answering: {error} Run this command again to go on."
            ) from error


def _with_progress(
    study: Study, solving: Solving, questions: Sequence[Question]
) -> Iterator[tuple[Question, Answer | Failure]]:
    """A bar on a terminal, and otherwise a line for each case. Both go to standard error."""
    total, out = len(study.questions), Console(stderr=True, markup=False, highlight=False)
    done = total - len(questions)
    if done:
        print(f"Going on from {done} of {total} cases.", file=sys.stderr)
    columns = BarColumn(), MofNCompleteColumn(), "cases,", TimeRemainingColumn(), "left"
    bar = Progress(
        *columns,
        console=out,
        speed_estimate_period=PACE_OVER,
        refresh_per_second=1,
        disable=not out.is_terminal,
    )
    with bar, closing(solving.outcomes(questions)) as outcomes:
        task = bar.add_task("", total=total, completed=done)
        for number, (question, outcome) in enumerate(outcomes, done + 1):
            yield question, outcome
            bar.advance(task)
            if isinstance(outcome, Failure) or not out.is_terminal:
                left = bar.tasks[0].time_remaining
                eta = f", about {-(-left // 60):.0f} min left" if left else ""
                result = "failed" if isinstance(outcome, Failure) else outcome.best.strategy
                line = f"{number} of {total}{eta}. {study.in_words(question)}: {result}"
                print(line, file=sys.stderr)

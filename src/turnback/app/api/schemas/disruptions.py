"""A disruption, with the options and rounds of the recovery that it belongs to."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal, Self

from pydantic import Field, computed_field
from sqlalchemy.orm import Session

from turnback.app.api.schemas.plans import (
    Basis,
    Body,
    Comparison,
    Pending,
    ranked,
    why_first,
)
from turnback.app.control.line.served_line import ServedLine
from turnback.app.control.planning.decisions import RoundKind
from turnback.app.control.planning.fitting import HOLD
from turnback.app.control.record.in_force import (
    TRAIN_DELAYS,
    as_reported,
    degraded,
    ending,
    has_stated_end,
    is_overdue,
    log_of,
    planned_end,
)
from turnback.app.text.disruptions import describe
from turnback.solver import model
from turnback.solver.strategy.ranking import is_clearly_better, rank, ranked_figure
from turnback.state.sql import recoveries
from turnback.state.sql.tables import DisruptionRow, LineRow, RecoveryRow

Status = Literal["planning", "awaiting-approval", "active", "cleared", "closed"]


class Change(Body):
    time: datetime
    by: str
    revision: int
    text: str


class LogEntry(Body):
    time: datetime
    by: str
    kind: Literal["note", "stage"] = Field(description="A `stage` says what is left of it.")
    text: str


class Choice(Body):
    time: datetime
    strategy: str
    by: str | None = Field(description="Null where the best option was adopted.")
    outcome: Literal["pending", "adopted", "refused", "given-up"] = Field(
        description="`given-up`: it was adopted, and later gave no plan that fitted the facts."
    )
    reason: str | None = Field(description="Why it was refused or given up.")


class Better(Body):
    strategy: str
    text: str


class LikelyEnd(Body):
    """Four times in five, a disruption like this one ends between `earliest` and `latest`."""

    earliest: datetime
    median: datetime
    latest: datetime
    source: str = Field(description="The incidents that this was learnt from.")

    @classmethod
    def of(cls, line: ServedLine, row: DisruptionRow, now: int) -> Self | None:
        if row.cleared is not None or row.what["type"] in TRAIN_DELAYS:
            return None
        end, ends = ending(row), line.days.files.end_model
        earliest, median, latest = (
            line.days.moment(end.quantile(share, now)) for share in (0.1, 0.5, 0.9)
        )
        fit = ends.without_estimate if end.estimate is None else ends.with_estimate
        return cls(earliest=earliest, median=median, latest=latest, source=fit.source)


class Summary(Body):
    id: str
    type: str
    what: dict[str, Any] = Field(
        description="The report without its times, with ids for names. A track is `stations`."
    )
    description: str
    status: Status = Field(
        description="`cleared`: the track is open and the service is recovering. "
        "`closed`: the service is back to normal."
    )
    start: datetime
    cause: str | None
    expected_end: datetime = Field(description="As last stated; until one is, `planned_end`.")
    end_stated: bool
    likely_end: LikelyEnd | None = Field(description="Null once cleared, and for a train's delay.")
    planned_end: datetime = Field(description="The end that plans assume.")
    overdue: bool = Field(description="The expected end has passed, and nobody has cleared it.")
    cleared_at: datetime | None
    closed_at: datetime | None
    note: str = Field(description="All the notes as one text.")
    log: list[LogEntry] = Field(description="Notes and stages of the reopening, oldest first.")
    reported_by: str
    recovery: str = Field(description="Disruptions that share it are planned together.")
    strategy: str | None = Field(description="The chosen one; null until Task 1 or a person picks.")
    chosen_by: str | None = Field(description="Null where the best option was adopted.")
    published_strategy: str | None
    normal_at: datetime | None
    revision: int = Field(description="The ETag, to send as If-Match.")
    changes: list[Change] = Field(description="Each act that raised `revision`, oldest first.")
    choices: list[Choice] = Field(description="Oldest first.")
    in_force: str | None = Field(description="What is published, and what passengers are told.")

    @classmethod
    def of(cls, line: ServedLine, session: Session, row: DisruptionRow, **more: Any) -> Self:
        recovery, now = session.get_one(RecoveryRow, row.recovery), line.clock.now()
        approval = session.get_one(LineRow, line.id).approval
        times = {
            "start": row.start,
            "expected_end": row.expected_end if has_stated_end(row) else planned_end(row, now),
            "planned_end": planned_end(row, now),
            "cleared_at": row.cleared,
            "closed_at": recovery.closed,
            "normal_at": recovery.normal_at,
        }
        return cls(
            id=row.id,
            type=row.what["type"],
            what=row.what,
            description=describe(line.days.files.layout, as_reported(row, now, 0)),
            status=_status(row, recovery, approval),
            overdue=is_overdue(row, now),
            cause=row.cause,
            end_stated=has_stated_end(row),
            likely_end=LikelyEnd.of(line, row, now),
            note=row.note,
            log=[
                LogEntry(**each._asdict() | {"time": line.days.moment(each.time)})
                for each in log_of(row)
            ],
            reported_by=row.reported_by,
            recovery=recovery.id,
            strategy=recovery.choice,
            chosen_by=recovery.chosen_by,
            published_strategy=recovery.strategy,
            revision=row.revision,
            changes=[
                Change(**each | {"time": line.days.moment(each["time"])})
                for each in row.changes or ()
            ],
            choices=[
                Choice(**vars(each) | {"time": line.days.moment(each.time), "by": each.chosen_by})
                for each in recoveries.choices(session, recovery.id)
            ],
            in_force=_in_force(row, recovery, approval),
            **{name: time and line.days.moment(time) for name, time in times.items()},
            **more,
        )


class Disruptions(Body):
    disruptions: list[Summary]


class Round(Body):
    number: int
    time: datetime
    task: int = Field(description="1 adopts a strategy; 2 solves it again.")
    kind: RoundKind = Field(
        description="`fit`: the timetable was made to fit new facts, at once and whatever γ says. "
        "`adoption`: a strategy was adopted. `search`: the solver tried to do better. "
        "`rule`: the dispatching rule did, as the solver failed or nothing had been chosen."
    )
    strategy: str | None
    objective: float | None = Field(description="Null where no plan came that could run.")
    incumbent: float | None = Field(
        description="The published plan's objective on the same facts. Null where there was "
        "none to beat: it could no longer run, or the strategy changed."
    )
    published: bool
    reason: str
    version: int = Field(description="The timetable in force afterwards.")
    seconds: float


class Disruption(Summary, Comparison):
    rounds: list[Round]
    gamma: float
    degraded: str | None = Field(description="Why the advice is worse than usual.")
    better: Better | None = Field(description="An option that is clearly better than the chosen.")

    @computed_field(description="A dispatcher's last choice, if it was refused or given up.")  # type: ignore[prop-decorator]
    @property
    def refused(self) -> Choice | None:
        last = next((each for each in reversed(self.choices) if each.by), None)
        return last if last and last.reason else None

    @classmethod
    def read(cls, line: ServedLine, session: Session, row: DisruptionRow, **more: Any) -> Self:
        # Read first, so that a finished comparison is never shown beside unfinished options.
        recovery = session.get_one(RecoveryRow, row.recovery)
        rows = recoveries.options(session, recovery.id)
        day = line.days.on(rows[0].day) if rows else line.days.at(row.start)
        found = {
            each.strategy: model.Option.model_validate(each.summary | {"trains": ()})
            for each in rows
            if each.summary
        }
        solved = [found[each.strategy] for each in rows if each.status == "solved"]
        options = ranked(day, solved)
        complete = recovery.compared == recovery.wanted
        over = all(
            each.cleared is not None for each in recoveries.disruptions(session, recovery.id)
        )
        return cls.of(
            line,
            session,
            row,
            options=options,
            pending=[
                Pending(strategy=each.strategy, status=each.status, first=None)
                for each in rows
                if each.status in ("queued", "solving")
            ],
            rejected=[
                model.Rejection(strategy=each.strategy, reason=each.reason)
                for each in rows
                if each.status == "rejected"
            ],
            why_first=why_first(day, options),
            basis=Basis.of(line.days, day),
            rounds=[
                Round(**vars(each) | {"time": line.days.moment(each.time)})
                for each in recoveries.rounds(session, recovery.id)
            ],
            gamma=day.line.settings.gamma,
            degraded=degraded(recovery),
            better=_better(solved, recovery.choice, day.line.settings)
            if complete and not over
            else None,
            outdated="These options are from before everything was cleared." if over else None,
            **more,
        )


class Reported(Disruption):
    repeat: bool = Field(description="It had been reported already, and nothing has changed.")
    unapplied: str | None = Field(description="What a repeat said that the disruption does not.")


def _status(row: DisruptionRow, recovery: RecoveryRow, approval: bool) -> Status:
    if recovery.closed is not None:
        return "closed"
    if row.cleared is not None:
        return "cleared"
    if recovery.compared != recovery.wanted:
        return "planning"
    if recovery.undecided:
        return "awaiting-approval" if approval else "planning"
    return "active"


def _in_force(row: DisruptionRow, recovery: RecoveryRow, approval: bool) -> str | None:
    if recovery.closed is not None:
        return None
    if recovery.fit_fault or not recovery.strategy:
        return "Passengers are warned, but no timetable for this has been published yet."
    by = f", which {recovery.chosen_by} chose" if recovery.chosen_by else ""
    if row.cleared is not None:
        return "The timetable and the boards no longer allow for this."
    waits = approval and recovery.undecided
    until = " Nothing more is published until a strategy is chosen." if waits else ""
    told = f"Boards show that, and warn passengers.{until}"
    if recovery.strategy == HOLD:
        return f"Trains are only held{by}. {told}"
    held = ", and are only held for what was reported since" if waits else ""
    return f"Trains follow {recovery.strategy}{by}{held}. {told}"


def _better(
    solved: Sequence[model.Option], choice: str | None, settings: model.Settings
) -> Better | None:
    options = rank(solved, settings)
    chosen = next((option for option in options if option.strategy == choice), None)
    if not (choice and options):
        return None
    if chosen is None:
        text = (
            f"{choice} is not among the options for these facts. The best is {options[0].strategy}."
        )
        return Better(strategy=options[0].strategy, text=text)
    if not is_clearly_better(best := options[0], chosen, settings):
        return None
    new, old = (ranked_figure(each, settings) for each in (best, chosen))
    is_mean = best.outlook and settings.rank_by != "transfers"
    text = (
        f"{best.strategy} is clearly better than {choice}: {new:,.2f} against {old:,.2f} "
        f"in {settings.rank_by.replace('_', '-')}"
        f"{', on average over the likely ends' if is_mean else ''}."
    )
    return Better(strategy=best.strategy, text=text)

"""The tables of the record. Times are Unix seconds; a change here needs a migration."""

from datetime import date
from typing import Any, ClassVar

from sqlalchemy import JSON, BigInteger, Double, Index, LargeBinary, Text, false
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

Document = dict[str, Any]


class Base(DeclarativeBase):
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        int: BigInteger,
        float: Double,
        str: Text,
        bytes: LargeBinary,
        Document: JSON(none_as_null=True),
        list[Document]: JSON(none_as_null=True),
    }


class LineRow(Base):
    """Every write to a line locks this row first, so its counters rise in order of commit."""

    __tablename__ = "lines"
    id: Mapped[str] = mapped_column(primary_key=True)
    revision: Mapped[int] = mapped_column(default=0)
    fence: Mapped[int] = mapped_column(default=0)
    """Rises whenever a controller takes the line over."""
    version: Mapped[int] = mapped_column(default=0)
    entries: Mapped[int] = mapped_column(default=0)
    approval: Mapped[bool] = mapped_column(default=False)


class EventRow(Base):
    __tablename__ = "events"
    __table_args__ = (Index("events_by_revision", "line", "revision"),)
    line: Mapped[str] = mapped_column(primary_key=True)
    id: Mapped[str] = mapped_column(primary_key=True)
    revision: Mapped[int]
    source: Mapped[str]
    type: Mapped[str]
    time: Mapped[int]
    station: Mapped[str]
    train: Mapped[str | None]
    track: Mapped[str | None]
    trip: Mapped[str | None]
    towards: Mapped[str | None]
    to_track: Mapped[str | None]
    people: Mapped[float | None]
    seconds: Mapped[int | None]
    details: Mapped[Document | None]
    """What else the event says, such as a train's destination or that it runs empty."""


class FeedRow(Base):
    """Running totals for one kind of event."""

    __tablename__ = "feeds"
    line: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    accepted: Mapped[int]
    duplicate: Mapped[int]
    rejected: Mapped[int]
    last_event: Mapped[int | None]
    last_problem: Mapped[str | None]


class CheckpointRow(Base):
    """The trains and gate counts once all events up to `revision` are applied."""

    __tablename__ = "checkpoints"
    line: Mapped[str] = mapped_column(primary_key=True)
    revision: Mapped[int]
    data: Mapped[bytes]


class EntryRow(Base):
    """Who did what and when. Entries are also the server-sent events."""

    __tablename__ = "entries"
    line: Mapped[str] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    time: Mapped[int]
    actor: Mapped[str]
    action: Mapped[str]
    detail: Mapped[Document]


class RecoveryRow(Base):
    """The work on a line from a first disruption until the service is back to normal.

    Disruptions that overlap share one recovery, and so its options and rounds. An overrule on a
    line with no disruption opens a recovery of its own.
    """

    __tablename__ = "recoveries"
    id: Mapped[str] = mapped_column(primary_key=True)
    line: Mapped[str] = mapped_column(index=True)
    opened: Mapped[int]
    closed: Mapped[int | None]
    wanted: Mapped[int]
    """The revision that last called for a comparison (Task 1)."""
    compared: Mapped[int] = mapped_column(default=0)
    """The value of `wanted` that the last complete comparison answered."""
    asked: Mapped[int]
    """The revision at which the facts last changed."""
    fitted: Mapped[int] = mapped_column(default=0, server_default="0")
    """The value of `asked` that the timetable was last made to fit."""
    fitted_at: Mapped[int] = mapped_column(default=0, server_default="0")
    answered: Mapped[int] = mapped_column(default=0)
    """The value of `asked` that the last round was solved for."""
    choice: Mapped[str | None]
    """The strategy adopted last, until it is given up."""
    chosen_by: Mapped[str | None]
    chosen_at: Mapped[int | None]
    choices: Mapped[int] = mapped_column(default=0, server_default="0")
    undecided: Mapped[bool] = mapped_column(default=False, server_default=false())
    """Something has been reported since a strategy was last adopted."""
    strategy: Mapped[str | None]
    """That of the published plan."""
    normal_at: Mapped[int | None]
    rounds: Mapped[int] = mapped_column(default=0)
    last_round: Mapped[int] = mapped_column(default=0)
    fit_fault: Mapped[str | None]
    """Why no timetable fits the facts, while none does."""
    solver_fault: Mapped[str | None]
    """Why the dispatching rule stands in for the solver, while it does."""


class ChoiceRow(Base):
    """A strategy that a dispatcher chose, or that was adopted for being the best."""

    __tablename__ = "choices"
    recovery: Mapped[str] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    time: Mapped[int]
    strategy: Mapped[str]
    chosen_by: Mapped[str | None]
    outcome: Mapped[str]
    """`pending`, then `adopted` or `refused`; and `given-up` if it later gave no plan."""
    reason: Mapped[str | None]


class DisruptionRow(Base):
    __tablename__ = "disruptions"
    id: Mapped[str] = mapped_column(primary_key=True)
    line: Mapped[str] = mapped_column(index=True)
    recovery: Mapped[str] = mapped_column(index=True)
    revision: Mapped[int]
    """When a dispatcher last changed it: its ETag."""
    what: Mapped[Document]
    """The solver's Disruption without its start and end."""
    start: Mapped[int]
    expected_end: Mapped[int]
    """As last stated. If none has been, the end that was first planned for."""
    cause: Mapped[str | None]
    ending: Mapped[Document | None]
    """The solver's UnknownEnd, as of the report or the last move of the end."""
    cleared: Mapped[int | None]
    note: Mapped[str]
    key: Mapped[str | None]
    reported_by: Mapped[str]
    reported_at: Mapped[int]
    moved_by: Mapped[str | None]
    moved_at: Mapped[int | None]
    changes: Mapped[list[Document] | None]
    """Each act that raised `revision`, with its `time`, `by`, `revision` and `text`.

    One that added a note has it as `note`, and one that changed `what` has the old one as `was`.
    """


class OverruleRow(Base):
    __tablename__ = "overrules"
    id: Mapped[str] = mapped_column(primary_key=True)
    line: Mapped[str] = mapped_column(index=True)
    what: Mapped[Document]
    """The solver's Overrule without its end."""
    until: Mapped[int | None]
    ending: Mapped[Document | None]
    """The solver's UnknownEnd, for a hold that lasts until it is withdrawn."""
    withdrawn: Mapped[int | None]
    made_by: Mapped[str]
    made_at: Mapped[int]


class GivenOrderRow(Base):
    """An order that a dispatcher has marked as given to its driver."""

    __tablename__ = "given_orders"
    id: Mapped[str] = mapped_column(primary_key=True)
    recovery: Mapped[str] = mapped_column(index=True)
    day: Mapped[date]
    what: Mapped[Document]
    """The solver's Order, whose times are seconds of `day`."""
    given_by: Mapped[str]
    given_at: Mapped[int]
    withdrawn: Mapped[int | None]


class OptionRow(Base):
    """One strategy in a recovery's latest comparison."""

    __tablename__ = "options"
    recovery: Mapped[str] = mapped_column(primary_key=True)
    strategy: Mapped[str] = mapped_column(primary_key=True)
    status: Mapped[str]
    reason: Mapped[str | None]
    day: Mapped[date]
    summary: Mapped[Document | None]
    """The Option without its trains."""
    plan: Mapped[bytes | None] = mapped_column(deferred=True)


class RoundRow(Base):
    __tablename__ = "rounds"
    recovery: Mapped[str] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    time: Mapped[int]
    task: Mapped[int]
    kind: Mapped[str] = mapped_column(default="search", server_default="search")
    strategy: Mapped[str | None]
    objective: Mapped[float | None]
    incumbent: Mapped[float | None]
    published: Mapped[bool]
    reason: Mapped[str]
    version: Mapped[int]
    """The version in force after the round."""
    seconds: Mapped[float]
    evidence: Mapped[bytes] = mapped_column(deferred=True)


class TimetableRow(Base):
    """A published version. One without a plan is the return to normal running."""

    __tablename__ = "timetables"
    line: Mapped[str] = mapped_column(primary_key=True)
    version: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    time: Mapped[int]
    day: Mapped[date]
    recovery: Mapped[str]
    plan: Mapped[bytes | None]


class PartRow(Base):
    """A line or a demand that many Snapshots share, kept once under its digest."""

    __tablename__ = "parts"
    digest: Mapped[str] = mapped_column(primary_key=True)
    used: Mapped[int]
    data: Mapped[bytes]


class TokenRow(Base):
    __tablename__ = "tokens"
    digest: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    role: Mapped[str]
    created: Mapped[int]
    revoked: Mapped[int | None]

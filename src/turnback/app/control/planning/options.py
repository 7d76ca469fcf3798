"""Task 1 in the control loop: the options go into the record as they are solved."""

from datetime import date

from sqlalchemy.orm import Session

from turnback.app.solving.compare import Comparing
from turnback.solver.model import Option
from turnback.state.packing import pack, unpack
from turnback.state.progress import Progress
from turnback.state.sql import recoveries
from turnback.state.sql.journal import Writing
from turnback.state.sql.tables import OptionRow, RecoveryRow


class RecordedComparison:
    """Options from an earlier comparison of the same facts stay until this one has finished."""

    def __init__(self, comparing: Comparing, recovery: RecoveryRow, day: date) -> None:
        self.comparing, self.wanted, self.day = comparing, recovery.wanted, day
        self._refreshing = recovery.compared == recovery.wanted
        self._shown: dict[str, str] | None = None

    @property
    def has_news(self) -> bool:
        return not self._refreshing and self._shown != self._statuses()

    def show(self, writing: Writing, recovery: RecoveryRow) -> None:
        comparing, statuses, shown = self.comparing, self._statuses(), self._shown or {}
        if self._shown is None:
            for row in recoveries.options(writing.session, recovery.id):
                writing.session.delete(row)
            writing.session.flush()
            for each in comparing.inapplicable:
                self._put(
                    writing, recovery, each.strategy, Progress(status="no-plan", reason=each.reason)
                )
            writing.enter("comparing", recovery=recovery.id, strategies=list(statuses))
        changes = {name: status for name, status in statuses.items() if status != shown.get(name)}
        for name in changes:
            self._put(writing, recovery, name, comparing.progress[name])
        if begun := {name: status for name, status in changes.items() if status != "queued"}:
            writing.enter("options", recovery=recovery.id, statuses=begun)
        self._shown = statuses

    def _statuses(self) -> dict[str, str]:
        return {name: _status(each) for name, each in self.comparing.progress.items()}

    def _put(self, writing: Writing, recovery: RecoveryRow, name: str, progress: Progress) -> None:
        option = progress.option
        row = OptionRow(
            recovery=recovery.id,
            strategy=name,
            day=self.day,
            status=_status(progress),
            reason=progress.reason,
            summary=option and option.model_dump(mode="json", exclude={"trains"}),
            plan=option and pack(option, level=1),
        )
        writing.session.merge(row)


def stored(session: Session, recovery: str, strategy: str, day: date) -> Option | None:
    row = session.get(OptionRow, (recovery, strategy))
    return unpack(Option, row.plan) if row and row.day == day and row.plan else None


def _status(progress: Progress) -> str:
    return "rejected" if progress.status in ("no-plan", "failed") else progress.status

"""What becomes of a choice of strategy. Each is kept with its author, its time and its outcome."""

from dataclasses import replace

from sqlalchemy import select

from turnback.app.control.record import acts
from turnback.state.sql import recoveries
from turnback.state.sql.journal import Writing
from turnback.state.sql.tables import ChoiceRow, RecoveryRow


def propose(writing: Writing, recovery: RecoveryRow, strategy: str, by: str | None) -> ChoiceRow:
    """It is pending until the control loop has a plan for it, or knows that there is none."""
    for earlier in _latest(writing, recovery, "pending"):
        refuse(writing, earlier, f"{strategy} was chosen before it took effect")
    recovery.choices += 1
    row = ChoiceRow(
        recovery=recovery.id,
        number=recovery.choices,
        time=writing.now,
        strategy=strategy,
        chosen_by=by,
        outcome="pending",
    )
    writing.session.add(row)
    return row


def adopt(writing: Writing, recovery: RecoveryRow, choice: ChoiceRow) -> None:
    choice.outcome, recovery.undecided = "adopted", False
    recovery.choice, recovery.chosen_by = choice.strategy, choice.chosen_by
    recovery.chosen_at = choice.time
    if choice.chosen_by:
        dispatcher = replace(writing, actor=choice.chosen_by)
        for row in recoveries.disruptions(writing.session, recovery.id):
            acts.note_change(dispatcher, row, f"chose {choice.strategy}")
        _enter(dispatcher, "chosen", choice)


def refuse(writing: Writing, choice: ChoiceRow, reason: str) -> None:
    choice.outcome, choice.reason = "refused", reason
    _enter(writing, "choice-refused", choice, by=choice.chosen_by, reason=reason)


def give_up(writing: Writing, recovery: RecoveryRow, reason: str) -> None:
    """The strategy in force gives no plan any more, so another has to be decided on."""
    for choice in _latest(writing, recovery, "adopted"):
        choice.outcome, choice.reason = "given-up", reason
        _enter(writing, "choice-given-up", choice, by=choice.chosen_by, reason=reason)
    recovery.choice = recovery.chosen_by = recovery.chosen_at = None
    recovery.undecided = True


def _latest(writing: Writing, recovery: RecoveryRow, outcome: str) -> list[ChoiceRow]:
    query = select(ChoiceRow).where(ChoiceRow.recovery == recovery.id, ChoiceRow.outcome == outcome)
    return list(writing.session.scalars(query.order_by(ChoiceRow.number.desc()).limit(1)))


def _enter(writing: Writing, action: str, choice: ChoiceRow, **more: object) -> None:
    first = recoveries.disruptions(writing.session, choice.recovery)[0]
    about = {"disruption": first.id, "recovery": choice.recovery, "strategy": choice.strategy}
    writing.enter(action, **about, **more)

"""A dispatcher's overrules, which every later forecast and round respects."""

from turnback.app.control.desk import ConflictError, NotFoundError, new_id, suggestion
from turnback.app.control.served import ServedLine
from turnback.solver.errors import InputError
from turnback.solver.model import OUTLOOK
from turnback.state.sql import recoveries
from turnback.state.sql.journal import Writing
from turnback.state.sql.tables import Document, OverruleRow

MOST_OVERRULES = 100


def overrule(line: ServedLine, actor: str, what: Document, until: int | None) -> OverruleRow:
    """It takes the place of an earlier one for the same train or crossover."""
    with line.writing(actor) as writing:
        _check(line, what, until, writing.now)
        in_force = recoveries.overrules(writing.session, line.id, writing.now)
        if len(in_force) >= MOST_OVERRULES:
            raise ConflictError(f"{line.id} has {MOST_OVERRULES} overrules. Withdraw one first.")
        for earlier in in_force:
            if earlier.what == what and earlier.until == until:
                return earlier
            if earlier.what == what:
                earlier.withdrawn = writing.now
        row = OverruleRow(
            id=new_id(), line=line.id, what=what, until=until, made_by=actor, made_at=writing.now
        )
        writing.session.add(row)
        ends = {"until": line.days.moment(until).isoformat()} if until else {}
        writing.enter("overruled", overrule=row.id, **what, **ends)
        _ask_for_a_round(writing)
        if "crossover" in what:
            _compare_without(writing, what["crossover"])
        return row


def withdraw(line: ServedLine, actor: str, overrule: str) -> None:
    with line.writing(actor) as writing:
        row = writing.session.get(OverruleRow, overrule)
        if row is None or row.line != line.id:
            raise NotFoundError(f'No overrule "{overrule}" on {line.id}. See /overrules.')
        if row.withdrawn is None:
            row.withdrawn = writing.now
            writing.enter("withdrawn", overrule=row.id, **row.what)
            _ask_for_a_round(writing)


def _check(line: ServedLine, what: Document, until: int | None, now: int) -> None:
    day = line.days.at(now)
    known = {"train": sorted(day.trains), "crossover": [each.id for each in day.line.crossovers]}
    for kind, names in known.items():
        if kind in what and what[kind] not in names:
            remedy = suggestion(what[kind], names, f"{kind}s")
            raise InputError(f'No {kind} "{what[kind]}" on {line.id}. {remedy}')
    if until is not None and not now < until <= now + OUTLOOK:
        raise InputError(
            f"It is now {line.days.moment(now).isoformat()}. "
            f"Give a time in the next {OUTLOOK // 3600} hours."
        )


def _compare_without(writing: Writing, crossover: str) -> None:
    """Other strategies apply now. A dispatcher's choice stands unless it turns at this one."""
    if recovery := recoveries.current(writing.session, writing.line.id):
        recovery.wanted = writing.line.revision
        if not recovery.chosen_by or (recovery.choice or "").partition(":")[2] == crossover:
            recovery.choice = recovery.chosen_by = recovery.chosen_at = None


def _ask_for_a_round(writing: Writing) -> None:
    if recovery := recoveries.current(writing.session, writing.line.id):
        recovery.asked = writing.line.revision

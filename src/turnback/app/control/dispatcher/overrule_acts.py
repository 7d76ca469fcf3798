"""A dispatcher's overrules, which the timetable fits at once, disruption or none."""

from collections import defaultdict
from itertools import pairwise

from turnback.app.control.calendar.days import ServiceDay
from turnback.app.control.dispatcher.disruption_acts import ConflictError, NotFoundError, suggestion
from turnback.app.control.line.served_line import ServedLine
from turnback.app.control.record import acts
from turnback.solver.errors import InputError
from turnback.solver.model import OUTLOOK, Line, Place
from turnback.state.sql import recoveries
from turnback.state.sql.tables import Document, OverruleRow

MOST_OVERRULES = 100


def overrule(
    line: ServedLine,
    actor: str,
    what: Document,
    until: int | None,
    worked: ServiceDay | None = None,
) -> OverruleRow:
    """It takes the place of an earlier one for the same train or crossover."""
    with line.writing(actor) as writing:
        day = worked or line.days.at(writing.now)
        _check(line, day, what, until, writing.now)
        in_force = recoveries.overrules(writing.session, line.id, writing.now)
        if len(in_force) >= MOST_OVERRULES:
            raise ConflictError(f"{line.id} has {MOST_OVERRULES} overrules. Withdraw one first.")
        for earlier in in_force:
            if earlier.what == what and earlier.until == until:
                return earlier
            if earlier.what == what:
                earlier.withdrawn = writing.now
        row = OverruleRow(
            id=acts.new_id(),
            line=line.id,
            what=what,
            until=until,
            made_by=actor,
            made_at=writing.now,
        )
        if "train" in what and until is None:
            row.ending = line.days.files.end_model.end(writing.now, None).model_dump()
        writing.session.add(row)
        ends = {"until": line.days.moment(until).isoformat()} if until else {}
        writing.enter("overruled", overrule=row.id, **what, **ends)
        unused = "crossover" in what and not _is_used_normally(day.line, what["crossover"])
        if unused and recoveries.current(writing.session, line.id) is None:
            return row
        recovery = acts.current_recovery(writing)
        acts.facts_changed(writing, recovery)
        # Other strategies apply now. One that a dispatcher chose stands as long as it can run.
        recovery.undecided |= "crossover" in what and not (
            recovery.chosen_by or writing.line.approval
        )
        return row


def withdraw(line: ServedLine, actor: str, overrule: str) -> None:
    with line.writing(actor) as writing:
        row = writing.session.get(OverruleRow, overrule)
        if row is None or row.line != line.id:
            raise NotFoundError(f'No overrule "{overrule}" on {line.id}. See /overrules.')
        if row.withdrawn is None:
            row.withdrawn = writing.now
            writing.enter("withdrawn", overrule=row.id, **row.what)
            if recovery := recoveries.current(writing.session, line.id):
                acts.facts_changed(writing, recovery)


def _is_used_normally(line: Line, crossover: str) -> bool:
    """Whether the planned service changes track at or between the crossover's two stations."""
    ends = next(set(each.between) for each in line.crossovers if each.id == crossover)
    ways = [route.places + route.places[:1] for route in line.routes]
    duties: dict[str, list[Place]] = defaultdict(list)
    for trip in sorted(line.trips, key=lambda trip: trip.start):
        duties[trip.train] += (Place(call.station, call.track) for call in trip.calls)
    return any(
        {here.station, there.station} <= ends
        and (here.station != there.station or not line.station[here.station].sidings)
        and set(line.tracks_at(here)).isdisjoint(line.tracks_at(there))
        for way in (*ways, *duties.values())
        for here, there in pairwise(way)
    )


def _check(line: ServedLine, day: ServiceDay, what: Document, until: int | None, now: int) -> None:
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

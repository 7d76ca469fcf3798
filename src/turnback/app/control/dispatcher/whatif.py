"""Comparing strategies for a disruption that has not happened. Nothing is published or kept."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any

from turnback import solver
from turnback.app.control.dispatcher.disruption_acts import ConflictError, NotFoundError, checked
from turnback.app.control.line.live_state import Scene, snapshot_of
from turnback.app.control.line.served_line import ServedLine
from turnback.app.control.record.acts import new_id
from turnback.app.control.record.in_force import TRAIN_DELAYS, ending, stretched, unknown_end
from turnback.app.workers.broker import Urgency
from turnback.app.workers.pool import Ticket
from turnback.solver.ends import UnknownEnd, with_endings
from turnback.solver.errors import InputError
from turnback.solver.model import Disruption, Frozen, Rejection
from turnback.state.live.connection import key
from turnback.state.live.jobs import KEPT, Progress
from turnback.state.packing import Splitter, pack, unpack
from turnback.state.sql.tables import DisruptionRow, Document

Added = tuple[Document, int | None, int | None, str | None]


class Trial(Frozen):
    id: str
    day: date
    now: int
    disruptions: tuple[Disruption, ...]
    tickets: tuple[Ticket, ...]
    rejected: tuple[Rejection, ...]


def start(
    line: ServedLine,
    actor: str,
    scene: Scene,
    added: Sequence[Added],
    ends: Mapping[str, int],
) -> Trial:
    """`added` holds new disruptions with start, end and cause; `ends` moves those in force."""
    day, live_state = scene.day, scene.live_state
    now = day.origin + live_state.now
    disruptions = _with_ends(scene, ends) + [
        checked(
            day, what, now if since is None else since, end, now, cause, line.days.files.end_model
        )
        for what, since, end, cause in added
    ]
    if not disruptions:
        raise InputError("There is nothing to try. Give `disruptions` or `ends`.")
    snapshot = snapshot_of(
        line.days,
        day,
        live_state.now,
        live_state.trains,
        live_state.gate_counts,
        tuple(disruptions),
        live_state.overrules,
    )
    snapshot = with_endings(snapshot, _unknown_ends(line, scene, added, ends))
    names, rejected = solver.strategies(snapshot)
    name = new_id()
    # A dispatcher's earlier trial gives way, so that trials cannot pile up before the workers.
    earlier: Any = line.redis.set(key(line.id, "trying", actor), name, ex=KEPT, get=True)
    if earlier:
        line.pool.cancel(earlier.decode(), "a later what-if took its place")
    work = list(line.pool.share(names, snapshot.line.settings).items())
    tickets = line.pool.send(name, Splitter(), snapshot, work, Urgency.WHAT_IF)
    trial = Trial(
        id=name,
        day=day.date,
        now=live_state.now,
        disruptions=disruptions,
        tickets=tickets,
        rejected=rejected,
    )
    line.redis.set(key(line.id, "trials", name), pack(trial), ex=KEPT - 60)
    return trial


def read(line: ServedLine, name: str) -> tuple[Trial, dict[str, Progress]]:
    """The trial, and how far each of its strategies has got."""
    data: Any = line.redis.get(key(line.id, "trials", name))
    if data is None:
        raise NotFoundError(f'No what-if "{name}" on {line.id}. They last half an hour; try anew.')
    trial = unpack(Trial, data)
    progress = line.pool.progress(name, trial.tickets)
    return trial, {ticket.strategy: progress[ticket.id] for ticket in trial.tickets}


def _unknown_ends(
    line: ServedLine, scene: Scene, added: Sequence[Added], moved: Collection[str]
) -> dict[int, UnknownEnd]:
    """An end that is moved is the question asked, so it alone is taken as certain."""
    origin, reported = scene.day.origin, scene.live_state.reported
    now, unknown = origin + scene.live_state.now, {}
    with line.database.read() as session:
        for number, each in enumerate(reported):
            if not (each.cleared or each.id in moved or each.disruption.type in TRAIN_DELAYS):
                unknown[number] = ending(session.get_one(DisruptionRow, each.id))
    for number, (what, since, end, cause) in enumerate(added, len(reported)):
        if what["type"] not in TRAIN_DELAYS:
            start = now if since is None else since
            unknown[number] = unknown_end(line.days.files.end_model, what, cause, start, end, now)
    return {number: end.counted_from(origin) for number, end in unknown.items()}


def _with_ends(scene: Scene, ends: Mapping[str, int]) -> list[Disruption]:
    day, now = scene.day, scene.day.origin + scene.live_state.now
    reported = {each.id: each for each in scene.live_state.reported}
    disruptions = {name: each.disruption for name, each in reported.items()}
    for name, end in ends.items():
        if name not in reported or reported[name].cleared:
            raise ConflictError(f'No disruption "{name}" is in force. See /disruptions.')
        what = disruptions[name].model_dump(mode="json", exclude={"start", "end"})
        what = stretched(what, end - day.origin - disruptions[name].end)
        moved = checked(day, what, now, end, now)
        disruptions[name] = moved.model_copy(update={"start": disruptions[name].start})
    return list(disruptions.values())

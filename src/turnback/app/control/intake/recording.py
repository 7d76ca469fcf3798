"""Parse first, then record in one transaction. One bad event does not sink its batch."""

from collections.abc import Sequence
from typing import Any

from pydantic import TypeAdapter, ValidationError

from turnback.app.control.intake.events import AnyEvent, Event, Receipt, Refusal
from turnback.app.control.intake.screening import Screen
from turnback.app.control.line.served_line import RecordedLine
from turnback.solver.errors import InputError
from turnback.state.sql import events
from turnback.state.sql.events import Recorded
from turnback.state.sql.journal import Writing

MOVEMENTS, ENTRIES = "movements", "entries"

_EVENT: TypeAdapter[AnyEvent] = TypeAdapter(Event)


def record(line: RecordedLine, batch: Sequence[Any], source: str) -> Receipt:
    """When this returns, the accepted events are on disk."""
    screen = Screen(line)
    usable: list[Recorded] = []
    refused: list[tuple[str, Refusal]] = []
    for index, raw in enumerate(batch):
        try:
            usable.append(screen.passed(_EVENT.validate_python(raw)))
        except (ValidationError, InputError) as error:
            fields = raw if isinstance(raw, dict) else {}
            name = _printable(fields["id"]) if isinstance(fields.get("id"), str) else None
            refusal = Refusal(index=index, id=name, reason=_printable(_in_words(error)))
            refused.append((_feed_of(fields.get("type")), refusal))
    first = list({event.id: event for event in reversed(usable)}.values())
    with line.writing(source) as writing:
        new = events.append(writing, first)
        _tally(writing, usable, [event for event in first if event.id in new], refused)
    return Receipt(
        accepted=len(new),
        duplicate=len(usable) - len(new),
        rejected=[refusal for _, refusal in refused],
    )


def _tally(
    writing: Writing,
    usable: list[Recorded],
    new: list[Recorded],
    refused: list[tuple[str, Refusal]],
) -> None:
    for name in (MOVEMENTS, ENTRIES):
        sent = sum(_feed_of(event.type) == name for event in usable)
        times = [event.time for event in new if _feed_of(event.type) == name]
        reasons = [refusal.reason for feed, refusal in refused if feed == name]
        if sent or reasons:
            row = events.feed(writing, name)
            row.accepted += len(times)
            row.duplicate += sent - len(times)
            row.rejected += len(reasons)
            if times:
                row.last_event = max(row.last_event or 0, *times)
            if reasons:
                row.last_problem = reasons[-1]


def _feed_of(kind: object) -> str:
    return ENTRIES if kind == "entries" else MOVEMENTS


def _in_words(error: ValidationError | InputError) -> str:
    if isinstance(error, InputError):
        return str(error)
    faults = error.errors()
    if not faults[0]["loc"]:
        return (
            'An event is an object whose "type" is arrival, departure or entries; '
            "or joined, left, cancelled or reinstated."
        )
    return " ".join(
        f"{fault['loc'][-1]}: {fault['msg'].removeprefix('Value error, ')}." for fault in faults
    )


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in text[:1000])

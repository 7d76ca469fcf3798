"""Writes line files in the form in which a planner would: one entry to a line."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from turnback.app.linefiles.schema import LineDocument
from turnback.app.linefiles.syntax.documents import FORMAT
from turnback.app.linefiles.timetable import write_timetable
from turnback.solver.model import Trip

_HINTS = {
    "date": "the day that `turnback plan` works on",
    "stations": "dwell in seconds; a station with sidings is a turning place",
    "sections": "run: seconds on each track; the first track runs in the order given",
    "crossovers": "such as {id: c1, between: [A, B]}",
    "depots": "such as {id: D, station: A, towards: B, trains: 2}",
    "frequencies": "the longest gap in seconds that passengers are promised",
    "calendar": "which file in timetables/ runs when",
    "assumptions": "shown beside results; remove each one that you have checked",
}
_ALWAYS_SHOWN = ("crossovers", "depots")
_NO_WRAPPING = 1_000_000


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def write_line(
    folder: Path, document: LineDocument, timetables: Mapping[str, Iterable[Trip]]
) -> None:
    fields = document.model_dump(exclude_defaults=True)
    stated = document.settings.model_dump(exclude_unset=True)
    fields["settings"] = stated | document.settings.model_dump(exclude_defaults=True)
    fields["tracks"] = document.tracks
    lines = [f"format: {FORMAT}"]
    for name in LineDocument.model_fields:
        if name in fields or name in _ALWAYS_SHOWN:
            lines += _field(name, fields.get(name, ()))
    (folder / "line.yaml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    (folder / "timetables").mkdir()
    for name, trips in timetables.items():
        write_timetable(folder / "timetables" / f"{name}.csv", trips)


def write_document(path: Path, fields: Mapping[str, Any]) -> None:
    lines = [line for name, value in fields.items() for line in _field(name, value)]
    path.write_text("\n".join([f"format: {FORMAT}", *lines]) + "\n", encoding="utf-8")


def _field(name: str, value: Any) -> list[str]:
    hint = f"  # {_HINTS[name]}" if name in _HINTS else ""
    if isinstance(value, dict):
        body = _dump(value, flow=False).splitlines()
    elif isinstance(value, tuple | list) and name != "tracks":
        body = [f"- {_entry(entry)}" for entry in value]
    else:
        return [f"{name}: {_inline(value)}{hint}"]
    return ["", f"{name}:{hint}", *(f"  {line}" for line in body)]


def _entry(value: Any) -> str:
    if isinstance(value, str):
        return _dump([" ".join(value.split())], flow=False).strip().removeprefix("- ")
    return _inline(value)


def _inline(value: Any) -> str:
    return _dump([value], flow=True).strip()[1:-1]


def _dump(value: Any, *, flow: bool) -> str:
    return yaml.dump(
        value,
        Dumper=_Dumper,
        default_flow_style=flow,
        sort_keys=False,
        allow_unicode=True,
        width=_NO_WRAPPING,
    )

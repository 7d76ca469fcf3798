"""YAML documents, read into pydantic models.

Every scalar is read as text and the model converts it. YAML's own guesses would turn the
station 010 into 8, the station NO into false and 09:30 into 570.
"""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from turnback.app.linefiles.syntax.mistakes import at, suggestion
from turnback.app.tables import read_text
from turnback.solver.errors import InputError

FORMAT = 1
"""The version of the line files that this release writes, and the newest that it reads."""

Model = TypeVar("Model", bound=BaseModel)

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_DEEPEST = 20


def read_document(path: Path, model: type[Model]) -> Model:
    text = read_text(path)
    with at(path):
        content = _parse(text)
        if not isinstance(content, dict):
            raise InputError(f"Expected fields such as `format: {FORMAT}`, one to a line.")
        _check_format(content.pop("format", None))
        return validate(model, content)


def validate(model: type[Model], content: dict[str, Any]) -> Model:
    """The model, or an InputError for the first field that does not fit it."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        # A misspelt field is also a missing one; the misspelling is the better clue.
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise InputError(_describe(first, model, content)) from None


def _check_format(version: object) -> None:
    if not isinstance(version, str) or not version.isdecimal() or int(version) < 1:
        raise InputError(f"format: Start the file with `format: {FORMAT}`.")
    if int(version) > FORMAT:
        raise InputError(
            f"format: This is format {version}, and this release reads up to {FORMAT}. "
            "Upgrade Turnback."
        )


def _parse(text: str) -> Any:
    try:
        events = yaml.parse(text, Loader=_LOADER)
        starts = (event for event in events if isinstance(event, yaml.NodeEvent))
        documents = [_value(start, events, 0) for start in starts]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(
            f"line {line}: Not valid YAML ({error.problem}). Check the brackets, indent with "
            "spaces, and put quotes round text that has a colon or a comma."
        ) from None
    except yaml.YAMLError:
        raise InputError("It has characters that YAML forbids. Save it as plain text.") from None
    if len(documents) > 1:
        raise InputError("It holds several documents. Remove the `---` between them.")
    return documents[0] if documents else None


def _value(event: yaml.Event, events: Iterator[yaml.Event], depth: int) -> Any:
    line = event.start_mark.line + 1 if event.start_mark else 1
    if isinstance(event, yaml.ScalarEvent):
        return None if not event.style and event.value in ("", "~", "null") else event.value
    if isinstance(event, yaml.AliasEvent) or depth > _DEEPEST:
        raise InputError(f"line {line}: Aliases and deep nesting are not read. Write it out.")
    items = []
    while not isinstance(inner := next(events), yaml.CollectionEndEvent):
        items.append(_value(inner, events, depth + 1))
    if isinstance(event, yaml.SequenceStartEvent):
        return items
    fields: dict[str, Any] = {}
    for key, value in zip(map(str, items[::2]), items[1::2], strict=True):
        if key in fields:
            raise InputError(f"{key}: It is given twice. Keep one.")
        fields[key] = value
    # A heading with nothing under it means the default; elsewhere a bare key is a slip.
    return {key: value for key, value in fields.items() if value is not None or depth}


def _describe(error: ErrorDetails, model: type[BaseModel], content: Any) -> str:
    path = [part for part in error["loc"] if part != "[key]"]
    where, given = _field_path(path, content), error["input"]
    match error["type"]:
        case "extra_forbidden":
            known = _fields_at(model, path[:-1])
            return f"{where}: No such field. {suggestion(str(path[-1]), known)}"
        case "missing":
            return f"{where}: It is missing. Add it."
        case "value_error":
            return f"{where}: {error['ctx']['error']}".removeprefix(": ")
        case "date_from_datetime_parsing" | "date_parsing":
            return f'{where}: "{given}" is not a date. Write YYYY-MM-DD.'
        case "union_tag_invalid":
            kinds = error["ctx"]["expected_tags"].replace("'", "").split(", ")
            tag = error["ctx"]["tag"]
            return f'{where}: There is no type "{tag}". {suggestion(tag, kinds)}'
        case "tuple_type" | "list_type":
            return f"{where}: Expected a list, such as [a, b]."
        case "model_type" | "dict_type":
            return f"{where}: Expected fields, such as {{name: value}}."
    remedy = error["msg"].replace("Input should", "It should").split(", unable to")[0]
    value = f'"{given}" cannot be used. ' if isinstance(given, str) else ""
    return f"{where}: {value}{remedy}."


def _field_path(path: list[int | str], content: Any) -> str:
    """Such as `stations[AME].dwell`: an entry goes by its id, else by its place from 1."""
    text = ""
    for part in path:
        if isinstance(part, int):
            content = content[part] if isinstance(content, list) and part < len(content) else None
            named = content.get("id") if isinstance(content, dict) else None
            text += f"[{named or part + 1}]"
        else:
            content = content.get(part, content) if isinstance(content, dict) else None
            text += f".{part}"
    return text.removeprefix(".")


def _fields_at(model: type[BaseModel], path: list[int | str]) -> Collection[str]:
    models = [model]
    for part in path:
        fields = [
            field
            for each in models
            for name, field in each.model_fields.items()
            if part in (name, field.alias)
        ]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    names = (field.alias or name for each in models for name, field in each.model_fields.items())
    return list(dict.fromkeys(names))


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _models_in(inner)

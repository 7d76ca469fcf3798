"""`--set KEY=VALUE`."""

from collections.abc import Sequence
from types import NoneType
from typing import get_args, get_origin

from turnback.app.linefiles.syntax.documents import validate
from turnback.app.linefiles.syntax.mistakes import at, require_known
from turnback.solver.errors import InputError
from turnback.solver.model import Settings


def override(settings: Settings, overrides: Sequence[str]) -> Settings:
    """The settings with each change applied. A dotted key reaches inside a group."""
    for text in overrides:
        key, equals, value = (part.strip() for part in text.partition("="))
        with at(f"--set {text}"):
            if not equals or not key:
                raise InputError("Write KEY=VALUE, such as min_headway=120.")
            *groups, name = key.replace("-", "_").split(".")
            require_known("setting", (*groups, name)[0], Settings.model_fields)
            content = fields = settings.model_dump()
            for group in groups:
                fields = fields.setdefault(group, {})
                if not isinstance(fields, dict):
                    raise InputError(f"{group} is a single value. Write {group}=VALUE.")
            if isinstance(fields.get(name), dict):
                raise InputError(f"{key} is a group. Write {key}.NAME=VALUE.")
            fields[name] = _meant(name, value)
            settings = validate(Settings, content)
    return settings


def _meant(name: str, text: str) -> str | list[str] | None:
    """`none` lifts a limit such as max_delay, and commas part a list such as skip_factors."""
    kind = field.annotation if (field := Settings.model_fields.get(name)) else None
    if NoneType in get_args(kind) and text.casefold() in ("none", "null"):
        return None
    if get_origin(kind) is tuple:
        return text.strip("[]").replace(",", " ").split()
    return text.casefold()

"""incidents.yaml: how long this line's disruptions last."""

from pathlib import Path
from typing import Any

import yaml

from turnback.app.linefiles.syntax.documents import FORMAT, read_document
from turnback.solver.ends import DEFAULT_END_MODEL, EndModel

FILE = "incidents.yaml"


def read_end_model(folder: Path) -> EndModel:
    """The line's own, or else the default."""
    path = folder / FILE
    return read_document(path, EndModel) if path.exists() else DEFAULT_END_MODEL


def write_end_model(folder: Path, model: EndModel) -> None:
    fields: dict[str, Any] = {"format": FORMAT} | model.model_dump(mode="json")
    # Each cause takes one line.
    text = yaml.safe_dump(
        fields, default_flow_style=None, sort_keys=False, allow_unicode=True, width=1000
    )
    (folder / FILE).write_text(text, encoding="utf-8")

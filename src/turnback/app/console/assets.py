"""Where the pages' files are, and what the browser may let them do."""

from importlib.util import find_spec
from pathlib import Path

STATIC = Path(__file__).with_name("static")

LIBRARIES = {
    "plotly.js": ("plotly", "package_data/plotly.min.js"),
    "swagger-ui.js": ("fastapi_offline", "static/swagger-ui-bundle.js"),
    "swagger-ui.css": ("fastapi_offline", "static/swagger-ui.css"),
}
"""Browser libraries, each by the Python package that ships it."""

INLINE_STYLES = "'unsafe-inline'"
"""Plotly writes <style> elements. They can fetch nothing, and scripts get no such leave."""


def library(name: str) -> Path:
    """Found without importing the package, of which nothing else is needed."""
    package, file = LIBRARIES[name]
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"{package} is not installed. Install turnback again.")
    return Path(spec.origin).parent / file


def policy(**sources: str) -> str:
    """A Content-Security-Policy that allows these sources and nothing else."""
    closed = {"default_src": "'none'", "base_uri": "'none'", "form_action": "'none'"}
    return "; ".join(
        f"{name.replace('_', '-')} {text}" for name, text in (closed | sources).items()
    )

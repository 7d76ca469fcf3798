"""A report as one HTML file, which draws itself with the console's own modules."""

import html
import json
import posixpath
import re
import secrets
from base64 import b64encode
from string import Template

from turnback.app.console.assets import INLINE_STYLES, STATIC, library, policy
from turnback.app.console.report import Report

_STYLES = (
    "page/theme.css",
    "page/controls.css",
    "graph/graph.css",
    "panels/panels.css",
    "report/report.css",
)
_IMPORT = re.compile(r'(?<=from ")\.[^"]+(?=";$)', re.MULTILINE)


def page(report: Report) -> str:
    nonce = secrets.token_urlsafe(16)
    return Template(_text("report/report.html")).substitute(
        title=html.escape(f"{report.layout.name} · {report.kind} · {report.start:%Y-%m-%d %H:%M}"),
        nonce=nonce,
        policy=policy(
            script_src=f"'nonce-{nonce}'",
            style_src=INLINE_STYLES,
            img_src="data:",
        ),
        styles="".join(map(_text, _STYLES)),
        # With no "<" left in it, no name can end the element that holds the data.
        data=report.model_dump_json().replace("<", "\\u003c"),
        plotly=library("plotly.js").read_text(encoding="utf-8"),
        modules=json.dumps({"imports": _modules("report/main.js")}),
    )


def _modules(entry: str) -> dict[str, str]:
    """An import map of data: addresses. Those have no folder, so imports are made absolute."""
    modules, waiting = {}, [entry]
    while waiting:
        name = waiting.pop()
        if name not in modules:
            source, imported = _with_full_names(name)
            modules[name] = f"data:text/javascript;base64,{b64encode(source.encode()).decode()}"
            waiting += imported
    return modules


def _with_full_names(module: str) -> tuple[str, list[str]]:
    source, folder = _text(module), posixpath.dirname(module)
    names = {each: posixpath.normpath(f"{folder}/{each}") for each in _IMPORT.findall(source)}
    return _IMPORT.sub(lambda found: names[found[0]], source), list(names.values())


def _text(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")

"""A report or a book as one HTML file, which draws itself with the console's own modules."""

import hashlib
import html
import json
import posixpath
import re
from base64 import b64encode
from string import Template
from typing import Any

from turnback.app.console.assets import INLINE_STYLES, STATIC, library, policy
from turnback.app.console.report import Report

_STYLESHEET = re.compile(r'<link rel="stylesheet" href="([^"]+)" />')
_IMPORT = re.compile(r'(?<=from ")\.[^"]+(?=";$)', re.MULTILINE)


def page(report: Report) -> str:
    title = f"{report.layout.name} · {report.kind} · {report.start:%Y-%m-%d %H:%M}"
    plotly = library("plotly.js").read_text(encoding="utf-8")
    return bundle("report", title, report.model_dump(mode="json"), plotly=plotly)


def bundle(name: str, title: str, data: dict[str, Any], **scripts: str) -> str:
    """The page in the folder `name` of `static`, with its styles, modules and data inside it."""
    # With no "<" left in it, no name can end the element that holds the data.
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    # The same data gives the same file, and no text in it can know the hash of itself.
    nonce = hashlib.sha256(f"{title}{text}".encode()).hexdigest()[:32]
    template = _STYLESHEET.sub(
        lambda link: f"<style>{_text(link[1]).replace('$', '$$')}</style>",
        _text(f"{name}/{name}.html"),
    )
    return Template(template).substitute(
        scripts,
        title=html.escape(title),
        nonce=nonce,
        policy=policy(script_src=f"'nonce-{nonce}'", style_src=INLINE_STYLES, img_src="data:"),
        data=text,
        modules=json.dumps({"imports": _modules(f"{name}/main.js")}),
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

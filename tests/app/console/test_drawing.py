"""Lines of awkward shapes are drawn whole, with every name clear of the others."""

from itertools import combinations, pairwise

import pytest
import yaml
from playwright.sync_api import expect

from tests.app.console.browser import drawn

TRUNK = [f"S{number}" for number in range(36)]
SHAPES = {"long": [TRUNK], "branched": [TRUNK[:20], [*TRUNK[:12], *TRUNK[20:26]]]}

_BOXES = "(names) => names.map((name) => name.getBoundingClientRect().toJSON())"


def _write_line(folder, routes):
    sections = dict.fromkeys(pair for route in routes for pair in pairwise(route))
    stations = dict.fromkeys(station for route in routes for station in route)
    line = {
        "format": 1,
        "timezone": "UTC",
        "tracks": ["up", "down"],
        "stations": [
            {"id": each, "name": f"Northern Road {each}", "sidings": 1} for each in stations
        ],
        "sections": [{"between": list(pair), "run": 90} for pair in sections],
        "routes": [
            {"id": route[-1], "trains": 2, "stations": route + route[-2::-1]} for route in routes
        ],
    }
    folder.mkdir()
    (folder / "line.yaml").write_text(yaml.safe_dump(line))
    return len(sections)


def _overlap(a, b):
    return max(a["left"], b["left"]) < min(a["right"], b["right"]) and (
        max(a["top"], b["top"]) + 2 < min(a["bottom"], b["bottom"])
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_the_whole_line_fits_a_laptop(serve, window, tmp_path, shape):
    sections = _write_line(tmp_path / shape, SHAPES[shape])
    page = window(serve(tmp_path / shape).url).open()
    expect(page.locator("#diagram .track")).to_have_count(2 * sections)
    expect(page.locator("#overview")).to_be_hidden()

    names = page.locator("#diagram .name")
    assert "…" not in "".join(names.all_text_contents())
    assert not any(_overlap(a, b) for a, b in combinations(names.evaluate_all(_BOXES), 2))
    assert drawn(page, "coming") > 0
    expect(page.locator("#graph option")).to_have_count(2 if shape == "branched" else 0)

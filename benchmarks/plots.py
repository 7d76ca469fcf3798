"""Draws, in build/, the rows that `worth` and `sweeps` last recorded. It needs Chromium."""

import shutil

from playwright.sync_api import sync_playwright
from plotly import graph_objects as go
from plotly.subplots import make_subplots

from benchmarks.harness import interval, recorded
from benchmarks.lines import BUILD
from benchmarks.sweeps import STRATEGIES
from benchmarks.trials import ENDS
from benchmarks.worth import POLICIES

COLOURS = ("#c2571a", "#6b7785", "#1a5fc2")


def main() -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 900, "height": 340})
        for draw in (worth, sweeps):
            figure = draw().update_layout(template="simple_white", margin={"t": 40, "b": 40})
            page.set_content(figure.to_html(config={"staticPlot": True}, default_height=320))
            page.wait_for_selector(".main-svg")
            page.screenshot(path=BUILD / f"{draw.__name__}.png")


def worth() -> go.Figure:
    titles = [f"Line 2, ending {end}" for end in ENDS]
    figure = make_subplots(
        cols=len(ENDS), subplot_titles=titles, y_title="passenger-minutes lost, synthetic demand"
    )
    for column, end in enumerate(ENDS, 1):
        rows = recorded(f"worth-beijing-line-2-{end.replace(' ', '-')}")
        lost = ([r["passenger_minutes"] for r in rows if r["policy"] == p] for p in POLICIES)
        means, halves = zip(*map(interval, lost), strict=True)
        colours = [COLOURS[2 if policy == "rolling" else 1] for policy in POLICIES]
        bars = go.Bar(x=POLICIES, y=means, error_y={"array": halves}, marker_color=colours)
        figure.add_trace(bars, row=1, col=column)
    return figure.update_layout(showlegend=False)


def sweeps() -> go.Figure:
    rows = recorded("sweep-plans")
    figure = make_subplots(
        cols=2, subplot_titles=("Weight of left_behind, 0 to 1", "Synthetic demand")
    )
    for strategy, colour in zip(STRATEGIES, COLOURS, strict=True):
        own = [row for row in rows if row["strategy"] == strategy]
        own.sort(key=lambda row: (row["weight"], row["scale"]))
        panels = (("scale", 1, "headway", "left_behind"), ("weight", 0.5, "scale", "objective"))
        for column, (fixed, value, x, y) in enumerate(panels, 1):
            points = {k: [r[v] for r in own if r[fixed] == value] for k, v in (("x", x), ("y", y))}
            line = go.Scatter(**points, name=strategy, line_color=colour, showlegend=column == 1)
            figure.add_trace(line, row=1, col=column)
            figure.update_xaxes(title=x, col=column).update_yaxes(title=y, col=column)
    return figure


if __name__ == "__main__":
    main()

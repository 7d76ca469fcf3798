// A report: one disruption's train graph, comparison and rounds, from the data in the page.

import { Graph } from "../graph/graph.js";
import { Network } from "../line/network.js";
import { Schematic } from "../line/schematic.js";
import { byId, html, show } from "../page/dom.js";
import { date, hm, unix, useTimeZone } from "../page/time.js";
import { basis, SYNTHETIC } from "../panels/basis.js";
import { comparison, explanation } from "../panels/options.js";
import { Rounds } from "../panels/rounds.js";
import { textTable } from "../panels/table.js";

const MARGIN = 15 * 60;

const report = JSON.parse(byId("data").textContent);
const { layout, disruptions, paths, plans, rounds, results } = report;
const schematic = new Schematic(new Network(layout));
const hasRun = report.kind !== "Plan";
const view = { strategy: hasRun ? null : report.comparison.options[0]?.strategy, train: null };

function draw(changes) {
  Object.assign(view, changes);
  const preview = plans[view.strategy];
  const starts = [report.start, ...disruptions.map(({ start }) => start)].map(unix);
  const ends = [paths.now, ...disruptions.map(({ planned_end }) => planned_end)].map(unix);
  const until = Math.max(...ends) + (hasRun ? MARGIN / 3 : 3 * MARGIN);
  graph.draw({
    paths,
    preview,
    disruptions,
    train: view.train,
    range: [Math.min(...starts) - (disruptions.length ? MARGIN : MARGIN / 5), until],
    nowIs: hasRun ? "Until" : "Planned at",
    realisedIs: report.realised_is,
  });
  const back = hasRun && html("button", { onclick: () => draw({ strategy: null }) }, "Show what ran");
  show(byId("previewed"), preview && [html("span", html("b", view.strategy), ` as solved at ${hm(preview.from)}`), back]);
  const options = comparison(report.comparison, {
    schematic,
    disruptions,
    selected: view.strategy,
    onSelect: (strategy) => draw({ strategy: hasRun ? strategy : (strategy ?? view.strategy) }),
    badge: (strategy) => strategy === report.strategy && "Adopted",
  });
  const hasOptions = report.comparison.options.length > 0;
  const hint = hasOptions ? "The best figures are bold. Select an option to see it on the graph." : hasRun ? "No options had been compared." : "No valid plan was found.";
  show(byId("options"), options, html("p.hint", hint), hasOptions && explanation());
}

useTimeZone(layout.timezone);
const graph = new Graph(byId("graph"), schematic, (train) => draw({ train: train === view.train ? null : train }));
const entry = ({ description, start, planned_end, note }) =>
  html("li", html("b", description), `, ${hm(start)} to ${hm(planned_end)}.`, note && html("small", note));
show(
  byId("heading"),
  html("p.muted", `Turnback · ${report.kind} · ${date(report.start)}, ${hm(report.start)} (${layout.timezone})`),
  html("h1", layout.name),
  html("ul", disruptions.map(entry), report.remarks.map((remark) => html("li.muted", remark))),
  report.comparison.basis.synthetic && html("p.basis", html("span.synthetic", SYNTHETIC)),
);
show(byId("results"), Object.entries(results).map(([name, value]) => html("div.card", html("dt", name), html("dd", value))));
const table = ([title, rows]) =>
  html("section.card", html("header", html("h2", title)), rows.length > 1 ? textTable(rows) : html("p.why.muted", "None."));
show(byId("tables"), Object.entries(report.tables).map(table));
byId("options").parentNode.hidden = report.kind === "Backtest" && !disruptions.length;
show(byId("basis"), basis(report.comparison.basis, true));
byId("rounds").parentNode.hidden = !rounds.length;
new Rounds(byId("rounds")).draw(rounds, layout.settings.gamma);
draw({});

// Plots are drawn for the screen's width, and a print leaves no time to draw them again.
addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("details.explanation")) folded.open = true;
  for (const plot of document.querySelectorAll(".main-svg")) plot.setAttribute("viewBox", `0 0 ${plot.getAttribute("width")} ${plot.getAttribute("height")}`);
});
addEventListener("afterprint", () => document.querySelectorAll(".main-svg").forEach((plot) => plot.removeAttribute("viewBox")));

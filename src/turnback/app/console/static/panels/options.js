// Options side by side: solved ones best first, then those on their way, then those ruled out.

import { html } from "../page/dom.js";
import { hm } from "../page/time.js";
import { count, objective, plural, sentence } from "../page/words.js";
import { circuitName, gloss, MEASURES, written } from "./measures.js";
import { mean, outlook } from "./outlook.js";
import { sketch } from "./sketch.js";

const COLUMNS = MEASURES.length + 2;
const UNSOLVED = "Its plan and its figures are on their way.";
const CUT_SHORT = "Time ran out before the search had finished. The plan has passed every check, but a better one may exist.";

/**
 * `view` has the `schematic`, the `disruptions`, the `selected` strategy and `onSelect`. It may
 * have `badge(strategy)`, `actions(strategy)` for the selected one, `tools` and `nameOf(train)`.
 */
export function comparison({ options, pending, rejected, why_first }, view) {
  const rows = [
    ...options.map((option) => ({ strategy: option.strategy, option })),
    ...pending.map(({ strategy, status }) => ({ strategy, status })),
  ];
  const best = MEASURES.map((measure) => bestOf(measure, options));
  const heading = ({ name, meaning }) => html("th.figure", { scope: "col", title: meaning }, name);
  const why = rows.length > 1 && why_first;
  return [
    pending.length > 0 && progress(options.length, rows.length),
    (why || view.tools) && html("div.lead", why && html("p.why", why), view.tools),
    outlook(options, view.selected),
    rows.length > 0 &&
      html(
        "table.options",
        html("thead", html("tr", html("th", "Pattern"), html("th", "Strategy"), MEASURES.map(heading))),
        rows.map((each) => row(each, best, view)),
      ),
    rejected.length > 0 && ruledOut(rejected),
  ];
}

/** The best value as it is written, unless every option has it. */
function bestOf(measure, options) {
  const inOrder = options.toSorted((a, b) => measure.value(a) - measure.value(b));
  const texts = inOrder.map((option) => written(measure, option));
  return texts[0] === texts.at(-1) ? null : texts[0];
}

function progress(solved, all) {
  const bar = html("progress", { value: solved, max: all, "aria-label": "Options solved" });
  return html("p.solving", bar, `${solved} of ${plural(all, "option")} solved`);
}

function row({ strategy, option, status }, best, view) {
  const selected = strategy === view.selected;
  const onclick = () => view.onSelect(selected ? null : strategy);
  const badge = view.badge?.(strategy);
  const figure = (measure, index) => {
    const text = written(measure, option);
    return html("td.figure", { class: { best: text === best[index] } }, text);
  };
  const average = option?.outlook?.length > 1 && html("span.mean", `${objective(mean(option))} over the likely ends`);
  const name = html(
    "th",
    { scope: "row" },
    html("button.strategy", { "aria-expanded": selected }, strategy),
    badge && html("span.badge.in-force", badge),
    status && html("span.badge", status === "queued" ? "Queued" : "Solving"),
    option?.stranded?.length > 0 && html("span.badge.changed", `${plural(option.stranded.length, "train")} stranded`),
    option?.cut_short && html("span.badge.changed", { title: CUT_SHORT }, "Time ran out"),
  );
  return html(
    "tbody",
    { "data-key": strategy, class: { selected } },
    html(
      "tr.option",
      { onclick },
      html("td", { rowspan: 2 }, option && sketch(view.schematic, option.pattern, view.disruptions)),
      name,
      option ? MEASURES.map(figure) : html("td", { colspan: MEASURES.length }),
    ),
    html("tr.gloss", { onclick }, html("td", { colspan: COLUMNS - 1 }, html("small", average, gloss(view.schematic.network, strategy, option)))),
    selected && html("tr", html("td.details", { colspan: COLUMNS }, html("div.actions", view.actions?.(strategy)), option ? details(option, view) : UNSOLVED)),
  );
}

function details(option, view) {
  const { pattern, trapped, stranded = [], orders = [], overflows = [], overload, terms, notes, changes, seconds, cut_short } = option;
  const outcome = (each) => `${hm(each.end)}: ${objective(each.objective)} (${count(each.passenger_minutes)} passenger min.)`;
  const fact = (name, text) => text && [html("dt", name), html("dd", text)];
  const names = (trains) => trains.map(view.nameOf ?? String).join(", ");
  const term = ([name, value]) => `${name.replaceAll("_", " ")} ${objective(value)}`;
  const listed = (name, title, entries) =>
    entries.length > 0 &&
    html(`section.${name.toLowerCase()}`, html("h3", title), html("ol", { tabindex: 0, "aria-label": name }, entries.map((entry) => html("li", entry))));
  const order = ({ train, time, text, kind, reason }) => [html("b", `${hm(time)} ${names([train])}`), ` ${text || kind} `, html("span.muted", reason && sentence(reason))];
  return [
    html(
      "dl",
      fact("Service", pattern.map((each) => circuitName(view.schematic.network, each)).join("; ")),
      fact("Trapped", trapped.length > 0 && `${names(trapped)}: no way out until it ends`),
      fact("Stranded", stranded.length > 0 && `${names(stranded)}: they block each other, so the plan holds them. One must set back`),
      fact("Terms", `${Object.entries(terms).map(term).join(", ")} (before weighting)`),
      fact("By its end", option.outlook?.length > 0 && `${option.outlook.map(outcome).join("; ")}. Mean ${objective(mean(option))}`),
      fact("Overloaded", overload && `${overload.text} ${overload.suggestion}`),
      fact("Notes", notes.join(" ")),
      fact("Solved", `In ${seconds.toFixed(1)} s${cut_short ? `. ${CUT_SHORT}` : ""}`),
    ),
    listed("Instructions", `${plural(orders.length, "order")} to give`, orders.map(order)),
    listed("Overflows", "Platforms that would overflow", overflows.map(({ text }) => text)),
    listed("Changes", `${plural(changes.length, "change")} to the planned service`, changes),
  ];
}

/** A tooltip cannot be had from the keyboard or on paper, so the headings are explained here too. */
export function explanation() {
  const entry = ({ name, meaning }) => [html("dt", name), html("dd", `${meaning}.`)];
  const pattern = { name: "Pattern", meaning: "Where trains run meanwhile. A thick line is a shuttle, and × the disruption" };
  const ends = {
    name: "Another end",
    meaning:
      "The table is for the stated end. The plot has the objective for several real ends that are about equally likely, if the plan is followed until the end is known and the dispatching rule after that. All are counted over the same hours, and options come in order of their mean",
  };
  return html("details.explanation", html("summary", "What the figures mean"), html("dl", [pattern, ...MEASURES, ends].map(entry)));
}

function ruledOut(rejected) {
  const entry = ({ strategy, reason }) => [html("dt", strategy), html("dd", sentence(reason))];
  return html("section.ruled-out", html("h3", "Ruled out"), html("dl", rejected.map(entry)));
}

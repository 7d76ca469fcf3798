// How to work the console. It stands where the options will, while there are none.

import { html } from "../page/dom.js";

export function guide(mayAct) {
  const key = (name) => html("kbd", name);
  const entries = [
    mayAct && ["Click a track or station", "Report a disruption there, or try it as a what-if"],
    ["Click a train", `Follow it in every view${mayAct ? ", hold it, or report its delay" : ""}`],
    mayAct && ["Click a crossover", "Forbid it"],
    ["Drag on the graph", "Zoom in"],
    mayAct && [key("R"), "Report a disruption"],
    [[key("1"), " ", key("2"), " …"], "Open a tab"],
    [key("D"), "Hide or show the diagram"],
    [key("Esc"), "Back to the live picture"],
  ];
  return html("dl.guide", entries.filter(Boolean).map(([how, what]) => [html("dt", how), html("dd", what)]));
}

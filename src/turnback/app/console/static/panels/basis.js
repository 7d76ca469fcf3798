// What the figures rest on. It stands wherever they do.

import { html } from "../page/dom.js";
import { plural } from "../page/words.js";

export const SYNTHETIC = "Synthetic demand: passenger figures are not counts";

export function basis({ demand, synthetic, assumptions, corrections = [] }, open = false) {
  const summary = [
    synthetic ? SYNTHETIC : "Passenger figures are estimates",
    assumptions.length > 0 && ` · ${plural(assumptions.length, "assumption")}`,
    corrections.length > 0 && html("b", ` · ${plural(corrections.length, "correction")} to make`),
  ];
  return html(
    "details.basis",
    { open },
    html("summary", { class: { synthetic } }, summary),
    html("ul", corrections.map((each) => html("li.correction", each)), [demand, ...assumptions].map((each) => html("li", each))),
  );
}

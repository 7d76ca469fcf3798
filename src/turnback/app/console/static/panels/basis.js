// What the figures rest on. It stands wherever they do.

import { html } from "../page/dom.js";
import { plural } from "../page/words.js";

export function basis({ demand, synthetic, assumptions }, open = false) {
  const summary = [
    synthetic ? "Synthetic demand: passenger figures are not counts" : "Passenger figures are estimates",
    assumptions.length > 0 && ` · ${plural(assumptions.length, "assumption")}`,
  ];
  return html(
    "details.basis",
    { open },
    html("summary", { class: { synthetic } }, summary),
    html("ul", [demand, ...assumptions].map((each) => html("li", each))),
  );
}

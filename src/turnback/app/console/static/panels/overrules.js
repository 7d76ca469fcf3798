// Overrules in force: trains held and crossovers forbidden.

import { html } from "../page/dom.js";
import { hm } from "../page/time.js";

export function overrules(all, { mayAct, nameOf, hasCrossovers, onHold, onForbid, onWithdraw }) {
  const row = (overrule) =>
    html(
      "tr",
      { "data-key": overrule.id },
      html("td", wording(overrule, nameOf), html("small", `${overrule.made_by}, ${hm(overrule.made_at)}`)),
      html("td.figure", mayAct && html("button", { onclick: () => onWithdraw(overrule) }, "Withdraw")),
    );
  return [
    html("p.why", "An overrule changes the timetable at once, and every plan respects it until it lapses or is withdrawn."),
    mayAct &&
      html(
        "div.actions",
        html("button", { onclick: onHold }, "Hold a train…"),
        hasCrossovers && html("button", { onclick: onForbid }, "Forbid a crossover…"),
      ),
    all.length ? html("table", html("tbody", all.map(row))) : html("p.empty", "None is in force."),
  ];
}

const wording = ({ train, crossover, until }, nameOf) =>
  train ? `Train ${nameOf(train)} is held until ${until ? hm(until) : "this is withdrawn"}` : `Crossover ${crossover} is forbidden`;

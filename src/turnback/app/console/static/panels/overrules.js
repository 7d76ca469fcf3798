// Overrules in force: trains held and crossovers forbidden.

import { html } from "../page/dom.js";
import { hm } from "../page/time.js";

export function overrules(all, { mayAct, hasCrossovers, onHold, onForbid, onWithdraw }) {
  const row = (overrule) =>
    html(
      "tr",
      { "data-key": overrule.id },
      html("td", wording(overrule), html("small", `${overrule.made_by}, ${hm(overrule.made_at)}`)),
      html("td.figure", mayAct && html("button", { onclick: () => onWithdraw(overrule) }, "Withdraw")),
    );
  return [
    html("p.why", "Every later round respects an overrule, until it lapses or is withdrawn."),
    mayAct &&
      html(
        "div.actions",
        html("button", { onclick: onHold }, "Hold a train…"),
        hasCrossovers && html("button", { onclick: onForbid }, "Forbid a crossover…"),
      ),
    all.length ? html("table", html("tbody", all.map(row))) : html("p.empty", "None is in force."),
  ];
}

const wording = ({ train, crossover, until }) =>
  train ? `Train ${train} is held until ${hm(until)}` : `Crossover ${crossover} is forbidden`;

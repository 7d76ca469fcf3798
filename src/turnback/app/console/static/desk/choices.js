// The two comparisons that a dispatcher works with: the real one, and a what-if.

import { endForm, reportForm } from "../forms/disruption.js";
import { isInForce } from "../line/disruptions.js";
import { html } from "../page/dom.js";
import { hm, hms } from "../page/time.js";
import { guide } from "../panels/guide.js";
import { comparison, explanation } from "../panels/options.js";

function view(desk, acts, of, disruptions) {
  return {
    schematic: desk.schematic,
    disruptions,
    selected: desk.preview?.of === of ? desk.preview.strategy : null,
    onSelect: (strategy) => acts.attempt(acts.preview(of, strategy)),
  };
}

export function realOptions(desk, acts) {
  const { recovery, mayAct, inHand } = desk;
  if (!inHand.length) return [html("p.empty", "There is no disruption."), guide(mayAct)];
  const { options, pending, rejected, published_strategy: published, strategy: chosen } = recovery;
  if (!options.length && !pending.length && !rejected.length) {
    return html("p.solving", html("progress", { "aria-label": "Working" }), "Finding the strategies that apply…");
  }
  const badge = (strategy) => (strategy === published ? "In force" : strategy === chosen ? "Chosen" : null);
  // The list may reorder under the pointer, so choosing takes a second click on a named button.
  const actions = (strategy) => {
    const onclick = () => acts.attempt(acts.choose(recovery, strategy));
    const isSettled = strategy === chosen && recovery.chosen_by;
    if (isSettled) return html("span.muted", `Chosen by ${recovery.chosen_by}`);
    return mayAct && html("button.primary", { onclick }, `Choose ${strategy}`);
  };
  const hint = `Select an option to see it on the graph${mayAct ? " and to choose it" : ""}.`;
  return [
    comparison(recovery, { ...view(desk, acts, "recovery", inHand), badge, actions }),
    options.length > 0 && [html("p.hint", `Compared at ${hm(options[0].from)}; the best figures are bold. ${hint}`), explanation()],
  ];
}

export function trialOptions(desk, acts) {
  const { trial, mayAct } = desk;
  const open = desk.inHand.filter(isInForce);
  const anotherEnd = (disruption, index) =>
    html(
      "button",
      { title: disruption.description, onclick: () => endForm(desk, acts, disruption, true) },
      open.length > 1 ? `Try another end for no. ${index + 1}…` : "Try another end…",
    );
  const buttons = html(
    "div.actions",
    html("button", { onclick: () => reportForm(desk, acts, {}, true) }, "Try a disruption…"),
    open.map(anotherEnd),
    trial && html("button.quiet", { onclick: () => desk.update({ trial: null, preview: null }) }, "Discard"),
  );
  if (!mayAct) return html("p.empty", "Only a dispatcher can try a what-if.");
  if (!trial) return [html("p.why", "Compare the options for something that has not happened. Nothing is published."), buttons];
  return [
    buttons,
    html("p.supposed", html("b", `Supposed at ${hms(trial.now)}, not published. `), trial.descriptions.join(" ")),
    comparison(trial, view(desk, acts, "trial", trial.disruptions)),
  ];
}

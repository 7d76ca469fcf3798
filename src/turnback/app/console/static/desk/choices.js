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
    nameOf: desk.trainName,
    selected: desk.preview?.of === of ? desk.preview.strategy : null,
    onSelect: (strategy) => acts.attempt(acts.preview(of, strategy)),
  };
}

export function realOptions(desk, acts) {
  const { recovery, mayAct, inHand, state } = desk;
  if (!inHand.length) return [html("p.empty", "There is no disruption."), guide(mayAct)];
  const { options, pending, rejected, outdated, published_strategy: published, strategy: chosen } = recovery;
  const passengers = html("p", "Passengers are told: ", html("q", state.notice ?? "Nothing"));
  const inForce = recovery.in_force && html("details.published", html("summary", recovery.in_force), passengers);
  if (!options.length && !pending.length && !rejected.length) {
    return [inForce, !outdated && html("p.solving", html("progress", { "aria-label": "Working" }), "Finding the strategies that apply…")];
  }
  const isWaiting = inHand.some(({ status }) => status === "awaiting-approval");
  const isAsked = (strategy) => recovery.choices.at(-1)?.strategy === strategy && recovery.choices.at(-1).outcome === "pending";
  // Until somebody chooses, trains are held by the rule, which is not the solved option of that name.
  const badge = (strategy) => (isAsked(strategy) ? "Asked for" : chosen && strategy === published ? "In force" : null);
  // The list may reorder under the pointer, so choosing takes a second click on a named button.
  const actions = (strategy) => {
    const onclick = () => acts.attempt(acts.choose(recovery, strategy));
    const isSettled = strategy === chosen && recovery.chosen_by && !isWaiting;
    if (isSettled) return html("span.muted", `Chosen by ${recovery.chosen_by}`);
    return mayAct && !outdated && html("button.primary", { onclick }, `Choose ${strategy}`);
  };
  const again = html("button", { onclick: () => acts.attempt(acts.compareAgain(recovery)) }, "Compare again");
  const tools = !pending.length && [options.length > 0 && html("span.muted", `As of ${hm(options[0].from)}`), mayAct && !outdated && again];
  const hint = `The best figures are bold. Select an option to see it on the graph${mayAct && !outdated ? " and to choose it" : ""}.`;
  return [
    inForce,
    comparison({ ...recovery, why_first: outdated ?? recovery.why_first }, { ...view(desk, acts, "recovery", inHand), badge, actions, tools }),
    options.length > 0 && [html("p.hint", hint), explanation()],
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

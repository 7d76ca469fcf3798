// The banners under the masthead: what a dispatcher must know, whichever tab is open.

import { asEntered, reportForm } from "../forms/disruption.js";
import { html } from "../page/dom.js";
import { hm, hms, roughly } from "../page/time.js";
import { plural, sentence } from "../page/words.js";

/** One stopped train soon stops those behind it, and their alarms must not fill the screen. */
const ALARMS_SHOWN = 2;

/** Why the picture cannot be trusted, if it cannot. */
export function doubt({ lostAt, failures, state }) {
  const failure = Object.values(failures).find(Boolean);
  const frozen = state ? `The picture is from ${hms(state.as_of)} and is out of date.` : "";
  if (lostAt) return `Connection lost ${roughly((Date.now() - lostAt) / 1000)} ago. ${frozen} Trying again…`;
  if (failure) return `Part of the picture is out of date. ${failure}`;
  return state?.stale ? `The control loop has stopped answering. ${frozen}` : null;
}

export function warnings(desk, acts) {
  const why = doubt(desk);
  if (why) return [html("p.alarm", why), message(desk)];
  return [desk.state && [alarms(desk, acts), weaknesses(desk.state), refusal(desk), betterStrategy(desk, acts)], message(desk)];
}

const banner = (tone, key, text, ...buttons) => html(`p.${tone}`, { "data-key": key }, html("span", text), buttons);

/** A banner that stays away from this screen once it has been dismissed. */
function dismissible(desk, tone, key, text, ...buttons) {
  const onclick = () => desk.update({ dismissed: [...desk.dismissed, key] });
  return !desk.dismissed.includes(key) && banner(tone, key, text, buttons, html("button.quiet", { onclick }, "Dismiss"));
}

function message(desk) {
  const dismiss = html("button.quiet", { onclick: () => desk.update({ message: null }) }, "Dismiss");
  return desk.message && banner("caution", "message", desk.message.text, dismiss);
}

function alarms(desk, acts) {
  const one = ({ id, time, train, text, report }) =>
    dismissible(
      desk,
      "trouble",
      `alarm ${id}`,
      [html("b", `Alarm at ${hm(time)}. `), sentence(text)],
      desk.mayAct && html("button.primary", { onclick: () => reportForm(desk, acts, { train, ...asEntered(report) }) }, "Report it…"),
      html("button", { onclick: () => desk.update({ train }) }, "Show the train"),
    );
  const all = desk.state.alarms.toSorted((a, b) => Date.parse(a.since) - Date.parse(b.since)).map(one).filter(Boolean);
  const more = all.slice(ALARMS_SHOWN);
  return [all.slice(0, ALARMS_SHOWN), more.length > 0 && html("details", html("summary", plural(more.length, "more alarm")), more)];
}

function weaknesses({ degraded, forecast_problem, forecast_at, feeds: { movements } }) {
  const note = (key, lead, text) => banner("caution", key, [html("b", lead), ` ${sentence(text)}`]);
  return [
    forecast_problem && note("forecast", `Times ahead are from ${hms(forecast_at)}, and uncertain.`, forecast_problem),
    degraded && note("degraded", "Advice is degraded.", degraded),
    movements.silent && note("silent", `No train has reported for ${roughly(movements.lag)}.`, "Positions and times are estimates"),
  ];
}

function refusal(desk) {
  if (!desk.inHand.length || !desk.recovery.refused) return null;
  const { strategy, by, time, reason } = desk.recovery.refused;
  // Whoever has just been refused has the same words in their own message.
  if (desk.message?.text.includes(reason)) return null;
  const lead = html("b", `${strategy}, which ${by} chose at ${hm(time)}, is not in force. `);
  return dismissible(desk, "caution", `refused ${strategy} ${time} ${desk.recovery.choices.length}`, [lead, sentence(reason)]);
}

function betterStrategy(desk, acts) {
  if (!desk.inHand.length || !desk.recovery.better) return null;
  const { better, options } = desk.recovery;
  const onclick = () => (desk.update({ tab: "options" }), acts.attempt(acts.preview("recovery", better.strategy)));
  return dismissible(desk, "advice", `better ${better.strategy} ${options[0]?.from}`, better.text, html("button", { onclick }, `See ${better.strategy}`));
}

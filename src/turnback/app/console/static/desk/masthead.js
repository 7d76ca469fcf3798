// The top of the console: how the line stands, how far to trust the picture, and who is looking.

import { dropToken, hasToken } from "../api/client.js";
import { signInForm } from "../forms/sign-in.js";
import { isInForce } from "../line/disruptions.js";
import { html } from "../page/dom.js";
import { switchTheme } from "../page/theme.js";
import { hms, roughly } from "../page/time.js";
import { count } from "../page/words.js";

export function lineName({ network: { layout } }, lines) {
  if (lines.length < 2) return layout.name;
  const onchange = ({ target }) => (location.search = new URLSearchParams({ line: target.value }));
  const option = ({ id, name }) => html("option", { value: id, selected: id === layout.id }, name);
  return html("select", { "aria-label": "Line", onchange }, lines.map(option));
}

const lamp = (tone, text, title) => html(`span.lamp.${tone}`, { title }, text);

export function condition(desk) {
  const { inHand, state } = desk;
  const inForce = inHand.filter(isInForce).length;
  const service = inForce
    ? lamp("alarm", inForce > 1 ? `${inForce} disruptions` : "Disrupted")
    : lamp(...(inHand.length ? ["caution", "Recovering"] : ["good", "Normal service"]));
  const plan = html("span", { id: "version" }, `Timetable v${state.version}`, state.strategy && [" · ", html("b", state.strategy)]);
  return [service, plan, state.approval && html("span.badge", "Approval mode")];
}

export function health(desk) {
  const { movements, entries } = desk.state.feeds;
  return [
    !doubt(desk) && [feed("Train feed", movements), feed("Gate counts", entries)],
    desk.lostAt ? lamp("alarm", "Not connected") : lamp("good", "Connected"),
    html("time", { title: `Time on the line (${desk.network.layout.timezone})` }, hms(desk.clock.now())),
  ];
}

function feed(name, { status, rejected, rejected_share, last_problem, last_event }) {
  const detail = [last_event && `Last event ${hms(last_event)}.`, rejected && `${count(rejected)} rejected: ${last_problem}`];
  const title = detail.filter(Boolean).join(" ");
  if (status === "silent") return lamp("alarm", `${name} silent`, title);
  if (rejected_share >= 0.05) return lamp("caution", `${name}: ${count(100 * rejected_share)}% rejected`, title);
  return status === "none" ? lamp("off", `No ${name.toLowerCase()}`) : lamp("good", name, title);
}

/** Why the picture cannot be trusted, if it cannot. */
export function doubt({ lostAt, failures, state }) {
  const failure = Object.values(failures).find(Boolean);
  const frozen = state ? `The picture is from ${hms(state.as_of)} and is out of date.` : "";
  if (lostAt) return `Connection lost ${roughly((Date.now() - lostAt) / 1000)} ago. ${frozen} Trying again…`;
  if (failure) return `Part of the picture is out of date. ${failure}`;
  return state?.stale ? `The control loop has stopped answering. ${frozen}` : null;
}

export function feedWarning({ state }) {
  const { silent, lag } = state.feeds.movements;
  return silent ? `No train has reported for ${roughly(lag)}. Positions and times are estimates.` : null;
}

export function menu(desk, acts, needsToken) {
  const { layout } = desk.network;
  const item = (text, onclick) => html("button", { onclick, popovertarget: "menu", popovertargetaction: "hide" }, text);
  const link = (text, href) => html("a", { href, target: "_blank", rel: "opener" }, text);
  const signOut = () => (dropToken(), location.reload());
  const { approval } = desk.state;
  return [
    link("Platform display", `display?${new URLSearchParams({ line: layout.id })}`),
    item("Save the timetable as CSV", () => acts.attempt(acts.saveTimetable())),
    desk.mayAct && item(`Turn approval mode ${approval ? "off" : "on"}`, () => acts.attempt(acts.setApproval(!approval))),
    item("Light or dark", switchTheme),
    link("API reference", "docs"),
    needsToken && hasToken() && item(`Sign out ${desk.me.name}`, signOut),
  ];
}

export function identity({ me, mayAct }, needsToken, onReport) {
  return [
    needsToken && html("span.muted.who", me?.name, !mayAct && html("span.badge", "View only")),
    !me && html("button", { onclick: () => signInForm() }, "Sign in"),
    mayAct && html("button.primary", { onclick: onReport, "aria-keyshortcuts": "R" }, "Report…"),
  ];
}

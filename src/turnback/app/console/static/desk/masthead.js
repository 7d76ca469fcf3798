// The top of the console: how the line stands, how far to trust the picture, and who is looking.

import { dropToken, hasToken } from "../api/client.js";
import { fleetForm } from "../forms/fleet.js";
import { signInForm } from "../forms/sign-in.js";
import { isInForce } from "../line/disruptions.js";
import { html } from "../page/dom.js";
import { switchTheme } from "../page/theme.js";
import { hms } from "../page/time.js";
import { count, plural } from "../page/words.js";
import { doubt } from "./warnings.js";

export function lineName({ network: { layout } }, lines) {
  if (lines.length < 2) return layout.name;
  const onchange = ({ target }) => (location.search = new URLSearchParams({ line: target.value }));
  const option = ({ id, name }) => html("option", { value: id, selected: id === layout.id }, name);
  return html("select", { "aria-label": "Line", onchange }, lines.map(option));
}

const lamp = (tone, text, title) => html(`span.lamp.${tone}`, { title }, text);

function service({ inHand, state, overrules }) {
  const inForce = inHand.filter(isInForce).length;
  if (inForce) return lamp("alarm", inForce > 1 ? `${inForce} disruptions` : "Disrupted");
  if (state.alarms.length) return lamp("alarm", plural(state.alarms.length, "alarm"));
  if (overrules.some(({ train }) => train)) return lamp("caution", "Train held");
  return inHand.length || state.strategy ? lamp("caution", "Recovering") : lamp("good", "Normal service");
}

export function condition(desk) {
  const { state } = desk;
  const plan = html("span", { id: "version" }, `Timetable v${state.version}`, state.strategy && [" · ", html("b", state.strategy)]);
  return [service(desk), plan, state.approval && html("span.badge", "Approval mode")];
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
    desk.mayAct && item("A train has joined the line…", () => fleetForm(desk, acts, "joined")),
    desk.mayAct && item("A train has left the line…", () => fleetForm(desk, acts, "left", { train: desk.train })),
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

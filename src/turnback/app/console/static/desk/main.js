// Starts the dispatcher's console.

import { dropToken, hasToken, json, path } from "../api/client.js";
import { isDialogOpen } from "../forms/dialog.js";
import { reportForm } from "../forms/disruption.js";
import { signInForm } from "../forms/sign-in.js";
import { byId, html, show } from "../page/dom.js";
import { restoreTheme } from "../page/theme.js";
import { useTimeZone } from "../page/time.js";
import { Acts } from "./acts.js";
import { Desk } from "./desk.js";
import { lineName } from "./masthead.js";
import { screen } from "./screen.js";
import { synchronise } from "./sync.js";
import { openTab, tabNames } from "./tabs.js";

const RETRY = 2000;

async function start() {
  const { lines, writes_need_token: needsToken } = await json("v1/lines");
  const id = new URLSearchParams(location.search).get("line") ?? lines[0].id;
  const me = needsToken && !hasToken() ? null : await json("v1/me");
  const layout = await json(path`v1/lines/${id}`);
  useTimeZone(layout.timezone);
  document.title = `${layout.name} · Turnback`;

  const desk = new Desk(layout, me);
  const acts = new Acts(desk, synchronise(desk, askToSignIn));
  show(byId("line"), lineName(desk, lines));
  desk.onChange(screen(desk, acts, needsToken));
  setInterval(() => desk.update(), 1000);
  addEventListener("resize", () => desk.update());
  addEventListener("keydown", (event) => onShortcut(event, desk, acts));
}

let isAsking = false;

function askToSignIn() {
  if (isAsking) return;
  isAsking = true;
  signInForm({ required: true, why: hasToken() ? "Your token is no longer valid." : "" });
  dropToken();
}

function onShortcut(event, desk, acts) {
  const { key, target, ctrlKey, metaKey, altKey } = event;
  if (ctrlKey || metaKey || altKey || isDialogOpen() || target.matches("input, select")) return;
  const tab = tabNames()[key - 1];
  if (tab) openTab(desk, tab);
  else if (key === "Escape") desk.update({ preview: null, train: null, message: null });
  else if (key.toLowerCase() === "d") desk.update({ hidesDiagram: !desk.hidesDiagram });
  else if (key.toLowerCase() === "r" && desk.mayAct && desk.state) {
    event.preventDefault();
    reportForm(desk, acts);
  }
}

async function keepTrying() {
  try {
    await start();
  } catch (error) {
    if (error.status === undefined) throw error;
    if (error.status === 401) return askToSignIn();
    show(byId("warnings"), html("p.alarm", error.message));
    if (error.status !== 404) setTimeout(keepTrying, RETRY);
  }
}

restoreTheme();
keepTrying();

// A drill: its controls, the calls from the field, and the debrief at its end.

import { openDialog } from "../forms/dialog.js";
import { asEntered, reportForm } from "../forms/disruption.js";
import { isInForce } from "../line/disruptions.js";
import { html } from "../page/dom.js";
import { hm } from "../page/time.js";
import { plural } from "../page/words.js";
import { textTable } from "../panels/table.js";

const SPEEDS = [0, 1, 2, 5, 10, 30, 60];

export function drillBar(desk, acts) {
  const { drill } = desk;
  if (!drill) return null;
  const [call, earlier] = [drill.messages.at(-1), drill.messages.slice(0, -1).reverse()];
  const said = ({ time, text }) => [html("b", `${hm(time)} `), text];
  const latest = call ? said(call) : "Nothing here is real. Calls from the field will appear here.";
  const news = { running: latest, debriefing: "It has ended. Working out how it went…", over: drill.debrief?.summary };
  const more = html("details", html("summary", plural(earlier.length, "earlier call")), html("ol", earlier.map((each) => html("li", said(each)))));
  return [
    html("span.badge.in-force", "Drill"),
    html("p", { role: "status" }, news[drill.status]),
    drill.status === "running" && [earlier.length > 0 && more, controls(desk, acts)],
    drill.debrief && html("button.primary", { onclick: () => debrief(desk, acts) }, "Debrief…"),
  ];
}

function controls(desk, acts) {
  const { speed, messages } = desk.drill;
  const report = !desk.inHand.some(isInForce) && messages.at(-1)?.report;
  const onchange = ({ target }) => acts.attempt(acts.setDrillSpeed(Number(target.value)));
  const speeds = [...new Set([...SPEEDS, speed])].sort((a, b) => a - b);
  const option = (value) => html("option", { value, selected: value === speed }, value ? `Speed ×${value}` : "Paused");
  const body = html("p", "The railway stops here, and what you did is compared with Turnback's advice and with holding.");
  const end = () => openDialog({ title: "End the drill?", body, actions: [{ label: "End it", run: acts.endDrill }] });
  return [
    report && html("button.primary", { "data-key": "report", onclick: () => reportForm(desk, acts, asEntered(report)) }, "Report it…"),
    html("select", { "aria-label": "Speed", "data-key": speed, onchange }, speeds.map(option)),
    html("button", { onclick: end }, "End the drill…"),
  ];
}

export function debrief(desk, acts) {
  const { summary, table, remarks, disruption } = desk.drill.debrief;
  const review = { label: "Save the review", run: () => acts.save({ id: disruption }, "report.html") };
  openDialog({
    title: "Debrief",
    body: [html("p.debrief", summary), table.length > 0 && textTable(table), html("div.muted", remarks.map((remark) => html("p", remark)))],
    actions: disruption ? [review] : [],
    leave: "Close",
  });
}

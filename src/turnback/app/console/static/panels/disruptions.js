// The disruptions in hand, with what can be done about each, and those that are over.

import { logOf, stagesOf } from "../forms/amendments.js";
import { isImpassable, isInForce } from "../line/disruptions.js";
import { html } from "../page/dom.js";
import { date, hm, roughly, unix, wholeMinute } from "../page/time.js";
import { plural } from "../page/words.js";

const STATUS = {
  planning: "Comparing options",
  "awaiting-approval": "Waiting for your choice",
};

/** One has a card. Several have a line each under their count, so that the options keep their room. */
export function inHand(disruptions, view) {
  if (disruptions.length < 2) return disruptions.map((each) => card(each, view));
  const [open, cleared] = [disruptions.filter(isInForce), disruptions.filter((each) => !isInForce(each))];
  const tally = [open.length > 0 && `${plural(open.length, "disruption")} in force`, cleared.length > 0 && `${cleared.length} cleared`];
  const last = open.at(-1) ?? cleared.at(-1);
  return [
    html("header", html("h2", tally.filter(Boolean).join(", "), !open.length && recovering(last)), status(last)),
    html("div.several", { tabindex: 0, "aria-label": "Disruptions" }, [...open, ...cleared].map((each) => line(each, view))),
  ];
}

const withCause = ({ description, cause }) => (cause ? `${description}: ${cause}` : description);

const lastNote = ({ log }) => log.findLast(({ kind }) => kind === "note");

const status = (disruption) => STATUS[disruption.status] && html("span.badge.changed", STATUS[disruption.status]);

function card(disruption, view) {
  const [{ cleared_at }, note] = [disruption, lastNote(disruption)];
  const heading = cleared_at ? `Cleared at ${hm(cleared_at)}${recovering(disruption)}` : withCause(disruption);
  const text = html("div", html("h2", heading), html("p", timing(disruption, view.now), status(disruption)), note && html("p.note", `${hm(note.time)} ${note.by}: ${note.text}`));
  return framed(disruption, view, text);
}

function line(disruption, view) {
  const [{ description, start, expected_end, cleared_at }, note] = [disruption, lastNote(disruption)];
  const title = `${description}, since ${hm(start)}.${note ? ` ${note.by}: ${note.text}` : ""}`;
  const ending = isOverdue(disruption, view.now) ? html("strong", `Overdue since ${hm(expected_end)}`) : disruption.end_stated ? ["to ", html("b", hm(expected_end))] : "End not known";
  return framed(disruption, view, [
    html("p.what", { title }, html("b", withCause(disruption)), note && html("span.note", ` ${note.text}`)),
    html("p.nowrap", cleared_at ? `Cleared at ${hm(cleared_at)}` : ending),
  ]);
}

function framed(disruption, { mayAct, onMoveEnd, onStage, onLog, onClear }, text) {
  const open = isInForce(disruption);
  const actions = html(
    "div.actions",
    (mayAct || disruption.log.length > 0) && html("button", { onclick: () => onLog(disruption) }, "Log…"),
    open && mayAct && [
      html("button", { onclick: () => onMoveEnd(disruption) }, "Move end…"),
      stagesOf(disruption.what, String).length > 0 && html("button", { onclick: () => onStage(disruption) }, "Reopen…"),
      html("button", { onclick: () => onClear(disruption) }, "Clear…"),
    ],
  );
  const classes = { cleared: !open, slow: !isImpassable(disruption) };
  return html("article.disruption", { "data-key": disruption.id, class: classes }, text, actions);
}

const isOverdue = ({ overdue, end_stated, expected_end }, now) => end_stated && (overdue || unix(expected_end) <= now);

const recovering = ({ normal_at }) => (normal_at ? `. Normal again about ${hm(wholeMinute(unix(normal_at)))}` : "");

function timing(disruption, now) {
  const { start, description, expected_end, likely_end, cleared_at } = disruption;
  if (cleared_at) return `Reported for ${hm(start)}: “${description}”`;
  const likely = likely_end && html("span", { title: `Four times in five, going by ${likely_end.source}` }, ` Likely ${hm(likely_end.earliest)} to ${hm(likely_end.latest)}.`);
  if (!disruption.end_stated && likely) return [`Since ${hm(start)}. End not known; plans assume ${hm(expected_end)}.`, likely];
  const left = unix(expected_end) - now;
  const ending = isOverdue(disruption, now) ? html("strong", "Overdue: move the end, or clear it.") : `${roughly(left)} to go.`;
  return [`${hm(start)} to `, html("b", hm(expected_end)), ". ", ending, likely];
}

const OUTCOMES = { pending: ", not yet in force", refused: ", refused", "given-up": ", later given up" };

/** `onSave` gets a disruption and the name of one of its files. */
export function history(disruptions, onSave) {
  if (!disruptions.length) return html("p.empty", "No disruption has been reported on this line.");
  const choice = ({ time, strategy, by, outcome, reason }) =>
    html("li", { title: reason }, strategy, html("small", `${hm(time)}, ${by ?? "automatic"}${OUTCOMES[outcome] ?? ""}`));
  const row = (each) => {
    const save = (text, file) => html("button", { onclick: () => onSave(each, file) }, text);
    const when = html("small", each.cleared_at ? `${hm(each.start)} to ${hm(each.cleared_at)}` : `Since ${hm(each.start)}`);
    return html(
      "tr",
      { "data-key": each.id },
      html("td.nowrap", date(each.start), when, html("small", each.closed_at ? `Normal at ${hm(each.closed_at)}` : "In hand")),
      html("td", withCause(each), html("small", each.reported_by), logOf(each)),
      html("td", each.choices.length ? html("ol", each.choices.map(choice)) : html("span.muted", "None")),
      html("td", html("div.files", save("Save report", "report.html"), save("Save what ran", "timetable.csv"))),
    );
  };
  const headings = ["When", "What", "Choices", "Files"].map((name) => html("th", name));
  return html("table.history", html("thead", html("tr", headings)), html("tbody", disruptions.map(row)));
}

export function dayOfRunning(today, onSave) {
  const onsubmit = (event) => (event.preventDefault(), onSave(event.target.elements.date.value));
  const day = html("input", { type: "date", name: "date", value: today, max: today, "aria-label": "Service day" });
  return html("form.actions", { onsubmit }, day, html("button", "Save the day's running"), html("span.muted", "As TIDES stop_visits, for a backtest"));
}

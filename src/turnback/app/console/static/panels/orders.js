// Orders: what to say now, soonest first, then what has been given and what comes later.

import { html } from "../page/dom.js";
import { hm, hms, minutesAndSeconds, unix } from "../page/time.js";
import { plural } from "../page/words.js";

const URGENT = 60;

/** A train that runs as usual needs a word only if it had been told otherwise. */
export const needsTelling = ({ kind, changed, given }) => !given && (kind !== "run" || changed);

export function orders({ orders: next, all, version }, view) {
  const due = next.filter(needsTelling);
  const usual = next.filter((order) => order.kind === "run" && !order.changed);
  const given = all.filter((order) => order.given);
  const later = all.filter((order) => !order.given && !due.some(({ id }) => id === order.id));
  const changed = due.filter((order) => order.changed).length;
  const list = (some, key) => html("ol.orders", some.map((order) => entry(order, order[key], view)));
  const folded = (name, some, summary, key) => some.length > 0 && html("details.usual", { "data-key": name }, html("summary", summary), list(some, key));
  return [
    all.filter(({ kind }) => kind === "wait-in-section").map(warning),
    html(
      "p.why",
      { "data-key": "summary", "data-version": version },
      due.length ? `${plural(due.length, "train")} to tell.` : later.length ? "Nothing to say now." : "No train needs an order.",
      changed > 0 && ` Timetable v${version} changed ${plural(changed, "order")}.`,
    ),
    list(due, "train"),
    folded("given", given, `${plural(given.length, "order")} given`, "id"),
    folded("later", later, `${plural(later.length, "order")} for later`, "id"),
    folded("usual", usual, `${plural(usual.length, "train")} running as usual`, "train"),
  ];
}

const warning = ({ id, train_name, on_board }) =>
  html("p.between-stations", { role: "alert", "data-key": `warning-${id}` }, `${train_name} waits between stations, with about ${on_board.toLocaleString("en-GB")} on board.`);

function entry(order, key, view) {
  const { train, time, text, reason, then = [], changed, was, given } = order;
  const { now, nameOf, selected, onSelect } = view;
  const isSelected = train === selected;
  return html(
    "li",
    { "data-key": key, class: { selected: isSelected, urgent: !given && unix(time) - now < URGENT } },
    html("div.when", when(order, now)),
    html(
      "div",
      mark(order, view),
      html("button.unit", { "aria-pressed": isSelected, title: "Follow this train", onclick: () => onSelect(train) }, nameOf(train)),
      changed && html("span.badge.changed", "Changed"),
      text,
      reason && html("small", reason),
      was && html("small", `Was: ${was}`),
      isSelected && then.map((next) => html("small.then", `Then: ${next}`)),
    ),
  );
}

function when({ time, due, kind }, now) {
  const left = unix(time) - now;
  if (left <= 0) return html("b", "now");
  return due || kind === "run" ? [html("b", `in ${minutesAndSeconds(left)}`), html("small", hms(time))] : html("b", hm(time));
}

function mark(order, { mayAct, nameOf, onGive, onUnmark }) {
  if (!mayAct || !order.id) return null;
  const [label, act] = order.given ? ["Not given", onUnmark] : ["Given", onGive];
  return html("button.mark", { "aria-label": `${label} to ${nameOf(order.train)}`, onclick: () => act(order) }, label);
}

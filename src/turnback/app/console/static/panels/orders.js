// Orders: what to tell each train next, soonest first, and what this version changed.

import { html } from "../page/dom.js";
import { hms, minutesAndSeconds, unix } from "../page/time.js";
import { plural } from "../page/words.js";

const URGENT = 60;

/** A train that runs as usual needs a word only if it had been told otherwise. */
export const needsTelling = ({ kind, changed }) => kind !== "run" || changed;

export function orders({ orders: all, version }, view) {
  const due = all.filter(needsTelling);
  const usual = all.filter((order) => !needsTelling(order));
  const changed = due.filter((order) => order.changed).length;
  const list = (some) => html("ol.orders", some.map((order) => entry(order, view)));
  return [
    html(
      "p.why",
      { "data-version": version },
      due.length ? `${plural(due.length, "train")} to tell.` : "No train needs an order.",
      changed > 0 && ` Timetable v${version} changed ${plural(changed, "order")}.`,
    ),
    list(due),
    usual.length > 0 &&
      html("details.usual", html("summary", `${plural(usual.length, "train")} running as usual`), list(usual)),
  ];
}

function entry({ train, time, text, then, changed, was }, { now, nameOf, selected, onSelect }) {
  const left = unix(time) - now;
  const isSelected = train === selected;
  return html(
    "li",
    { "data-key": train, class: { selected: isSelected, urgent: left < URGENT } },
    html("div.when", left > 0 ? [html("b", `in ${minutesAndSeconds(left)}`), html("small", hms(time))] : html("b", "now")),
    html(
      "div",
      html("button.unit", { "aria-pressed": isSelected, title: "Follow this train", onclick: () => onSelect(train) }, nameOf(train)),
      changed && html("span.badge.changed", "Changed"),
      text,
      was && html("small", `Was: ${was}`),
      isSelected && then.map((next) => html("small.then", `Then: ${next}`)),
    ),
  );
}

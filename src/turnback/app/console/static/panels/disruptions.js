// The disruptions in hand, with what can be done about each, and those that are over.

import { isImpassable, isInForce } from "../line/disruptions.js";
import { html } from "../page/dom.js";
import { date, hm, roughly, unix, wholeMinute } from "../page/time.js";

const STATUS = {
  planning: "Comparing options",
  "awaiting-approval": "Waiting for your choice",
};

export function inHand(disruptions, { now, mayAct, onMoveEnd, onClear }) {
  return disruptions.map((disruption) => {
    const { id, description, note, overdue, status } = disruption;
    const open = isInForce(disruption);
    return html(
      "article.disruption",
      { "data-key": id, class: { cleared: !open, slow: !isImpassable(disruption) } },
      html(
        "div",
        html("h2", open ? description : `Cleared at ${hm(disruption.cleared_at)}${recovering(disruption)}`),
        html("p", timing(disruption, now), STATUS[status] && html("span.badge.changed", STATUS[status])),
        note && html("p.note", `${disruption.reported_by}: ${note}`),
      ),
      open &&
        mayAct &&
        html(
          "div.actions",
          html("button", { onclick: () => onMoveEnd(disruption) }, "Move end…"),
          html("button", { onclick: () => onClear(disruption) }, "Clear…"),
        ),
    );
  });
}

const recovering = ({ normal_at }) => (normal_at ? `. Normal again about ${hm(wholeMinute(unix(normal_at)))}` : "");

function timing({ start, description, expected_end, cleared_at, overdue }, now) {
  if (cleared_at) return `Reported for ${hm(start)}: “${description}”`;
  const left = unix(expected_end) - now;
  const ending = overdue || left <= 0 ? html("strong", "Overdue: move the end, or clear it.") : `${roughly(left)} to go.`;
  return [`${hm(start)} to `, html("b", hm(expected_end)), ". ", ending];
}

export function history(disruptions, { onReport }) {
  if (!disruptions.length) return html("p.empty", "No disruption has been reported on this line.");
  const row = (each) =>
    html(
      "tr",
      { "data-key": each.id },
      html("td.nowrap", date(each.start), html("small", `${hm(each.start)} to ${hm(each.cleared_at ?? each.expected_end)}`)),
      html("td", each.description, html("small", each.reported_by, each.note && `: ${each.note}`)),
      html("td.nowrap", each.published_strategy ?? "–", html("small", each.closed_at ? `Normal at ${hm(each.closed_at)}` : "In hand")),
      html("td.figure", each.published_strategy && html("button", { onclick: () => onReport(each) }, "Save report")),
    );
  const headings = ["When", "What", "Strategy", "Report"].map((name) => html("th", { class: { figure: name === "Report" } }, name));
  return html("table", html("thead", html("tr", headings)), html("tbody", disruptions.map(row)));
}

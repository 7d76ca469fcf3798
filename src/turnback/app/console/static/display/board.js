// A station's next trains, one list for each direction.

import { html } from "../page/dom.js";
import { hm, unix } from "../page/time.js";

const LATE = 120;

/** With `isCurrent` false, only clock times are given: a countdown would be a promise. */
export function departures(board, now, isCurrent) {
  const coming = board.departures.filter(({ time }) => isCurrent || unix(time) > now);
  if (!coming.length) return html("p.none", isCurrent ? "No trains are expected." : "Please listen for announcements.");
  const ways = [...Map.groupBy(coming, ({ towards }) => towards)].sort(([a], [b]) => a.localeCompare(b));
  return ways.map(([towards, trains]) =>
    html(
      "section",
      { "data-key": towards },
      html("h2", html("span", "Via ", html("b", [...new Set(trains.map((train) => train.towards_name))].sort().join(" or ")))),
      html("ol", trains.map((train) => departure(train, now, isCurrent))),
    ),
  );
}

function departure(train, now, isCurrent) {
  const { destination_name, circular, platform_name, time, planned, live } = train;
  const isLate = planned && unix(time) - unix(planned) >= LATE;
  const details = [
    platform_name && html("span.platform", `Platform ${platform_name}`),
    isCurrent && hm(time),
    isLate && `planned ${hm(planned)}`,
    !live && "estimated",
  ];
  return html(
    "li",
    html("span.destination", circular ? "Circle, all stations" : destination_name),
    html("span.due", isCurrent ? due(train, now) : hm(time)),
    html("span.details", details.filter(Boolean).flatMap((each, index) => [index > 0 && " · ", each])),
  );
}

function due({ time, status }, now) {
  const minutes = Math.floor((unix(time) - now) / 60);
  if (minutes < 1) return status === "at_platform" ? "Boarding" : "Due";
  return minutes < 100 ? [minutes, html("small", " min")] : hm(time);
}

// A station's next trains, one list for each direction.

import { html } from "../page/dom.js";
import { hm, unix } from "../page/time.js";

const LATE = 120;

/** With `isCurrent` false, only clock times are given: a countdown would be a promise. */
export function departures(board, now, isCurrent) {
  const coming = board.departures.filter(({ time, latest }) => isCurrent || unix(latest ?? time) > now);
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
  const { destination_name, circular, platform_name, time, earliest, latest, planned, live } = train;
  const isLate = planned && unix(time) - unix(planned) >= LATE;
  const details = [
    platform_name && html("span.platform", `Platform ${platform_name}`),
    latest ? "depends on the reopening" : isCurrent && hm(time),
    isLate && `planned ${hm(planned)}`,
    !live && "estimated",
  ];
  return html(
    "li",
    html("span.destination", circular ? "Circle, all stations" : destination_name),
    html("span.due", isCurrent ? due(train, now) : latest ? `${hm(earliest)}–${hm(latest)}` : hm(time)),
    html("span.details", details.filter(Boolean).flatMap((each, index) => [index > 0 && " · ", each])),
  );
}

/** Widened to five minutes at either end, since nobody knows it any better. */
function range(soonest, furthest) {
  const [from, to] = [5 * Math.floor(Math.max(soonest, 0) / 300), 5 * Math.ceil(furthest / 300)];
  return [from ? `${from}–${to}` : [html("small", "within "), to], html("small", " min")].flat();
}

function due({ time, earliest, latest, status }, now) {
  if (latest) return range(unix(earliest) - now, unix(latest) - now);
  const minutes = Math.floor((unix(time) - now) / 60);
  if (minutes < 1) return status === "at_platform" ? "Boarding" : "Due";
  return minutes < 100 ? [minutes, html("small", " min")] : hm(time);
}

// A thumbnail of the line, with the circuits that an option runs during the disruption.

import { stationsOf } from "../line/disruptions.js";
import { Geometry, outline } from "../line/geometry.js";
import { pairs } from "../line/network.js";
import { svg } from "../page/dom.js";

const [WIDTH, HEIGHT] = [100, 36];

export function sketch(schematic, pattern, disruptions) {
  const geometry = thumbnail(schematic);
  const line = schematic.legs.filter(({ isYard }) => !isYard).map(({ from, to }) => outline(geometry.course(from, to, 0)));
  const names = pattern.map(({ name }) => name).join("; ");
  return svg(
    "svg.sketch",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": names || "The usual routes" },
    svg("path.line", { d: line.join(""), class: { served: !pattern.length } }),
    pattern.map(({ name, places }) =>
      svg("path.circuit", { d: circuit(geometry, places), class: { shuttle: name === "shuttle" } }),
    ),
    disruptions.map((each) => stationsOf(each).length > 0 && cross(geometry, each)),
  );
}

function thumbnail(schematic) {
  const { columns, rows, network } = schematic;
  const left = network.ring ? 17 : 5;
  const rowHeight = Math.min(22, 28 / Math.max(rows - 1, 1));
  const [top, spacing] = [(HEIGHT - (rows - 1) * rowHeight) / 2, (WIDTH - 2 * left) / (columns || 1)];
  const gauge = rows === 1 ? 5 : Math.min(2.8, rowHeight / 4);
  const levels = Array.from({ length: rows }, (_, row) => top + row * rowHeight);
  return new Geometry(schematic, { left, levels, spacing, gauge, bulge: network.ring ? 11 : 2 });
}

/** Two places in a row at one station make no move, so the outline joins the tracks there. */
function circuit(geometry, round) {
  const { schematic } = geometry;
  const places = round.map(([station, track]) => ({ station, track }));
  const moves = pairs([...places, places[0]]).filter(([a, b]) => schematic.leg(a.station, b.station));
  const points = moves.flatMap((move) => {
    const [from, to] = move.map(({ station }) => station);
    const [lane, endLane] = move.map((place) => schematic.laneAt(place, from, to));
    return geometry.course(from, to, lane, { endLane });
  });
  return points.length ? `${outline(points)}Z` : "";
}

function cross(geometry, disruption) {
  const stations = stationsOf(disruption);
  const middle = stations.length >> 1;
  const [from, to] = [stations[middle - 1], stations[middle]];
  const lane = disruption.what.both ? 0 : geometry.schematic.laneTowards(from, to);
  const { x, y } = from ? geometry.along(from, to, 0.5, lane) : geometry.station(to);
  return svg("path.cross", { d: `M${x - 2.5},${y - 2.5}l5,5m0,-5l-5,5` });
}

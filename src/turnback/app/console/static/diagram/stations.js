// Stations: their names, and each platform as a gauge of the people waiting on it.

import { isImpassable } from "../line/disruptions.js";
import { clamp } from "../line/geometry.js";
import { svg } from "../page/dom.js";
import { count } from "../page/words.js";
import { sign } from "./tracks.js";

// In rem.
const FONT = 0.82;
const LINE = 0.95;
const NAME_OFFSET = 2.55;
const PLATFORM = { width: 2.3, height: 0.9, lane: 2.55 };

const ruler = document.createElement("canvas").getContext("2d");

/** Where names are too long for one station's width, they stand above and below by turns. */
export function nameLayout({ network, spots }, spacing, unit) {
  ruler.font = `600 ${FONT * unit}px ${getComputedStyle(document.body).fontFamily}`;
  const wrapAll = (room) => new Map(network.ids.map((id) => [id, wrap(network.name(id), room)]));
  const snug = wrapAll(spacing - 0.5 * unit);
  const staggered = [...snug.values()].flat().some((line) => line.endsWith("…"));
  const lines = staggered ? wrapAll(Math.min(2 * spacing - 0.7 * unit, 7.8 * unit)) : snug;
  const isBelow = (id) => {
    const { column, heading } = spots.get(id);
    return staggered ? Math.floor(column) % 2 === 1 : heading < 0;
  };
  const height = (ids) => (Math.max(0, ...ids.map((id) => lines.get(id).length)) * LINE + 0.3) * unit;
  const above = height(network.ids.filter((id) => !isBelow(id)));
  return { lines, staggered, isBelow, above, below: height(network.ids.filter(isBelow)) };
}

function wrap(name, room) {
  const fits = (text) => ruler.measureText(text).width <= room;
  const words = name.split(/(?<=[ /])/);
  let taken = words.length;
  while (taken > 1 && !fits(words.slice(0, taken).join("").trim())) taken--;
  const lines = [words.slice(0, taken), words.slice(taken)].map((part) => part.join("").trim());
  return lines.filter(Boolean).map((line) => {
    if (fits(line)) return line;
    while (line.length > 1 && !fits(`${line}…`)) line = line.slice(0, -1);
    return `${line.trim()}…`;
  });
}

export function stations(scene, queues) {
  const waiting = Map.groupBy(queues, ({ station }) => station);
  return scene.network.ids.map((id) => station(scene, id, waiting.get(id) ?? []));
}

function station(scene, id, queues) {
  const { network, schematic, geometry, unit, names, disruptions, pick } = scene;
  const troubles = disruptions.filter(({ what }) => what.station === id);
  const blocked = troubles.some(isImpassable);
  const slow = !blocked && troubles.length > 0;
  const crowds = queues.map((q) => `${count(q.waiting)} waiting for ${network.name(q.towards)}`);
  const condition = blocked ? ", closed" : slow ? ", long stops" : "";
  const label = [`Station ${network.name(id)}${condition}`, ...crowds].join(". ");
  const { x, y } = geometry.station(id);
  const lines = names.lines.get(id);
  const first = names.isBelow(id) ? NAME_OFFSET + LINE / 2 : -NAME_OFFSET - (lines.length - 0.5) * LINE;
  const sides = Map.groupBy(queues, ({ towards }) => schematic.laneTowards(id, towards));
  const reach = NAME_OFFSET * unit;
  return svg(
    "g.station",
    { ...pick({ station: id }, label), class: { blocked, slow } },
    svg("title", label),
    svg("rect.reach", { x: x - 0.4 * unit, y: y - reach, width: 0.8 * unit, height: 2 * reach }),
    svg("path.stop", { d: `M${x},${y - 1.4 * unit}v${2.8 * unit}` }),
    [...sides].map(([lane, each]) => platform(scene, id, lane, each)),
    lines.map((line, index) => svg("text.name", { x, y: y + (first + index * LINE) * unit }, line)),
    troubles.length > 0 &&
      svg("g.sign", { transform: `translate(${x},${y}) scale(${unit})` }, sign(blocked)),
  );
}

/** The gauge is full when those waiting would fill an empty train. */
function platform({ network, geometry, unit }, id, lane, queues) {
  const waiting = queues.reduce((sum, queue) => sum + queue.waiting, 0);
  const share = waiting / network.layout.settings.capacity;
  const { x, y } = geometry.station(id, lane * PLATFORM.lane);
  const [width, height] = [PLATFORM.width * unit, PLATFORM.height * unit];
  const box = { x: x - width / 2, y: y - height / 2, height };
  return svg(
    "g.platform",
    { class: { busy: share >= 0.5, overfull: share >= 1 } },
    svg("rect.edge", { ...box, width }),
    svg("rect.crowd", { ...box, width: width * clamp(share) }),
    svg("text", { x, y }, waiting >= 9950 ? `${Math.round(waiting / 1000)}k` : Math.round(waiting)),
  );
}

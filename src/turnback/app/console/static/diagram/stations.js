// Stations: their names, and each platform as a gauge of the people waiting on it.

import { isImpassable } from "../line/disruptions.js";
import { clamp } from "../line/geometry.js";
import { svg } from "../page/dom.js";
import { count, plural } from "../page/words.js";
import { LINE } from "./names.js";
import { sign } from "./tracks.js";

// In rem.
const PLATFORM = { width: 2.3, height: 0.9, lane: 2.55 };

export function stations(scene, queues) {
  const waiting = Map.groupBy(queues, ({ station }) => station);
  return scene.network.ids.map((id) => station(scene, id, (scene.network.isStop(id) && waiting.get(id)) || []));
}

const CONDITIONS = { closure: "closed", "no-stop": "closed to passengers", "failed-train": "failed train" };

function station(scene, id, queues) {
  const { network, schematic, geometry, unit, names, disruptions, draft, pick } = scene;
  const troubles = disruptions.filter(({ what }) => what.station === id);
  const blocked = troubles.some(isImpassable);
  const slow = !blocked && troubles.length > 0;
  const crowds = queues.map((q) => `${count(q.waiting)} waiting for ${network.name(q.towards)}`);
  const condition = [...new Set(troubles.map(({ what }) => `, ${CONDITIONS[what.type] ?? "long stops"}`))].join("");
  const { sidings } = network.station(id);
  const label = [`${network.isStop(id) ? "Station " : ""}${network.name(id)}${condition}`, sidings && plural(sidings, "siding"), ...crowds].filter(Boolean).join(". ");
  const { x, y } = geometry.station(id);
  const [lines, offset] = [names.lines.get(id) ?? [], names.offset(id)];
  const first = names.isBelow(id) ? offset + LINE / 2 : -offset - (lines.length - 0.5) * LINE;
  const sides = Map.groupBy(queues, ({ towards }) => schematic.laneTowards(id, towards));
  const isStop = network.isStop(id);
  const tick = (isStop ? 1.4 : 0.3) * unit;
  const reach = (isStop ? offset : 0.45) * unit;
  return svg(
    "g.station",
    { ...pick({ station: id }, label), class: { blocked, slow, minor: !isStop } },
    svg("title", label),
    svg("rect.reach", { x: x - 0.4 * unit, y: y - reach, width: 0.8 * unit, height: 2 * reach }),
    draft?.what.station === id && svg("path.draft", { d: `M${x},${y - tick}v${2 * tick}` }),
    svg("path.stop", { d: `M${x},${y - tick}v${2 * tick}` }),
    sidings > 0 && svg("path.siding", { d: `M${x},${y}h${0.75 * unit}m0,${-0.22 * unit}v${0.44 * unit}` }),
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

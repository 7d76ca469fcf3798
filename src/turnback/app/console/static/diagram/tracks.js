// Running tracks with what is wrong on them, and crossovers.

import { isImpassable, movesOf } from "../line/disruptions.js";
import { outline } from "../line/geometry.js";
import { svg } from "../page/dom.js";

export function tracks(scene) {
  return scene.schematic.legs.flatMap(({ from, to }) =>
    [
      [from, to],
      [to, from],
    ]
      .filter((move) => scene.network.tracksTowards(...move).length)
      .map((move) => track(scene, ...move)),
  );
}

function track({ schematic, network, geometry, unit, disruptions, draft, pick }, from, to) {
  const [leg, lane] = [schematic.leg(from, to), schematic.laneTowards(from, to)];
  const hasArrow = !leg.isYard && [from, to].some(network.isStop);
  const isHere = (each) => movesOf(each).some(([a, b]) => a === from && b === to);
  const troubles = disruptions.filter(isHere);
  const blocked = troubles.some(isImpassable);
  const slow = !blocked && troubles.length > 0;
  const condition = blocked ? ", blocked" : slow ? ", slow" : "";
  const label = `Track from ${network.name(from)} towards ${network.name(to)}${condition}`;
  const [before, middle] = [0.49, 0.5].map((share) => geometry.along(from, to, share, lane));
  const angle = (Math.atan2(middle.y - before.y, middle.x - before.x) * 180) / Math.PI;
  const placed = `translate(${middle.x},${middle.y}) scale(${unit})`;
  return svg(
    "g.track",
    { ...pick({ from, to }, label), class: { blocked, slow, yard: leg.isYard } },
    svg("title", label),
    draft && isHere(draft) && svg("path.draft", { d: outline(geometry.course(from, to, lane)) }),
    svg("path.rail", { d: outline(geometry.course(from, to, lane)) }),
    svg("path.reach", { d: outline(geometry.course(from, to, lane, { since: 0.1, until: 0.9 })) }),
    troubles.length
      ? svg("g.sign", { transform: placed }, sign(blocked))
      : hasArrow && svg("path.arrow", { d: "M-.2,-.27L.24,0L-.2,.27Z", transform: `${placed} rotate(${angle})` }),
  );
}

/** A cross where trains cannot pass, and a warning triangle where they are delayed. */
export function sign(impassable) {
  return impassable
    ? [svg("circle", { r: 0.68 }), svg("path.glyph", { d: "M-.28,-.28L.28,.28M.28,-.28L-.28,.28" })]
    : [
        svg("path", { d: "M0,-.8L.8,.6H-.8Z" }),
        svg("path.glyph", { d: "M0,-.25V.08M0,.36V.37" }),
      ];
}

export function crossovers(scene) {
  const { crossovers: all } = scene.network.layout;
  const bySection = Map.groupBy(all, ({ between }) => scene.schematic.leg(...between));
  return [...bySection].flatMap(([leg, group]) =>
    group.map((each, index) => crossover(scene, leg, each, (index + 1) / (group.length + 1))),
  );
}

function crossover({ network, geometry, unit, overrules, pick }, { from, to }, { id }, share) {
  const forbidden = overrules.some((overrule) => overrule.crossover === id);
  const where = `between ${network.name(from)} and ${network.name(to)}`;
  const label = `Crossover ${id} ${where}${forbidden ? ", forbidden" : ""}`;
  const half = Math.min(0.16, (0.8 * unit) / geometry.spacing);
  const point = (shift, lane) => geometry.along(from, to, share + shift, lane);
  const blade = (lane) => outline([point(-half, lane), point(half, -lane)]);
  // Trains stick far out of a bend on both sides, so a name there stands further in.
  const isOnBend = geometry.station(from).heading !== geometry.station(to).heading;
  const [centre, tag] = [point(0, 0), point(0, isOnBend ? 4.3 : -2.5)];
  return svg(
    "g.crossover",
    { ...pick({ crossover: id }, label), class: { forbidden } },
    svg("title", label),
    svg("path.blades", { d: blade(1) + blade(-1) }),
    svg("circle.reach", { cx: centre.x, cy: centre.y, r: 0.4 * unit }),
    svg("text", { x: tag.x, y: tag.y }, forbidden ? `⊘ ${id}` : id),
  );
}

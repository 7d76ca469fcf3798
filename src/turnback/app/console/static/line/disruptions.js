// Where a disruption lies. Kinds are told apart by their fields, so a new kind is drawn too.

import { pairs } from "./network.js";

export const stationsOf = ({ what }) => what.stations ?? (what.station ? [what.station] : []);

/** Whether trains cannot pass at all, rather than pass slowly. */
export const isImpassable = ({ what }) => ["blockage", "closure", "failed-train"].includes(what.type);

/** The tracks concerned, each as the `[from, to]` of the trains that normally use it. */
export function movesOf({ what }) {
  const moves = pairs(what.stations ?? []);
  return what.both ? [...moves, ...moves.map((move) => move.toReversed())] : moves;
}

export const isInForce = (disruption) => disruption.cleared_at == null;

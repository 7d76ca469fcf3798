// Fits a line's diagram into a given width.

import { Geometry } from "../line/geometry.js";
import { nameLayout } from "./names.js";

// In rem. A line that cannot fit at the least spacing is folded, then shrunk, and then scrolls.
const LEAST_SPACING = 3.3;
const MARGIN = 4.4;
const LOOP_MARGIN = 7.5;
const GAUGE = 0.72;

/** In pixels: how small a rem may be drawn. */
const LEAST_UNIT = 12.5;

const marginOf = ({ loop }) => (loop ? LOOP_MARGIN : MARGIN);
const leastWidth = (schematic) => schematic.columns * LEAST_SPACING + 2 * marginOf(schematic);

/** `room` is the width at hand, and `usual` the size of a rem, both in pixels. */
export function fit(straight, folded, room, usual) {
  const schematic = leastWidth(straight) * usual > room ? folded : straight;
  const { columns, network } = schematic;
  const unit = Math.min(usual, Math.max(room / leastWidth(schematic), LEAST_UNIT));
  const margin = marginOf(schematic) * unit;
  const spacing = Math.max((room - 2 * margin) / Math.max(columns, 1), LEAST_SPACING * unit);
  const names = nameLayout(schematic, spacing, unit);
  let height = 0;
  const levels = names.room.map(({ above, below }) => {
    const level = height + above;
    height = level + below;
    return level;
  });
  const geometry = new Geometry(schematic, { left: margin, levels, spacing, gauge: GAUGE * unit, bulge: (margin * 2) / 3 });
  return { width: Math.floor(2 * margin + columns * spacing), height, unit, names, geometry, schematic, network };
}

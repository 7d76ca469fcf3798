// Where stations' names stand, and how they are broken into lines.

// In rem.
export const LINE = 0.95;
const FONT = 0.82;
const WIDEST = 8.6;
const OFFSET = 2.55;
const YARD_OFFSET = 0.7;

const MOST_LINES = 3;

const ruler = document.createElement("canvas").getContext("2d");

/**
 * Where names are too long for one station's width, they stand above and below by turns. Of the
 * stations that are no stops, only the ends of yards are named. `room` says for each row how far
 * it reaches on either side.
 */
export function nameLayout(schematic, spacing, unit) {
  const { network, spots } = schematic;
  ruler.font = `600 ${FONT * unit}px ${getComputedStyle(document.body).fontFamily}`;
  const named = network.ids.filter((id) => network.isStop(id) || network.neighbours(id).length === 1);
  const wrapAll = (width) => new Map(named.map((id) => [id, wrap(network.name(id), width)]));
  const snug = wrapAll(spacing - 0.5 * unit);
  const staggered = [...snug.values()].flat().some((line) => line.endsWith("…"));
  const lines = staggered ? wrapAll(Math.min(2 * spacing - 0.7 * unit, WIDEST * unit)) : snug;
  const rows = Array.from({ length: schematic.rows }, (_, row) => named.filter((id) => spots.get(id).row === row));
  const isYard = (id) => spots.get(id).isYard;
  const byTurns = (ids) => everyOther(schematic, ids.filter((id) => !isYard(id)));
  const below = new Set([
    ...(staggered ? rows.flatMap(byTurns) : named.filter((id) => spots.get(id).heading < 0)),
    ...named.filter((id) => isYard(id) && crossing(schematic, id, 1) < crossing(schematic, id, -1)),
  ]);
  const offset = (id) => (isYard(id) ? YARD_OFFSET : OFFSET);
  const reach = (ids, isBelow) => {
    const heights = ids.map((id) => offset(id) + (below.has(id) === isBelow ? lines.get(id).length * LINE : 0));
    return (Math.max(YARD_OFFSET, ...heights) + 0.2) * unit;
  };
  const room = rows.map((ids) => ({ above: reach(ids, false), below: reach(ids, true) }));
  return { lines, room, offset, isBelow: (id) => below.has(id) };
}

/** The odd stations of a row or the even ones, whichever puts less writing across a bend. */
function everyOther(schematic, ids) {
  const { spots } = schematic;
  const inOrder = ids.toSorted((a, b) => spots.get(a).column - spots.get(b).column);
  const cost = (parity) => sum(inOrder.map((id, index) => crossing(schematic, id, index % 2 === parity ? 1 : -1)));
  const parity = cost(0) < cost(1) ? 0 : 1;
  return inOrder.filter((_, index) => index % 2 === parity);
}

/** How badly bends would run through a station's name, below it (side 1) or above (-1). */
function crossing({ network, spots, legs }, id, side) {
  const { row, column } = spots.get(id);
  const ends = legs.flatMap(({ from, to }) => [[from, to], [to, from]]).map((move) => move.map((each) => spots.get(each)));
  const bends = ends.filter(([near, far]) => near.row === row && Math.sign(far.row - row) === side);
  const closeness = ([near, far]) => Math.max(0, 1.2 - Math.abs(column - 0.55 * near.column - 0.45 * far.column));
  return network.name(id).length * sum(bends.map(closeness));
}

const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

function wrap(name, width) {
  const fits = (text) => ruler.measureText(text.trim()).width <= width;
  const lines = [""];
  for (const word of name.split(/(?<=[ /-])/)) {
    const isFull = lines.at(-1) && !fits(lines.at(-1) + word);
    lines.push(isFull && lines.length < MOST_LINES ? word : lines.pop() + word);
  }
  return lines.map((line) => {
    if (fits(line)) return line.trim();
    while (line.length > 1 && !fits(`${line}…`)) line = line.slice(0, -1);
    return `${line.trim()}…`;
  });
}

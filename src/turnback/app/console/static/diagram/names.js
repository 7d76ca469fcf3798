// Where stations' names stand, and how they are broken into lines.

// In rem.
export const LINE = 0.95;
const FONT = 0.82;
const WIDEST = 8.6;

const MOST_LINES = 3;

const ruler = document.createElement("canvas").getContext("2d");

/**
 * Where names are too long for one station's width, they stand above and below by turns.
 * `room` says for each row how high its names are on either side.
 */
export function nameLayout(schematic, spacing, unit) {
  const { network, spots } = schematic;
  ruler.font = `600 ${FONT * unit}px ${getComputedStyle(document.body).fontFamily}`;
  const wrapAll = (width) => new Map(network.ids.map((id) => [id, wrap(network.name(id), width)]));
  const snug = wrapAll(spacing - 0.5 * unit);
  const staggered = [...snug.values()].flat().some((line) => line.endsWith("…"));
  const lines = staggered ? wrapAll(Math.min(2 * spacing - 0.7 * unit, WIDEST * unit)) : snug;
  const rows = Array.from({ length: schematic.rows }, (_, row) => network.ids.filter((id) => spots.get(id).row === row));
  const below = new Set(
    staggered ? rows.flatMap((ids) => everyOther(schematic, ids)) : network.ids.filter((id) => spots.get(id).heading < 0),
  );
  const height = (ids) => (Math.max(0, ...ids.map((id) => lines.get(id).length)) * LINE + 0.3) * unit;
  const room = rows.map((ids) => ({
    above: height(ids.filter((id) => !below.has(id))),
    below: height(ids.filter((id) => below.has(id))),
  }));
  return { lines, room, isBelow: (id) => below.has(id) };
}

/** The odd stations of a row or the even ones, whichever puts less writing across a bend. */
function everyOther({ network, spots }, ids) {
  const inOrder = ids.toSorted((a, b) => spots.get(a).column - spots.get(b).column);
  const isCrossed = (id, side) =>
    network.neighbours(id).some((other) => Math.sign(spots.get(other).row - spots.get(id).row) === side);
  const crossed = (parity) =>
    inOrder.filter((id, index) => isCrossed(id, index % 2 === parity ? 1 : -1)).map(network.name).join("").length;
  const parity = crossed(0) < crossed(1) ? 0 : 1;
  return inOrder.filter((_, index) => index % 2 === parity);
}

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

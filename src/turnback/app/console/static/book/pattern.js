// A case's plan on the line diagram: where trains run while the track is closed, and where they turn.

import { fit } from "../diagram/fit.js";
import { stations } from "../diagram/stations.js";
import { crossovers, tracks } from "../diagram/tracks.js";
import { outline } from "../line/geometry.js";
import { html, svg } from "../page/dom.js";

/** In pixels, before the drawing is scaled to the sheet. */
const [WIDTH, UNIT] = [900, 15];
/** In rem: the line for one train, and for the most that any track has. */
const [THINNEST, THICKEST] = [0.18, 0.6];

export function pattern(book, { answer, from, to, both, stretch }) {
  const size = fit(book.straight, book.folded, WIDTH, UNIT);
  const blockage = { what: { type: "blockage", stations: [from, to], both } };
  const draft = stretch.cases.length > 1 && { what: { stations: book.stationsOf(stretch.cases), both } };
  const scene = { ...size, disruptions: [blockage], overrules: [], draft: draft || null, pick: () => ({}) };
  const most = Math.max(...answer.moves.map(({ trains }) => trains));
  const turns = Object.keys(answer.turns);
  const drawing = svg(
    "svg",
    { viewBox: `0 0 ${size.width} ${size.height}`, style: `font-size: ${size.unit}px`, role: "img", "aria-label": "Where trains run" },
    answer.moves.map((each) => move(scene, each, most)),
    tracks(scene),
    crossovers(scene),
    stations(scene, []),
    turns.map((station) => turn(scene, station)),
  );
  const entry = (sample, text) => html("li", html(`i.${sample}`), text);
  return html(
    "figure.diagram",
    drawing,
    html(
      "ul.legend",
      entry("runs", "Trains run; thicker for more"),
      answer.moves.some(({ usual }) => !usual) && entry("unusual", "Wrong line, or over a crossover"),
      turns.length > 0 && entry("turns", "Trains turn"),
      entry("closed", "Blocked"),
      draft && entry("same", "Same answer"),
    ),
  );
}

function move({ schematic, geometry, unit }, { origin, target, trains, usual }, most) {
  const [from, to] = [origin[0], target[0]];
  const [lane, endLane] = [origin, target].map(([station, track]) => schematic.laneAt({ station, track }, from, to));
  const width = unit * (THINNEST + ((THICKEST - THINNEST) * trains) / most);
  return svg("path.move", { d: outline(geometry.course(from, to, lane, { endLane })), class: { unusual: !usual }, "stroke-width": width });
}

function turn({ geometry, unit }, station) {
  const { x, y } = geometry.station(station);
  return svg("path.turning", { d: "M0,-.6L.6,0L0,.6L-.6,0Z", transform: `translate(${x},${y}) scale(${unit})` });
}

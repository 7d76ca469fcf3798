// The layers of a train graph as Plotly's traces, shapes and labels.

import { isImpassable, stationsOf } from "../line/disruptions.js";
import { pairs } from "../line/network.js";
import { rem } from "../page/dom.js";
import { hm, unix } from "../page/time.js";
import { head } from "../page/words.js";
import { literal } from "./plot.js";

/** Once a name takes less of the axis than this, junctions that are no stops are named too. */
const CLOSE_UP = 0.8;

export function traces(layers, { preview, train }, colour) {
  const scale = rem() / 14;
  const line = (name, strokes, color, width, dash) => ({
    name,
    ...joined(strokes),
    mode: "lines",
    line: { color, width: width * scale, dash },
    hoverinfo: "none",
  });
  const marks = (name, points, marker) => ({
    name,
    x: points.map(({ time }) => time),
    y: points.map(({ y }) => y),
    meta: { points },
    mode: "markers",
    marker: { size: 8 * scale, ...marker },
    hoverinfo: "none",
  });
  const running = [...layers.realised, ...layers.coming];
  const ahead = preview ? colour.preview : colour.accent;
  return [
    line("planned", layers.planned, colour.planned, 1, "2px,3px"),
    line("cancelled", layers.cancelled, colour.alarm, 1, "5px,3px"),
    line("wrong line", running.filter(({ wrongLine }) => wrongLine), colour["caution-band"], 6),
    line("selected", running.filter((each) => each.train === train), colour["accent-band"], 9),
    line("realised", layers.realised, colour.ink, 1.2),
    line("coming", layers.coming, ahead, 1.6),
    marks("turn", layers.turns, {
      symbol: "diamond",
      color: colour.surface,
      line: { color: colour.ink, width: 1.4 * scale },
    }),
    marks("cancellation", layers.cancellations, { symbol: "x", color: colour.alarm }),
  ];
}

/** One line with gaps is far quicker to draw than a trace for each train. */
function joined(strokes) {
  const [x, y, points] = [[], [], []];
  const add = (time, level, point) => (x.push(time), y.push(level), points.push(point));
  for (const { train, from, to, t0, y0, t1, y1 } of strokes) {
    if (points.at(-1)?.train !== train || x.at(-1) !== t0 || y.at(-1) !== y0) {
      add(null, null, null);
      add(t0, y0, { train, call: from });
    }
    add(t1, y1, { train, call: to });
  }
  return { x, y, meta: { points } };
}

export function shapes({ disruptions, paths }, axis, colour) {
  const boxes = disruptions.flatMap((disruption) => {
    const tone = isImpassable(disruption) ? "alarm" : "caution";
    return extents(stationsOf(disruption), axis).map(([y0, y1]) => ({
      type: "rect",
      layer: "below",
      x0: unix(disruption.start),
      x1: unix(disruption.planned_end),
      y0,
      y1,
      fillcolor: colour[`${tone}-wash`],
      line: { color: colour[tone], width: 1.2 },
    }));
  });
  const now = { x0: unix(paths.now), x1: unix(paths.now), yref: "paper", y0: 0, y1: 1 };
  return [...boxes, { type: "line", ...now, line: { color: colour.ink, width: 1.5 } }];
}

function extents(stations, axis) {
  if (stations.length > 1) return pairs(stations).map((move) => axis.span(...move)).filter(Boolean);
  const stops = axis.stops.filter(({ station }) => station === stations[0]);
  return stops.map(({ y }) => [y - 0.3, y + 0.3]);
}

/** Trains of the other way run through the box of a one-way disruption, so it has an arrow. */
export function arrows({ disruptions }, axis, colour) {
  return disruptions.flatMap((disruption) => {
    const arrow = wayOf(disruption, axis);
    if (!arrow) return [];
    // By its first section, since the rest may lie beyond the place where a ring is cut.
    const [[top, bottom]] = extents(stationsOf(disruption), axis);
    return {
      text: `<b>${arrow}</b>`,
      x: unix(disruption.start),
      y: (top + bottom) / 2,
      xanchor: "right",
      showarrow: false,
      bgcolor: colour[isImpassable(disruption) ? "alarm" : "caution"],
      borderpad: 2,
      font: { color: colour.surface },
    };
  });
}

function wayOf(disruption, axis) {
  const { stations, both } = disruption.what;
  const [span] = stations && !both ? extents(stations, axis) : [];
  return span ? (span[0] < span[1] ? "▼" : "▲") : null;
}

/** What the key says of the boxes that this corridor has, as pairs of a style and a text. */
export function boxNames({ disruptions }, axis) {
  const drawn = disruptions.filter((each) => extents(stationsOf(each), axis).length);
  return drawn.map((each) => {
    const [style, name] = isImpassable(each) ? ["blocked", "Blocked"] : ["slow", "Delayed"];
    const arrow = wayOf(each, axis);
    return [style, arrow ? `${name}, ${arrow} only` : name];
  });
}

export function nowLabel({ paths, nowIs = "Now" }, colour) {
  return {
    text: `${nowIs} ${hm(paths.now)}`,
    x: unix(paths.now),
    y: 1,
    yref: "paper",
    yanchor: "bottom",
    showarrow: false,
    bgcolor: colour.ink,
    borderpad: 2,
    font: { color: colour.surface },
  };
}

/** Where names would collide, those of the disruption, turns, ends and junctions win. */
export function stationAxis(axis, range, height, { disruptions, turns }, colour) {
  const { network } = axis;
  const disrupted = new Set(disruptions.flatMap(stationsOf));
  const stops = axis.stops.map(({ station }) => station).filter(network.isStop);
  const turnsAt = Map.groupBy(turns, ({ call }) => call.station);
  const isJunction = (id) => network.neighbours(id).length > 2;
  const rank = (id) =>
    32 * disrupted.has(id) +
    8 * Math.min(turnsAt.get(id)?.length ?? 0, 3) +
    4 * [stops[0], stops.at(-1)].includes(id) +
    2 * network.isStop(id) +
    (isJunction(id) || network.station(id).sidings > 0);
  const gap = (0.85 * rem() * Math.abs(range[1] - range[0])) / height;
  const named = axis.named(gap, rank, (id) => network.isStop(id) || disrupted.has(id) || (isJunction(id) && gap < CLOSE_UP));
  return {
    type: "linear",
    range: [...range],
    tickvals: named.map(({ y }) => y),
    ticktext: named.map(({ station }) => literal(head(network.name(station), 27))),
    ticklabelstandoff: 4,
    gridcolor: colour.grid,
    zeroline: false,
    automargin: "left",
  };
}

// Trains' calls as straight strokes in time and distance, and the places where they turn.

import { unix } from "../page/time.js";

const begins = (call) => unix(call.arrival ?? call.departure);
const ends = (call) => unix(call.departure ?? call.arrival);

/** A train's calls, with those in a row at one station taken together. */
function visitsOf({ calls }) {
  const visits = [];
  for (const call of calls) {
    const visit = visits.at(-1);
    if (visit?.station === call.station) visit.last = call;
    else visits.push({ station: call.station, first: call, last: call });
  }
  return visits;
}

/** Each stroke runs from (t0, y0) to (t1, y1), and knows the calls at its two ends. */
export function strokesOf(trains, axis) {
  return trains.flatMap((train) => {
    const visits = visitsOf(train);
    return visits.flatMap(({ station, first, last }, index) => {
      const [before, after] = [visits[index - 1], visits[index + 1]];
      const [inward, outward] = [axis.span(before?.station, station), axis.span(station, after?.station)];
      // A train that stops where a ring is cut stands at both ends of the axis.
      const levels = new Set([inward?.[1], outward?.[0]].filter((y) => y !== undefined));
      if (visits.length === 1 && axis.y(station) !== undefined) levels.add(axis.y(station));
      const stop = { train: train.id, from: first, to: last, t0: begins(first), t1: ends(last) };
      const strokes = [...levels].map((y) => ({ ...stop, y0: y, y1: y }));
      if (outward) {
        const run = { from: last, to: after.first, t0: ends(last), t1: begins(after.first) };
        const wrongLine = !axis.network.isNormal(last, after.first);
        strokes.push({ train: train.id, ...run, y0: outward[0], y1: outward[1], wrongLine, runs: true });
      }
      return strokes;
    });
  });
}

/** The parts of strokes between two times. `since` may depend on the stroke. */
export function clipped(strokes, since, until) {
  return strokes.flatMap((stroke) => {
    const { t0, t1, y0, y1 } = stroke;
    const [start, end] = [Math.max(t0, since(stroke)), Math.min(t1, until)];
    const y = (time) => y0 + ((y1 - y0) * (time - t0)) / (t1 - t0);
    if (start === t0 && end === t1) return [stroke];
    return start < end ? [{ ...stroke, t0: start, t1: end, y0: y(start), y1: y(end) }] : [];
  });
}

/** Every change of direction, as a mark at the time of arrival. */
export function turnsOf(trains, axis) {
  return trains.flatMap((train) => {
    const visits = visitsOf(train);
    return visits.flatMap(({ station, first }, index) => {
      const [before, after] = [visits[index - 1], visits[index + 1]];
      const y = axis.span(before?.station, station)?.[1];
      if (y === undefined || before.station !== after?.station) return [];
      return [{ train: train.id, call: first, time: begins(first), y }];
    });
  });
}

export const lastEvents = (trains) => new Map(trains.map((t) => [t.id, ends(t.calls.at(-1))]));

// The distance axis of a train graph: one corridor of the line, spaced by running time.

import { pair, pairs } from "../line/network.js";

const NEARBY = 4;

export class Axis {
  #spans = new Map();

  /** A ring is cut opposite the `centre` station, and the station at the cut is at both ends. */
  constructor(network, corridor, centre) {
    const stations = network.ring ? unrolled(corridor, centre) : corridor;
    const runs = pairs(stations).map((move) => network.section(...move).tracks[0].run);
    const usual = runs.toSorted((a, b) => a - b)[runs.length >> 1];
    this.network = network;
    this.stops = [{ station: stations[0], y: 0 }];
    pairs(stations).forEach(([from, to], index) => {
      // Within limits, so that a short section still has room for its names.
      const start = this.stops.at(-1).y;
      const least = network.isStop(from) && network.isStop(to) ? 0.7 : 0.2;
      const end = start + Math.min(Math.max(runs[index] / usual, least), 2.5);
      this.#spans.set(pair(from, to), [start, end]).set(pair(to, from), [end, start]);
      this.stops.push({ station: to, y: end });
    });
    this.length = this.stops.at(-1).y;
  }

  /** Where a move starts and ends, or undefined if it is not on this corridor. */
  span = (from, to) => this.#spans.get(pair(from, to));

  y = (station) => this.stops.find((stop) => stop.station === station)?.y;

  /** The stretch that reaches a few stops beyond these stations, or null if they are elsewhere. */
  around(stations) {
    const levels = stations.map(this.y).filter((y) => y !== undefined);
    if (!levels.length) return null;
    const stops = this.stops.filter(({ station }) => this.network.isStop(station)).map(({ y }) => y);
    const top = stops.filter((y) => y < Math.min(...levels)).at(-NEARBY) ?? 0;
    const bottom = stops.filter((y) => y > Math.max(...levels))[NEARBY - 1] ?? this.length;
    return [top, bottom];
  }

  /** As many stops as can be named `gap` apart: those that `rank` highest first. */
  named(gap, rank, isWanted) {
    const [wanted, kept] = [this.stops.filter(({ station }) => isWanted(station)), []];
    for (const stop of wanted.toSorted((a, b) => rank(b.station) - rank(a.station))) {
      if (kept.every(({ y }) => Math.abs(y - stop.y) >= gap)) kept.push(stop);
    }
    return kept;
  }
}

function unrolled(ring, centre) {
  const cut = centre == null ? 0 : (ring.indexOf(centre) + Math.ceil(ring.length / 2)) % ring.length;
  return [...ring.slice(cut), ...ring.slice(0, cut + 1)];
}

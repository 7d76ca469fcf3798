// Lays a network out on a grid: a ring as a racetrack, anything else as a trunk with branches.

import { pair } from "./network.js";

/** Columns from a junction to the first station of its branch: room for the bend. */
const BEND = 1.5;
/** The columns taken by a station that is no stop. */
const SLIM = 0.36;

export class Schematic {
  /**
   * By station: `column`, `row`, and `heading`, which is 1 where the line is drawn rightwards.
   * `isYard` on a branch that has no stop.
   */
  spots = new Map();
  /** End-to-end ways that between them pass every station, the trunk first. */
  corridors = [];
  #legs = new Map();
  /** The stations in order, if they stand in two rows joined by a U-bend. */
  loop = null;

  /** With `fold`, a line that has no branch doubles back on itself, and is half as wide. */
  constructor(network, { fold = false } = {}) {
    this.network = network;
    if (network.ring) this.#placeLoop(network.ring);
    else while (this.spots.size < network.ids.length) this.#placeNext();
    if (fold && !this.loop && this.corridors.length === 1) this.#placeLoop(this.corridors.pop());
    this.#shiftToOrigin();
    this.legs = network.layout.sections.map((section) => this.#leg(section));
    for (const leg of this.legs) {
      this.#legs.set(pair(leg.from, leg.to), leg).set(pair(leg.to, leg.from), leg);
    }
  }

  /** A section as it is drawn: `from` one station `to` the other. */
  leg = (a, b) => this.#legs.get(pair(a, b));

  /** Lanes are 1 on the right of the drawing's direction and -1 on its left. */
  laneTowards = (from, to) => (this.leg(from, to)?.to === from ? -1 : 1);

  /** The lane of a platform. Where it reaches both, that of a train which runs `from`, `to`. */
  laneAt(place, from, to) {
    const reached = this.network.tracksAt(place);
    const tracks = [...(this.leg(from, to)?.lanes ?? [])].filter(([id]) => reached.includes(id));
    const lanes = new Set(tracks.map(([, lane]) => lane));
    return lanes.size === 1 && !lanes.has(0) ? [...lanes][0] : this.laneTowards(from, to);
  }

  #placeLoop(order) {
    this.loop = order;
    const top = Math.ceil(order.length / 2);
    const bottom = order.length - top;
    order.forEach((id, index) => {
      const share = bottom > 1 ? (index - top) / (bottom - 1) : 0.5;
      const below = { column: (top - 1) * (1 - share), row: 1, heading: -1 };
      this.spots.set(id, index < top ? { column: index, row: 0, heading: 1 } : below);
    });
    this.corridors.push(order);
  }

  #placeNext() {
    const { network, spots } = this;
    const isFree = (id) => !spots.has(id);
    // Ways with passengers come first, so they run straight and get the rows next to the trunk.
    const worth = (way) => way.length + network.ids.length * way.slice(1).filter(network.isStop).length;
    const best = (ways) => ways.sort((a, b) => worth(b) - worth(a))[0];
    const furthest = (id) => best([...network.waysFrom(id, isFree).values()]);
    const branch = best([...spots.keys()].map(furthest));
    if (branch?.length > 1) return this.#placeBranch(branch);
    const trunk = furthest(furthest(network.ids.find(isFree)).at(-1));
    if (network.ids.indexOf(trunk[0]) > network.ids.indexOf(trunk.at(-1))) trunk.reverse();
    const columns = this.#distances(trunk);
    const row = this.#freeRow(0, 0, columns.at(-1));
    trunk.forEach((id, index) => spots.set(id, { column: columns[index], row, heading: 1 }));
    this.corridors.push(trunk);
  }

  #placeBranch([junction, ...stations]) {
    const parent = this.corridors.find((corridor) => corridor.includes(junction));
    const at = parent.indexOf(junction);
    const side = this.#sideOf(parent, at, stations[0]);
    const near = this.spots.get(junction).row;
    // The point of a triangle lies beyond both of its junctions.
    const joined = this.network.neighbours(stations[0]).filter((id) => this.spots.has(id));
    const column = side * Math.max(...joined.map((id) => side * this.spots.get(id).column));
    const columns = this.#distances(stations).map((distance) => column + side * (BEND + distance));
    const row = this.#freeRow(near, Math.min(...columns), Math.max(...columns));
    const isYard = !stations.some(this.network.isStop);
    stations.forEach((id, index) => this.spots.set(id, { column: columns[index], row, heading: 1, isYard }));
    this.corridors.push(
      side > 0
        ? [...parent.slice(0, at + 1), ...stations]
        : [...stations.toReversed(), ...parent.slice(at)],
    );
  }

  /** In columns from the first of these stations. */
  #distances(stations) {
    const widths = stations.map((id) => (this.network.isStop(id) ? 1 : SLIM));
    let distance = 0;
    return widths.map((width, index) => (distance += index && (widths[index - 1] + width) / 2));
  }

  /** A branch leaves on the side to which its own track leads, or else towards the nearer end. */
  #sideOf(parent, at, first) {
    const tracks = (to) => this.network.tracksTowards(parent[at], to).map(({ id }) => id);
    const sides = [-1, 1].filter((side) =>
      tracks(parent[at + side]).some((id) => tracks(first).includes(id)),
    );
    return sides.length === 1 ? sides[0] : at < parent.length / 2 ? -1 : 1;
  }

  #freeRow(near, left, right) {
    const spots = [...this.spots.values()];
    const inTheWay = spots.filter(({ column }) => column > left - BEND && column < right + BEND);
    const isNew = (row) => !spots.some((spot) => spot.row === row);
    for (let distance = 0; ; distance++) {
      const rows = [near + distance, near - distance].sort((a, b) => isNew(a) - isNew(b));
      const free = rows.find((row) => !inTheWay.some((spot) => spot.row === row));
      if (free !== undefined) return free;
    }
  }

  #shiftToOrigin() {
    const spots = [...this.spots.values()];
    for (const axis of ["column", "row"]) {
      const least = Math.min(...spots.map((spot) => spot[axis]));
      for (const spot of spots) spot[axis] -= least;
    }
    this.columns = Math.max(...spots.map(({ column }) => column));
    this.rows = Math.max(...spots.map(({ row }) => row)) + 1;
  }

  #leg({ start, end, tracks }) {
    const { loop } = this;
    const isForward = loop
      ? loop[(loop.indexOf(start) + 1) % loop.length] === end
      : this.spots.get(start).column <= this.spots.get(end).column;
    const [from, to] = isForward ? [start, end] : [end, start];
    const lane = ({ direction }, index) => {
      if (direction === "both") return tracks.length === 1 ? 0 : 1 - 2 * (index % 2);
      return (direction === "forward") === isForward ? 1 : -1;
    };
    const isYard = [from, to].some((id) => this.spots.get(id).isYard);
    return { from, to, isYard, lanes: new Map(tracks.map((each, index) => [each.id, lane(each, index)])) };
  }
}

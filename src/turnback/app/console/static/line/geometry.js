// Turns a schematic's grid into points, at any size: the line diagram and its thumbnails.

const STEPS = 20;

export class Geometry {
  /**
   * `levels` are the rows' centre lines, `gauge` is the distance from one to its tracks, and
   * `bulge` how far a U-bend reaches.
   */
  constructor(schematic, size) {
    Object.assign(this, { schematic }, size);
  }

  /** `lane` may be any multiple of the gauge. */
  station(id, lane = 0) {
    const { column, row, heading, isYard } = this.schematic.spots.get(id);
    const y = this.levels[row] + (isYard ? 0 : lane) * heading * this.gauge;
    return { x: this.left + column * this.spacing, y, heading };
  }

  /** The point `share` of the way from one station to its neighbour, and the heading there. */
  along(from, to, share, lane) {
    const leg = this.schematic.leg(from, to);
    const t = leg.from === from ? share : 1 - share;
    const [here, ahead] = [t - 0.001, t + 0.001].map((each) => this.#centre(leg, each));
    const [dx, dy] = [ahead.x - here.x, ahead.y - here.y];
    const offset = (lane * this.gauge * this.#spread(leg, t)) / Math.hypot(dx, dy);
    return {
      x: (here.x + ahead.x) / 2 - dy * offset,
      y: (here.y + ahead.y) / 2 + dx * offset,
      heading: (dx < 0 ? -1 : 1) * (leg.from === from ? 1 : -1),
    };
  }

  /** Points along a track, or over a crossover if the two lanes differ. */
  course(from, to, lane, { endLane = lane, since = 0, until = 1 } = {}) {
    const isLevel = this.station(from).y === this.station(to).y;
    const steps = isLevel && lane === endLane && this.#spread(this.schematic.leg(from, to), 0.5) === 1 ? 1 : STEPS;
    return Array.from({ length: steps + 1 }, (_, step) => {
      const share = since + ((until - since) * step) / steps;
      return this.along(from, to, share, laneOnTheWay(lane, endLane, share));
    });
  }

  #centre({ from, to }, t) {
    const [a, b] = [this.station(from), this.station(to)];
    if (a.y === b.y) return { x: a.x + (b.x - a.x) * t, y: a.y };
    const isU = a.heading !== b.heading || a.x === b.x;
    const pull = isU ? (this.bulge * 4) / 3 : (b.x - a.x) * 0.6;
    const xs = [a.x, a.x + a.heading * pull, b.x + a.heading * (isU ? pull : -pull), b.x];
    return { x: bezier(xs, t), y: bezier([a.y, a.y, b.y, b.y], t) };
  }

  /** A single track is the two lanes drawn together between its stations. A yard has one lane. */
  #spread({ lanes, isYard }, t) {
    if (isYard) return 0;
    return [...lanes.values()].includes(0) ? clamp((Math.abs(t - 0.5) - 0.2) / 0.2) : 1;
  }
}

export const clamp = (share) => Math.min(1, Math.max(0, share));

export const laneOnTheWay = (lane, endLane, share) =>
  lane + (endLane - lane) * clamp((share - 0.35) / 0.3);

export const outline = (points) =>
  `M${points.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join("L")}`;

function bezier([a, b, c, d], t) {
  const s = 1 - t;
  return s * s * s * a + 3 * s * s * t * b + 3 * s * t * t * c + t * t * t * d;
}

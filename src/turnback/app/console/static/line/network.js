// A line's layout as a graph that can be asked questions.

export const pair = (a, b) => `${a}\n${b}`;
export const pairs = (items) => items.slice(1).map((item, index) => [items[index], item]);

export class Network {
  #stations;
  #stops;
  #sections = new Map();
  #neighbours;

  constructor(layout) {
    this.layout = layout;
    this.ids = layout.stations.map(({ id }) => id);
    this.#stations = new Map(layout.stations.map((station) => [station.id, station]));
    this.#stops = new Set(layout.stops);
    this.#neighbours = new Map(this.ids.map((id) => [id, []]));
    for (const section of layout.sections) {
      const { start, end } = section;
      this.#sections.set(pair(start, end), section).set(pair(end, start), section);
      this.#neighbours.get(start).push(end);
      this.#neighbours.get(end).push(start);
    }
    /** The stations in order if the whole line is one ring, else null. */
    this.ring = this.#asRing();
  }

  station = (id) => this.#stations.get(id);
  /** Whether passengers use it. Other stations are junctions, timing points and yards. */
  isStop = (id) => this.#stops.has(id);
  name = (id) => this.station(id)?.name ?? id;
  section = (a, b) => this.#sections.get(pair(a, b));
  neighbours = (id) => this.#neighbours.get(id);

  /** The tracks that normally carry trains from one station to its neighbour. */
  tracksTowards(from, to) {
    const section = this.section(from, to);
    const way = section?.end === to ? "forward" : "backward";
    return section?.tracks.filter(({ direction }) => [way, "both"].includes(direction)) ?? [];
  }

  /** The ids of the running tracks that lead to a platform. */
  tracksAt({ station, track }) {
    return this.station(station).platforms.find(({ id }) => id === track)?.tracks ?? [];
  }

  /** Whether a move between two platforms keeps to a track that normally runs that way. */
  isNormal(origin, target) {
    const reaches = (place, track) => this.tracksAt(place).includes(track.id);
    const tracks = this.tracksTowards(origin.station, target.station);
    return tracks.some((track) => reaches(origin, track) && reaches(target, track));
  }

  /** The way with the fewest sections to each station that can be reached, nearest first. */
  waysFrom(origin, mayEnter = () => true) {
    const ways = new Map([[origin, [origin]]]);
    for (const [here, way] of ways) {
      for (const next of this.neighbours(here)) {
        if (!ways.has(next) && mayEnter(next, here)) ways.set(next, [...way, next]);
      }
    }
    return ways;
  }

  #asRing() {
    if (!this.ids.every((id) => this.neighbours(id).length === 2)) return null;
    const order = [this.ids[0]];
    for (;;) {
      const onward = this.neighbours(order.at(-1)).filter((id) => !order.includes(id));
      if (!onward.length) return order.length === this.ids.length ? order : null;
      order.push(this.ids.find((id) => onward.includes(id)));
    }
  }
}

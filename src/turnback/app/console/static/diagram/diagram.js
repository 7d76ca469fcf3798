// The line diagram: tracks, stations and trains, each of which can be picked.

import { isInForce, stationsOf } from "../line/disruptions.js";
import { Geometry } from "../line/geometry.js";
import { rem, show, svg } from "../page/dom.js";
import { Picker } from "./picker.js";
import { nameLayout, stations } from "./stations.js";
import { crossovers, tracks } from "./tracks.js";
import { trains } from "./trains.js";

// In rem. A line that cannot fit at the least spacing scrolls.
const LEAST_SPACING = 3.3;
const GAUGE = 0.72;
const HALF_ROW = 2.45;

export class Diagram {
  #frame;
  #schematic;
  #picker;
  #layers = { tracks: svg("g"), stations: svg("g"), trains: svg("g") };
  #canvas = svg("svg", { role: "group" }, Object.values(this.#layers));
  #size = null;
  #drawn = {};
  #centredOn = null;

  /** `onPick` gets `{ from, to }`, `{ station }`, `{ train }` or `{ crossover }`. */
  constructor(frame, schematic, onPick) {
    this.#frame = frame;
    this.#schematic = schematic;
    this.#picker = new Picker(this.#canvas, onPick);
    this.#canvas.ariaLabel = "Line diagram. The arrow keys move about it, and Enter picks.";
    frame.append(this.#canvas);
  }

  draw({ state, now, disruptions, overrules, train }) {
    const inForce = disruptions.filter(isInForce);
    const scene = { ...this.#fit(), pick: this.#picker.attributes, disruptions: inForce, overrules };
    const fixed = JSON.stringify([this.#size.key, inForce.map(({ what }) => what), overrules]);
    if (fixed !== this.#drawn.fixed) show(this.#layers.tracks, tracks(scene), crossovers(scene));
    if (fixed !== this.#drawn.fixed || state !== this.#drawn.state) {
      show(this.#layers.stations, stations(scene, state.queues));
    }
    this.#drawn = { fixed, state };
    show(this.#layers.trains, trains(scene, state.trains, now, train));
    this.#picker.keepTabStop();
    this.#centre(inForce.flatMap(stationsOf)[0] ?? null);
  }

  #fit() {
    const [unit, room] = [rem(), this.#frame.clientWidth];
    const key = `${unit} ${room}`;
    if (this.#size?.key === key) return this.#size;
    const { columns, rows, network } = this.#schematic;
    const margin = (network.ring ? 7.5 : 4) * unit;
    const spacing = Math.max((room - 2 * margin) / Math.max(columns, 1), LEAST_SPACING * unit);
    const names = nameLayout(this.#schematic, spacing, unit);
    const [above, below] = [names.above, names.below].map((each) => HALF_ROW * unit + each);
    // A ring's names stand outside it, so its two rows can be close.
    const rowHeight = network.ring && !names.staggered ? 5.6 * unit : above + below;
    const size = { left: margin, top: above, spacing, rowHeight, gauge: GAUGE * unit };
    this.#canvas.setAttribute("width", Math.floor(2 * margin + columns * spacing));
    this.#canvas.setAttribute("height", above + (rows - 1) * rowHeight + below);
    const geometry = new Geometry(this.#schematic, { ...size, bulge: (margin * 2) / 3 });
    return (this.#size = { key, unit, names, geometry, schematic: this.#schematic, network });
  }

  /** Scrolls to a new disruption, or at first to the middle of the trunk. */
  #centre(disrupted) {
    const trunk = this.#schematic.corridors[0];
    const station = disrupted ?? this.#centredOn ?? trunk[trunk.length >> 1];
    if (station === this.#centredOn) return;
    this.#centredOn = station;
    const { x, y } = this.#size.geometry.station(station);
    this.#frame.scrollTo(x - this.#frame.clientWidth / 2, y - this.#frame.clientHeight / 2);
  }
}

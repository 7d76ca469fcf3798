// The line diagram: tracks, stations and trains, each of which can be picked.

import { isInForce, stationsOf } from "../line/disruptions.js";
import { Schematic } from "../line/schematic.js";
import { rem, show, svg } from "../page/dom.js";
import { fit } from "./fit.js";
import { Overview } from "./overview.js";
import { Picker } from "./picker.js";
import { stations } from "./stations.js";
import { crossovers, tracks } from "./tracks.js";
import { trains } from "./trains.js";

export class Diagram {
  #frame;
  #straight;
  #folded;
  #overview;
  #picker;
  #layers = { tracks: svg("g"), stations: svg("g"), trains: svg("g") };
  #canvas = svg("svg", { role: "group" }, Object.values(this.#layers));
  #size = null;
  #drawn = {};
  #centredOn = null;

  /** `onPick` gets `{ from, to }`, `{ station }`, `{ train }` or `{ crossover }`. */
  constructor(frame, overview, network, onPick) {
    this.#frame = frame;
    this.#straight = new Schematic(network);
    this.#folded = new Schematic(network, { fold: true });
    this.#overview = new Overview(overview, frame);
    this.#picker = new Picker(this.#canvas, onPick);
    this.#canvas.ariaLabel = "Line diagram. The arrow keys move about it, and Enter picks.";
    frame.append(this.#canvas);
  }

  draw({ state, now, disruptions, overrules, orders, train, draft }) {
    const inForce = disruptions.filter(isInForce);
    const scene = { ...this.#fit(), pick: this.#picker.attributes, disruptions: inForce, overrules, orders, draft, alarms: state.alarms };
    const fixed = JSON.stringify([this.#size.key, inForce.map(({ what }) => what), overrules, draft]);
    if (fixed !== this.#drawn.fixed) show(this.#layers.tracks, tracks(scene), crossovers(scene));
    if (fixed !== this.#drawn.fixed || state !== this.#drawn.state) {
      show(this.#layers.stations, stations(scene, state.queues));
    }
    this.#drawn = { fixed, state };
    show(this.#layers.trains, trains(scene, state.trains, now, train));
    this.#picker.keepTabStop();
    this.#centre([draft ?? [], inForce].flat().flatMap(stationsOf)[0] ?? null);
    this.#overview.draw(scene);
  }

  #fit() {
    const [usual, room] = [rem(), this.#frame.clientWidth];
    const key = `${usual} ${room}`;
    if (this.#size?.key === key) return this.#size;
    const size = fit(this.#straight, this.#folded, room, usual);
    this.#canvas.setAttribute("width", size.width);
    this.#canvas.setAttribute("height", size.height);
    this.#canvas.style.fontSize = `${size.unit}px`;
    this.#centredOn = null;
    return (this.#size = { key, ...size });
  }

  /** Scrolls to a disruption that is new or being entered, or at first to the middle of the trunk. */
  #centre(disrupted) {
    const trunk = this.#straight.corridors[0];
    const station = disrupted ?? this.#centredOn ?? trunk[trunk.length >> 1];
    if (station === this.#centredOn) return;
    this.#centredOn = station;
    const { x, y } = this.#size.geometry.station(station);
    this.#frame.scrollTo(x - this.#frame.clientWidth / 2, y - this.#frame.clientHeight * 0.35);
  }
}

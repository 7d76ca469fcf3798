// The whole line in small, for one too large for its frame: what is in view, and where to go.

import { stationsOf } from "../line/disruptions.js";
import { outline } from "../line/geometry.js";
import { show, svg } from "../page/dom.js";

export class Overview {
  #holder;
  #frame;
  #scene = null;
  #canvas = svg("svg", { preserveAspectRatio: "none" });

  /** `frame` is the element in which the diagram scrolls. */
  constructor(holder, frame) {
    this.#holder = holder;
    this.#frame = frame;
    holder.append(this.#canvas);
    frame.addEventListener("scroll", () => this.draw(this.#scene));
    holder.onpointerdown = holder.onpointermove = (event) => event.buttons && this.#goTo(event);
  }

  draw(scene) {
    this.#scene = scene;
    const { scrollLeft, scrollTop, scrollWidth, scrollHeight, clientWidth, clientHeight } = this.#frame;
    this.#holder.hidden = scrollWidth <= clientWidth + 1 && scrollHeight <= clientHeight + 1;
    if (this.#holder.hidden) return;
    const { schematic, geometry, disruptions } = scene;
    const way = (stations) => outline(stations.map((id) => geometry.station(id)));
    const troubles = disruptions.map(stationsOf).filter((stations) => stations.length);
    this.#canvas.setAttribute("viewBox", `0 0 ${scrollWidth} ${scrollHeight}`);
    show(
      this.#canvas,
      svg("rect", { x: scrollLeft, y: scrollTop, width: clientWidth, height: clientHeight }),
      svg("path", { d: schematic.legs.map(({ from, to }) => way([from, to])).join("") }),
      troubles.map((stations) => svg("path.trouble", { d: `${way(stations)}h0` })),
    );
  }

  #goTo({ clientX, clientY }) {
    const { x, y, width, height } = this.#canvas.getBoundingClientRect();
    const { scrollWidth, scrollHeight, clientWidth, clientHeight } = this.#frame;
    this.#frame.scrollTo(
      ((clientX - x) / width) * scrollWidth - clientWidth / 2,
      ((clientY - y) / height) * scrollHeight - clientHeight / 2,
    );
  }
}

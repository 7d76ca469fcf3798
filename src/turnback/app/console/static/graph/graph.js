// The train graph: time against distance, with its tools for zooming and choosing a corridor.

import { stationsOf } from "../line/disruptions.js";
import { html, rem, show } from "../page/dom.js";
import { colours, onThemeChange } from "../page/theme.js";
import { Axis } from "./axis.js";
import { arrows, boxNames, nowLabel, shapes, stationAxis, traces } from "./figure.js";
import { layersOf, within } from "./layers.js";
import { legend, pointCard } from "./legend.js";
import { CONFIG, frame, plotly, timeAxis } from "./plot.js";

const PALETTE = `surface ink muted grid planned accent accent-band preview
  alarm alarm-wash caution caution-wash caution-band`.split(/\s+/);

export class Graph {
  #schematic;
  #onTrain;
  #nameOf;
  #scene = null;
  #corridor = null;
  #ends = null;
  /** The ranges that the reader has zoomed to. Without them the graph follows the scene. */
  #zoom = {};
  #pending = false;
  #dragging = false;
  #tools = html("div.tools");
  #plot = html("div.plot", { role: "img", "aria-label": "Train graph: time against distance" });
  #card = html("div.point-card", { hidden: true });
  #legend = html("ul.legend");

  constructor(section, schematic, onTrain, nameOf = String) {
    this.#schematic = schematic;
    this.#onTrain = onTrain;
    this.#nameOf = nameOf;
    const paper = html("div.paper", this.#plot, this.#card);
    section.append(html("header", html("h2", "Train graph"), this.#tools), paper, this.#legend);
    new ResizeObserver(() => this.#redraw()).observe(paper);
    onThemeChange(() => this.#redraw());
    this.#plot.addEventListener("pointerdown", () => (this.#dragging = true), true);
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => this.#endDrag());
  }

  /** A scene is what `layersOf` takes, with `range`, the selected `train` and legend words. */
  draw(scene) {
    const same = (name) => isSame(scene[name], this.#scene[name]);
    if (this.#scene && Object.keys(scene).every(same)) return;
    this.#scene = scene;
    this.#redraw();
  }

  /** After the next paint, so that the rest of the page never waits for the graph. */
  async #redraw() {
    if (this.#pending || !this.#scene) return;
    this.#pending = true;
    const Plotly = await plotly;
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    this.#pending = false;
    if (this.#dragging || !this.#plot.clientHeight) return;
    const isFirst = !this.#plot.on;
    await Plotly.react(this.#plot, ...this.#figure(), CONFIG_WITH_ZOOM);
    this.#plot.dataset.version = this.#scene.paths.version;
    if (isFirst) this.#listen();
  }

  #figure() {
    const [scene, colour, unit] = [this.#scene, colours(...PALETTE), rem()];
    const { network, corridors } = this.#schematic;
    const disrupted = scene.disruptions.map(stationsOf).find((each) => each.length) ?? [];
    const passing = corridors.findIndex((each) => disrupted.every((id) => each.includes(id)));
    const corridor = this.#corridor ?? Math.max(passing, 0);
    const axis = new Axis(network, corridors[corridor], disrupted[0]);
    this.#keepZoomOn(axis);
    const times = this.#zoom.x ?? scene.range;
    const layers = within(layersOf(scene, axis), times);
    const data = traces(layers, scene, colour);
    const page = frame(this.#plot, colour);
    const margin = { l: 4 * unit, r: 1.6 * unit, t: 1.6 * unit, b: 1.7 * unit };
    const heights = this.#zoom.y ?? padded([0, axis.length]);
    const height = page.height - margin.t - margin.b;
    show(this.#legend, legend(scene, data, boxNames(scene, axis)));
    show(this.#tools, this.#corridorPicker(corridor), this.#zoomButtons(axis.around(disrupted)));
    const layout = {
      ...page,
      margin,
      xaxis: timeAxis(times, page.width - 10 * unit, colour),
      yaxis: stationAxis(axis, heights, height, { ...scene, ...layers }, colour),
      shapes: shapes(scene, axis, colour),
      annotations: [nowLabel(scene, colour), ...arrows(scene, axis, colour)],
      hovermode: "closest",
    };
    return [data, layout];
  }

  /** A new disruption may cut a ring elsewhere, and the old heights would show other stations. */
  #keepZoomOn(axis) {
    const ends = [axis.stops[0], axis.stops.at(-1)].map(({ station }) => station);
    if (!isSame(ends, this.#ends)) this.#zoom = { x: this.#zoom.x };
    this.#ends = ends;
  }

  #corridorPicker(current) {
    const { network, corridors, spots } = this.#schematic;
    const onchange = ({ target }) => {
      this.#corridor = target.selectedIndex;
      this.#redraw();
    };
    const end = (ids) => (spots.get(ids[0]).isYard ? ids[0] : (ids.find(network.isStop) ?? ids[0]));
    const name = (ids) => [ids, ids.toReversed()].map(end).map(network.name).join(" – ");
    const option = (each, index) => html("option", { selected: index === current }, name(each));
    return corridors.length > 1 && html("select", { "aria-label": "Corridor", onchange }, corridors.map(option));
  }

  #zoomButtons(nearby) {
    const move = (shift, scale) => () => {
      const [since, until] = this.#zoom.x ?? this.#scene.range;
      const [middle, half] = [(since + until) / 2 + shift * (until - since), (until - since) / 2];
      this.#view({ ...this.#zoom, x: [middle - half * scale, middle + half * scale] });
    };
    const button = (sign, label, onclick) =>
      html("button.quiet", { onclick, title: label, "aria-label": label }, sign);
    const closeUp = () => this.#view({ ...this.#zoom, y: padded(nearby) });
    const zoomed = Boolean(this.#zoom.x ?? this.#zoom.y);
    return [
      button("←", "Earlier", move(-0.25, 1)),
      button("→", "Later", move(0.25, 1)),
      button("+", "Zoom in", move(0, 2 / 3)),
      button("−", "Zoom out", move(0, 1.5)),
      nearby && html("button.quiet", { onclick: closeUp, title: "The stations round the disruption", "data-key": "close" }, "Close up"),
      html("button", { class: { quiet: !zoomed }, onclick: () => this.#view({}) }, "Reset view"),
    ];
  }

  #view(zoom) {
    this.#zoom = zoom;
    this.#redraw();
  }

  #endDrag() {
    if (!this.#dragging) return;
    this.#dragging = false;
    this.#redraw();
  }

  #listen() {
    const pointOf = ({ points: [{ data, pointIndex }] }) => data.meta.points[pointIndex];
    this.#plot.on("plotly_relayout", (change) => {
      const range = (axis) =>
        `${axis}axis.range[0]` in change ? [...this.#plot.layout[`${axis}axis`].range] : this.#zoom[axis];
      this.#view({ x: range("x"), y: range("y") });
    });
    this.#plot.on("plotly_doubleclick", () => this.#view({}));
    this.#plot.on("plotly_click", (event) => this.#onTrain(pointOf(event).train));
    this.#plot.on("plotly_unhover", () => (this.#card.hidden = true));
    this.#plot.on("plotly_hover", (event) => {
      const [{ data, bbox }] = event.points;
      const { train, call } = pointOf(event);
      show(this.#card, pointCard(this.#schematic.network, this.#scene, data.name, this.#nameOf(train), call));
      this.#card.hidden = false;
      const beside = (at, size, room) => (at + size + 12 > room ? at - size - 12 : at + 12);
      const { offsetWidth, offsetHeight, style } = this.#card;
      style.left = `${beside(bbox.x0, offsetWidth, this.#plot.clientWidth)}px`;
      style.top = `${beside(bbox.y0, offsetHeight, this.#plot.clientHeight)}px`;
    });
  }
}

/** The axis runs downwards. */
const padded = ([top, bottom]) => [bottom + 0.35, top - 0.35];

const CONFIG_WITH_ZOOM = { ...CONFIG, doubleClick: false };

/** Lists are made anew for each scene. Everything else is replaced only when it changes. */
const isSame = (a, b) => a === b || (Array.isArray(a) && JSON.stringify(a) === JSON.stringify(b));

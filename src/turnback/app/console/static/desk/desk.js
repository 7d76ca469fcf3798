// All that the console knows of one line. Views read it; `update` has them drawn again.

import { LineClock } from "../api/clock.js";
import { path } from "../api/client.js";
import { Network } from "../line/network.js";
import { Schematic } from "../line/schematic.js";

export class Desk {
  clock = new LineClock();

  // The API's documents, as last read.
  state = null;
  paths = null;
  timetable = null;
  orders = null;
  disruptions = [];
  /** The newest disruption, with the options and rounds of its recovery. */
  recovery = null;
  overrules = [];
  /** Null on a real railway. */
  drill = null;
  /** A what-if, with the `disruptions` that it supposes. */
  trial = null;

  // What the dispatcher is looking at.
  tab = "options";
  train = null;
  hidesDiagram = false;
  /** `{ of: "recovery" or "trial", strategy, stamp, plan }` */
  preview = null;
  /** `{ what }`: the place in a report that has not been sent yet. */
  draft = null;
  /** `{ text, at, isOfOutage }`, with `at` by the browser's clock. */
  message = null;
  /** The keys of the banners that the dispatcher has put away. */
  dismissed = [];

  /** When the connection was lost, by the browser's clock. */
  lostAt = null;
  /** Why a document could not be read, by its name. */
  failures = {};

  #listener = null;
  #isDue = false;

  /** `me` is the caller, or null for one who has not signed in. */
  constructor(layout, me) {
    this.me = me;
    this.url = path`v1/lines/${layout.id}`;
    this.network = new Network(layout);
    this.schematic = new Schematic(this.network);
  }

  get mayAct() {
    return this.me?.role === "dispatcher";
  }

  /** What the operator calls a train. Requests and documents have its id. */
  trainName = (id) => this.state?.trains.find((train) => train.id === id)?.name ?? id;

  /** The disruptions from which the service has not yet recovered, oldest first. */
  get inHand() {
    return this.disruptions.filter(({ status }) => status !== "closed").reverse();
  }

  /** What tells one plan of a strategy from the next; null if there is none to show. */
  stampOf(of, strategy) {
    const comparison = of === "trial" ? this.trial : this.inHand.length > 0 && this.recovery;
    if (!comparison) return null;
    const option = comparison.options.find((each) => each.strategy === strategy);
    return option ? `${option.from} ${option.objective}` : null;
  }

  /** A message about an outage is taken down once the service answers again. */
  say(text, isOfOutage = false) {
    this.update({ message: { text, at: Date.now(), isOfOutage } });
  }

  onChange(listener) {
    this.#listener = listener;
  }

  update(changes = {}) {
    Object.assign(this, changes);
    if (this.#isDue) return;
    this.#isDue = true;
    // Several documents arrive together, and one drawing serves them all. Hidden pages get no frames.
    (document.hidden ? setTimeout : requestAnimationFrame)(() => {
      this.#isDue = false;
      this.#listener?.();
    });
  }
}

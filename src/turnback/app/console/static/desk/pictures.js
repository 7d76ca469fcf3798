// The line diagram and the train graph, wired to the desk.

import { Diagram } from "../diagram/diagram.js";
import { describe, holdOf } from "../diagram/trains.js";
import { reportForm } from "../forms/disruption.js";
import { fleetForm } from "../forms/fleet.js";
import { overruleForm } from "../forms/overrule.js";
import { Graph } from "../graph/graph.js";
import { byId, html, show } from "../page/dom.js";
import { hm, unix } from "../page/time.js";

const MINUTE = 60;
/** Seconds for which trains are moved on between two reads. A simulated clock may outrun them. */
const COASTING = 15;

export class Pictures {
  #desk;
  #acts;
  #diagram;
  #graph;

  constructor(desk, acts) {
    this.#desk = desk;
    this.#acts = acts;
    this.#diagram = new Diagram(byId("diagram"), byId("overview"), desk.network, (thing) => this.#pick(thing));
    this.#graph = new Graph(byId("graph"), desk.schematic, this.follow, desk.trainName);
  }

  /** Marks a train in every view; a second time, no longer. */
  follow = (train) => this.#desk.update({ train: train === this.#desk.train ? null : train });

  draw() {
    const { state, clock, inHand, overrules, train, paths, orders } = this.#desk;
    const { draft } = this.#desk;
    const hidesDiagram = this.#desk.hidesDiagram && !draft;
    const onclick = () => this.#desk.update({ hidesDiagram: !hidesDiagram });
    byId("diagram").hidden = hidesDiagram;
    show(byId("fold"), html("button.quiet", { onclick, "aria-keyshortcuts": "D" }, `${hidesDiagram ? "Show" : "Hide"} diagram`));
    if (!hidesDiagram) {
      const now = Math.min(clock.now(), unix(state.now) + COASTING);
      this.#diagram.draw({ state, now, disruptions: inHand, overrules, orders: orders?.orders ?? [], train, draft });
    }
    show(byId("followed"), this.#followed());
    show(byId("previewed"), this.#previewed());
    if (paths) this.#graph.draw(this.#scene());
  }

  #pick(thing) {
    const [desk, acts] = [this.#desk, this.#acts];
    const isForbidden = desk.overrules.some(({ crossover }) => crossover && crossover === thing.crossover);
    if (thing.train) this.follow(thing.train);
    else if (!desk.mayAct) desk.say("Only a dispatcher who has signed in can change anything.");
    else if (isForbidden) desk.update({ tab: "overrules", preview: null });
    else if (thing.crossover) overruleForm(desk, acts, "forbid-crossover", thing);
    else reportForm(desk, acts, thing);
  }

  #scene() {
    const { paths, timetable, preview, trial, train, state, disruptions: all } = this.#desk;
    const now = unix(paths.now);
    const recent = all.filter(({ closed_at }) => !closed_at || unix(closed_at) > now - 60 * MINUTE);
    const shown = preview?.plan && preview.of === "trial" ? trial.disruptions : recent;
    const disruptions = shown.map(({ what, start, planned_end }) => ({ what, start, planned_end }));
    const end = Math.max(now, ...disruptions.map(({ planned_end }) => unix(planned_end)));
    const since = Math.min(now - 20 * MINUTE, unix(preview?.plan?.from ?? now) - 5 * MINUTE);
    return {
      paths,
      timetable: state.strategy ? timetable : null,
      preview: preview?.plan,
      disruptions,
      train,
      range: [since, Math.min(Math.max(end + 20 * MINUTE, now + 40 * MINUTE), now + 120 * MINUTE)],
      realisedIs: state.feeds.movements.status === "none" ? "Assumed so far" : "Realised",
      comingIs: state.strategy ? "Rescheduled" : "Expected",
    };
  }

  #followed() {
    const [desk, acts] = [this.#desk, this.#acts];
    const train = desk.state.trains.find(({ id }) => id === desk.train);
    if (!train) return null;
    const hold = holdOf(train, desk.overrules, desk.orders?.orders ?? []);
    const station = train.status === "running" ? train.next?.station : train.station;
    // A train may hide the track that it is on, so the form starts from that track too.
    const isOnTrack = desk.network.section(train.station, train.next?.station);
    const picked = { train: train.id, station, ...(isOnTrack && { from: train.station, to: train.next.station }) };
    const description = describe(desk.network, train, hold);
    return [
      html("span", { title: description }, description),
      desk.mayAct && [
        html("button", { onclick: () => overruleForm(desk, acts, "hold-train", picked) }, "Hold…"),
        html("button", { onclick: () => reportForm(desk, acts, picked) }, "Report a delay…"),
        html("button", { onclick: () => fleetForm(desk, acts, "left", picked) }, "Has left the line…"),
      ],
      html("button.quiet", { onclick: () => this.follow(train.id) }, "Close"),
    ];
  }

  #previewed() {
    const { preview } = this.#desk;
    if (!preview?.plan) return null;
    const kind = preview.of === "trial" ? "What if" : "Preview";
    return [
      html("span", html("b", `${kind}: ${preview.strategy}`), ` as solved at ${hm(preview.plan.from)}`),
      html("button", { onclick: () => this.#desk.update({ preview: null }) }, "Back to live"),
    ];
  }
}

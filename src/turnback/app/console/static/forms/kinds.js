// What can be reported or overruled: for each kind, its fields and the request that they make.

import { html } from "../page/dom.js";
import { choice, minutes, tick, timeField, timeOf } from "./fields.js";

const seconds = (text) => Math.round(Number(text) * 60);

/** In the order of the diagram, which a line's files need not keep. */
const stations = ({ network, schematic }) => [...schematic.spots.keys()].map((id) => [id, network.name(id)]);

/** Each part has `fields(desk, picked)`, and `body(desk, values)` for its share of the request. */
const TRACK = {
  fields: (desk, { from = stations(desk)[0][0], to = desk.network.neighbours(from)[0] }) => [
    html("div.pair", choice("From", "from", stations(desk), from), choice("Towards", "to", stations(desk), to)),
    tick("Both tracks", "both"),
  ],
  body({ network }, { from, to, both }) {
    if (from === to) throw new Error("Choose two different stations.");
    const mayRun = (next, here) => both || network.tracksTowards(here, next).length > 0;
    const via = network.waysFrom(from, mayRun).get(to)?.slice(1, -1);
    return { from, to, via, both: Boolean(both) };
  },
};

const POWER = {
  fields: () => tick("Power failure: the track alongside takes one train at a time", "power", true),
  body: (_, { power }) => ({ power_failure: Boolean(power) }),
};

const STATION = {
  fields: (desk, { station, from }) => choice("Station", "station", stations(desk), station ?? from),
  body: (_, { station }) => ({ station }),
};

const TRAIN = {
  fields({ state }, { train }) {
    const ids = state.trains.filter(({ status }) => status !== "stabled").map(({ id }) => id);
    const list = html("datalist", { id: "trains" }, ids.map((value) => html("option", { value })));
    const input = html("input", { name: "train", value: train, list: "trains", required: true, autocomplete: "off" });
    return [html("label.field", html("span", "Train"), input), list];
  },
  body: (_, { train }) => ({ train: train.trim() }),
};

const CROSSOVER = {
  fields({ network }, { crossover }) {
    const named = ({ id, between }) => [id, `${id}: ${between.map(network.name).join(" – ")}`];
    return choice("Crossover", "crossover", network.layout.crossovers.map(named), crossover);
  },
  body: (_, { crossover }) => ({ crossover }),
};

const duration = (label, name, usual) => ({
  fields: () => minutes(label, name, usual),
  body: (_, values) => ({ [name]: seconds(values[name]) }),
});

const time = (label, name, steps, usual) => ({
  fields: () => timeField(label, steps, usual),
  body: ({ clock }, values) => ({ [name]: timeOf(values, clock.now()) }),
});

const END = time("Expected end, in minutes from now", "expected_end", [10, 20, 30, 45, 60, 90], 30);

export const DISRUPTIONS = {
  blockage: { name: "Track blocked", parts: [TRACK, POWER, END] },
  "slow-section": { name: "Slow running", parts: [TRACK, duration("Minutes through each section", "run", 6), END] },
  closure: { name: "Station closed", parts: [STATION, END] },
  "station-dwell": { name: "Long stops at a station", parts: [STATION, duration("Minutes at each stop", "dwell", 3), END] },
  "train-dwell": { name: "Long stop of one train", parts: [TRAIN, STATION, duration("Minutes at the stop", "dwell", 5)] },
  "late-departure": { name: "Late departure", parts: [TRAIN, duration("Minutes late", "delay", 5)] },
};

export const OVERRULES = {
  "hold-train": { name: "Hold a train", parts: [TRAIN, time("Until, in minutes from now", "until", [2, 5, 10, 15, 30], 5)] },
  "forbid-crossover": { name: "Forbid a crossover", parts: [CROSSOVER] },
};

export const fieldsOf = ({ parts }, desk, picked) => parts.map((part) => part.fields(desk, picked));

export const bodyOf = (type, { parts }, desk, values) =>
  Object.assign({ type }, ...parts.map((part) => part.body(desk, values)));

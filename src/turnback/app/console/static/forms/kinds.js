// What can be reported or overruled: for each kind, its fields and the request that they make.

import { html } from "../page/dom.js";
import { choice, field, minutes, tick, timeField, timeOf, UNKNOWN } from "./fields.js";

const seconds = (text) => Math.round(Number(text) * 60);

/** In the order of the diagram, which a line's files need not keep. */
const stations = ({ network, schematic }) => [...schematic.spots.keys()].map((id) => [id, network.name(id)]);

/**
 * Each part has `fields(desk, picked)`, and `body(desk, values)` for its share of the request.
 * One that lies somewhere has `place(desk, values)`, in the form of a disruption's `what`.
 */
const TRACK = {
  fields(desk, picked) {
    const { network } = desk;
    const from = picked.from ?? picked.station ?? stations(desk)[0][0];
    const to = picked.to ?? nextAlong(network, from);
    const track = network.tracksTowards(from, to)[0]?.id;
    // Towards keeps one section ahead of From, on the same track, until it is set by hand.
    let follows = network.section(from, to) !== undefined;
    const towards = choice("Towards", "to", stations(desk), to, { oninput: () => (follows = false) });
    const oninput = ({ target }) => {
      if (follows) target.form.elements.to.value = nextAlong(network, target.value, track);
    };
    const both = tick("Both tracks", "both", Boolean(picked.both));
    return html("div.ends", choice("From", "from", stations(desk), from, { oninput }), towards, both);
  },
  place({ network }, { from, to, both }) {
    const mayRun = (next, here) => both || network.tracksTowards(here, next).length > 0;
    const way = network.waysFrom(from, mayRun).get(to);
    return way?.length > 1 ? { stations: way, both: Boolean(both) } : null;
  },
  body(desk, values) {
    const { from, to, both } = values;
    if (from === to) throw new Error("Choose two different stations.");
    return { from, to, via: TRACK.place(desk, values)?.stations.slice(1, -1), both: Boolean(both) };
  },
};

/** The station to which trains run from this one, on the given track if that goes on. */
function nextAlong(network, from, track) {
  const onward = network.neighbours(from).filter((to) => network.tracksTowards(from, to).length > 0);
  const isOnTrack = (to) => network.tracksTowards(from, to).some(({ id }) => id === track);
  return onward.find(isOnTrack) ?? onward[0] ?? network.neighbours(from)[0];
}

const POWER = {
  fields: (_, { power = true }) => tick("Power failure: the track alongside takes one train at a time", "power", Boolean(power)),
  body: (_, { power }) => ({ power_failure: Boolean(power) }),
};

const STATION = {
  fields: (desk, { station, from }) => choice("Station", "station", stations(desk), station ?? from),
  place: (_, { station }) => ({ station }),
  body: (_, { station }) => ({ station }),
};

const trainField = (value, list) => field("Train", html("input", { name: "train", value, list, required: true, autocomplete: "off" }));

/** Dispatchers know a train by its name, and the service by its id. */
const TRAIN = {
  fields({ state, trainName }, { train }) {
    const onTheLine = state.trains.filter(({ status }) => status !== "stabled");
    const list = html("datalist", { id: "trains" }, onTheLine.map(({ name }) => html("option", { value: name })));
    return [trainField(train && trainName(train), "trains"), list];
  },
  body({ state }, { train }) {
    const named = state.trains.filter(({ name }) => name === train.trim());
    const onTheLine = named.filter(({ status }) => status !== "stabled");
    if (onTheLine.length > 1) throw new Error(`Several trains have that name. Give one of ${onTheLine.map(({ id }) => id).join(", ")}.`);
    return { train: (onTheLine[0] ?? named[0])?.id ?? train.trim() };
  },
};

const NEW_TRAIN = { fields: () => trainField(), body: TRAIN.body };

const WORKING = {
  fields: (desk) => [choice("Bound for", "destination", stations(desk), stations(desk).at(-1)[0]), tick("Empty: not for passengers", "empty")],
  body: (_, { destination, empty }) => ({ destination, empty: Boolean(empty) }),
};

const CROSSOVER = {
  fields({ network }, { crossover }) {
    const named = ({ id, between }) => [id, `${id}: ${between.map(network.name).join(" – ")}`];
    return choice("Crossover", "crossover", network.layout.crossovers.map(named), crossover);
  },
  body: (_, { crossover }) => ({ crossover }),
};

const duration = (label, name, usual) => ({
  fields: (_, picked) => minutes(label, name, picked[name] ?? usual),
  body: (_, values) => ({ [name]: seconds(values[name]) }),
});

const time = (label, name, steps, usual) => ({
  fields: (_, picked) => timeField(label, steps, usual, picked),
  body: ({ clock }, values) => ({ [name]: timeOf(values, clock.now()) }),
});

const END = time("Expected end, in minutes from now", "expected_end", [10, 20, 30, 45, 60, UNKNOWN], 30);

const MOVES = time("Expected to move, in minutes from now", "expected_end", [5, 10, 15, 20, 30, UNKNOWN], 15);

const CAUSE = {
  fields: (_, { cause }) => field("Cause, if known", html("input", { name: "cause", value: cause, placeholder: "such as signal failure", autocomplete: "off" })),
  body: (_, { cause }) => ({ cause: cause.trim() || undefined }),
};

export const DISRUPTIONS = {
  blockage: { name: "Track blocked", parts: [TRACK, END, POWER, CAUSE] },
  "slow-section": { name: "Slow running", parts: [TRACK, duration("Minutes through each section", "run", 6), END, CAUSE] },
  closure: { name: "Station closed", parts: [STATION, END, CAUSE] },
  "no-stop": { name: "Station closed to passengers: trains run through", parts: [STATION, END, CAUSE] },
  "failed-train": { name: "Failed train", parts: [TRAIN, STATION, MOVES, CAUSE] },
  "station-dwell": { name: "Long stops at a station", parts: [STATION, duration("Minutes at each stop", "dwell", 3), END, CAUSE] },
  "train-dwell": { name: "Long stop of one train", parts: [TRAIN, STATION, duration("Minutes at the stop", "dwell", 5)] },
  "late-departure": { name: "Late departure", parts: [TRAIN, duration("Minutes late", "delay", 5)] },
};

export const OVERRULES = {
  "hold-train": { name: "Hold a train", parts: [TRAIN, time("Until, in minutes from now", "until", [2, 5, 10, 15, 30, UNKNOWN], 5)] },
  "forbid-crossover": { name: "Forbid a crossover", parts: [CROSSOVER] },
};

export const FLEET = {
  left: { name: "A train has left the line", parts: [TRAIN], effect: "It takes no more track, and is on no board." },
  joined: { name: "A train has joined the line", parts: [NEW_TRAIN, STATION, WORKING], effect: "It is taken to stand at that station now." },
};

export const fieldsOf = ({ parts }, desk, picked) => parts.map((part) => part.fields(desk, picked));

export const bodyOf = (type, { parts }, desk, values) =>
  Object.assign({ type }, ...parts.map((part) => part.body(desk, values)));

/** Where on the line the form's values put it, or null. */
export const placeOf = ({ parts }, desk, values) => parts.find(({ place }) => place)?.place(desk, values) ?? null;

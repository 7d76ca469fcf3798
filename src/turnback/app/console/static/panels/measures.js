// The figures by which options are compared, and what each strategy means in plain words.

import { hm, minutesAndSeconds, unix, wholeMinute } from "../page/time.js";
import { count, objective, plural } from "../page/words.js";

/** For each of them, less is better. */
export const MEASURES = [
  {
    name: "Objective",
    meaning: "The weighted sum of the terms that the line's settings choose. Lower is better",
    value: (option) => option.objective,
    text: objective,
  },
  {
    name: "Orders",
    meaning: "How many things somebody must be told",
    value: ({ orders }) => orders?.length ?? orders ?? NaN,
    text: (orders) => (Number.isNaN(orders) ? "–" : count(orders)),
  },
  {
    name: "Left behind",
    meaning: "How many times somebody is left on a platform, by a full train or by one that does not come, beyond those on a good day",
    value: ({ figures }) => figures.left_behind,
    text: count,
  },
  {
    name: "Passenger min. lost",
    meaning: "Minutes spent waiting or on board, beyond those on a good day, until everybody has arrived",
    value: ({ figures }) => figures.passenger_minutes,
    text: count,
  },
  {
    name: "Forced transfers",
    meaning: "Changes of train, beyond those under the planned service",
    value: ({ figures }) => figures.transfers,
    text: count,
  },
  {
    name: "Gave up",
    meaning: "People who leave the station because they have waited too long",
    value: ({ figures }) => figures.gave_up ?? 0,
    text: count,
  },
  {
    name: "Longest gap",
    meaning: "The longest wait between two departures from one station, one way, in minutes and seconds",
    value: ({ figures }) => figures.longest_gap,
    text: minutesAndSeconds,
  },
  {
    name: "Normal again",
    meaning: "When the usual service is back",
    value: (option) => unix(option.normal_at) ?? Infinity,
    text: (time, option) => (time === Infinity ? `>${hm(option.until)}` : hm(wholeMinute(time))),
  },
];

export const written = (measure, option) => measure.text(measure.value(option), option);

const FAMILIES = {
  hold: "Trains keep their routes, and wait where they must",
  alternate: "Both ways share the open track",
  amend: "The timetable, changed only where it pays",
  mixed: "Each train turns, crosses over, waits or runs on, whichever helps most",
};

/** `option` is null until the strategy has a plan. */
export function gloss(network, strategy, option) {
  const [family, ...rest] = strategy.split(":");
  const place = rest.join(":");
  const crossover = network.layout.crossovers.find(({ id }) => id === place);
  const where = crossover ? `the ${crossover.between.map(network.name).join("–")} crossover` : network.name(place);
  return [
    family === "short-turn" ? `Turn back ${place ? `at ${where}` : "short of the disruption"}` : FAMILIES[family],
    option?.pattern?.some(({ name }) => name === "shuttle") && "with a shuttle",
    ["amend", "mixed"].includes(family) && option?.changes?.length > 0 && plural(option.changes.length, "amendment"),
  ]
    .filter(Boolean)
    .join(", ");
}

export function circuitName(network, { name, places }) {
  if (name !== "shuttle") return name;
  const stations = [...new Set(places.map(([station]) => station))];
  return `shuttle ${[stations[0], stations.at(-1)].map(network.name).join("–")}`;
}

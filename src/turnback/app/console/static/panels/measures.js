// The figures by which options are compared, and what each strategy means in plain words.

import { hm, minutesAndSeconds, unix, wholeMinute } from "../page/time.js";
import { count, objective } from "../page/words.js";

/** For each of them, less is better. */
export const MEASURES = [
  {
    name: "Objective",
    meaning: "The weighted sum that the line's settings ask to be made small",
    value: (option) => option.objective,
    text: objective,
  },
  {
    name: "Left behind",
    meaning: "How many times somebody cannot board a departing train",
    value: ({ figures }) => figures.left_behind,
    text: count,
  },
  {
    name: "Passenger min. lost",
    meaning: "Minutes spent waiting or on board, beyond those under the planned service",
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
    name: "Longest gap",
    meaning: "Minutes and seconds between two departures from one station, one way",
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
  hold: "Trains wait for it to end",
  alternate: "Both ways share the open track",
  amend: "The timetable, changed where it pays",
};

export function gloss(network, strategy) {
  const [family, ...rest] = strategy.split(":");
  if (family !== "short-turn") return FAMILIES[family] ?? "";
  const place = rest.join(":");
  const crossover = network.layout.crossovers.find(({ id }) => id === place);
  const where = crossover?.between.map(network.name).join(" – ") ?? network.name(place);
  return place ? `Turn at ${where}` : "";
}

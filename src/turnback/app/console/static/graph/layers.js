// What a train graph shows: planned, realised and coming paths, turns and cancellations.

import { pair } from "../line/network.js";
import { unix } from "../page/time.js";
import { clipped, lastEvents, strokesOf, turnsOf } from "./strokes.js";

const EVER = () => -Infinity;

/**
 * `paths` is the API's document. `preview` is an option's plan, to be drawn in place of what
 * follows its start; `timetable` is the published plan, whole.
 */
export function layersOf({ paths, preview, timetable, disruptions }, axis) {
  const divide = unix(preview?.from ?? paths.now);
  const ahead = preview?.trains ?? paths.published;
  const reported = lastEvents(paths.realised);
  const coming = strokesOf(ahead, axis);
  const sinceReport = clipped(coming, (s) => reported.get(s.train) ?? divide, divide);
  const planned = strokesOf(paths.planned, axis);
  const past = clipped(strokesOf(paths.realised, axis), EVER, divide);
  const turns = [
    ...turnsOf(paths.realised, axis).filter(({ time }) => time < divide),
    ...turnsOf(ahead, axis),
  ];
  const running = [paths.realised, ahead, preview ? [] : (timetable?.trains ?? [])].flat();
  const since = Math.min(...disruptions.map(({ start }) => unix(start)));
  const until = unix((preview ?? timetable)?.until) ?? divide;
  const dropped = cancelled(ahead.length ? planned : overdue(planned, paths.realised, divide), running, since, until);
  return {
    planned,
    realised: [...past, ...sinceReport],
    coming: clipped(coming, () => divide, Infinity),
    turns: unplanned(turns, paths.planned, axis),
    cancelled: dropped,
    cancellations: firstOfEachStretch(dropped),
  };
}

/** Only what is in view. Drawing the rest would take longer than everything else on the page. */
export function within(layers, [since, until]) {
  const isInView = ({ time, t0 = time, t1 = time }) => t1 >= since && t0 <= until;
  return Object.fromEntries(Object.entries(layers).map(([name, parts]) => [name, parts.filter(isInView)]));
}

function unplanned(turns, planned, axis) {
  const key = ({ trip, station }) => pair(trip, station);
  const calls = planned.flatMap((train) => train.calls);
  const trips = new Set(calls.map(({ trip }) => trip));
  const usual = new Set([
    ...turnsOf(planned, axis).map(({ call }) => key(call)),
    ...calls.filter(({ trip, departure }) => trip && !departure).map(key),
  ]);
  return turns.filter(({ call }) => !usual.has(key(call)) && (!call.trip || trips.has(call.trip)));
}

/** Half-way along, since the turn that goes with it is marked at the station. */
function firstOfEachStretch(strokes) {
  return strokes
    .filter(({ from, y0 }, n) => strokes[n - 1]?.to.trip !== from.trip || strokes[n - 1].y1 !== y0)
    .map(({ train, from, t0, t1, y0, y1 }) => ({ train, call: from, time: (t0 + t1) / 2, y: (y0 + y1) / 2 }));
}

/** With no plan ahead, nothing is known of a run that is yet to come or that a train is nearing. */
function overdue(planned, realised, now) {
  const latest = realised.map(({ calls }) => calls.at(-1)).filter(({ stabled }) => !stabled);
  const reached = new Map(latest.map(({ trip, seq }) => [trip, seq]));
  return planned.filter(({ t1, to }) => t1 <= now && !(to.seq > reached.get(to.trip)));
}

/** Planned runs of trips that no train makes. Trips that start after `until` run as planned. */
function cancelled(planned, trains, since, until) {
  const key = ({ trip, seq }) => pair(trip, seq);
  const reached = new Set(trains.flatMap(({ calls }) => calls.filter((c) => c.arrival).map(key)));
  const runs = planned.filter(({ runs, from }) => runs && from.trip);
  return [...Map.groupBy(runs, ({ from }) => from.trip).values()]
    .filter((trip) => trip[0].t0 < until)
    .flatMap((trip) => trip.filter(({ t0, to }) => t0 >= since && !reached.has(key(to))));
}

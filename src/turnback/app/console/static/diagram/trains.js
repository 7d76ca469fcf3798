// Trains, each where its last report and its expected arrival put it.

import { clamp, laneOnTheWay } from "../line/geometry.js";
import { svg } from "../page/dom.js";
import { hms, roughly, unix } from "../page/time.js";
import { count } from "../page/words.js";

const LATE = 180;
const UNTIL_AUTHORISED = "authorised";
/** A train is not drawn at a platform until it has reported there. */
const SHORT_OF_PLATFORM = 0.9;
// In rem. They are drawn, because fonts differ too much in the pause sign.
const SIGNS = { held: "M-.12,-.28v.56M.12,-.28v.56", late: "M0,-.3v.38M0,.17v.14" };
const SIGN_ROOM = 0.6;

export function trains(scene, all, now, selected) {
  const short = shortener(all.map(({ name }) => name));
  const placed = all
    .filter(({ status }) => status !== "stabled")
    .map((train) => ({ train, ...marks(scene, train, short(train.name)), ...position(scene, train, now) }));
  spreadOut(placed);
  return placed.map((each) => chip(scene, each, each.train.id === selected));
}

function position({ network, schematic, geometry }, train, now) {
  const { station, next } = train;
  const onward = next && network.section(station, next.station) ? next.station : null;
  if (!onward) {
    const lane = schematic.laneAt(train, station, network.neighbours(station)[0]);
    return { ...geometry.station(station, lane), heading: 0 };
  }
  const [left, due] = [unix(train.departure), unix(next.arrival ?? next.departure)];
  const isRunning = train.status === "running";
  const share = isRunning ? Math.min(clamp((now - left) / (due - left || 1)), SHORT_OF_PLATFORM) : 0;
  const lanes = [train, next].map((place) => schematic.laneAt(place, station, onward));
  return geometry.along(station, onward, share, laneOnTheWay(...lanes, share));
}

/** Until when a train is held: by a dispatcher, or where it stands by the plan. */
export function holdOf(train, overrules, orders) {
  const overrule = overrules.find((each) => each.train === train.id);
  const isHere = ({ train: id, station }) => id === train.id && station === train.station;
  const own = train.status === "standing" ? orders.filter(isHere) : [];
  if ((overrule && !overrule.until) || own.some((order) => order.until_authorised)) return UNTIL_AUTHORISED;
  return overrule?.until ?? (own.some(({ kind }) => kind === "hold") ? train.expected_departure : null);
}

function marks({ overrules, orders, disruptions, alarms, unit }, train, text) {
  const hold = holdOf(train, overrules, orders);
  const isNamed = ({ what }) => what.train && [train.id, train.trip].includes(what.train);
  const alarmed = alarms.some((alarm) => alarm.train === train.id);
  const late = alarmed || (train.delay >= LATE && !train.empty) || disruptions.some(isNamed);
  const room = (hold || late ? SIGN_ROOM : 0) * unit;
  return { hold, late, alarmed, text, room, width: (0.9 + 0.43 * text.length) * unit + room, height: 1.1 * unit };
}

/** Long names differ at their ends, so that is the part to keep, unless two would then be alike. */
function shortener(ids) {
  const lastWord = (id) => (id.length > 7 ? (/[^\W_]{3,6}$/.exec(id)?.[0] ?? id.slice(-6)) : id);
  const alike = Map.groupBy(ids, lastWord);
  return (id) => (alike.get(lastWord(id)).length > 1 ? id : lastWord(id));
}

/** Trains in the sidings of one station, or close behind each other, must all be readable. */
function spreadOut(placed) {
  const fromLeft = placed.toSorted((a, b) => a.x - b.x);
  fromLeft.forEach((chip, index) => {
    for (const other of fromLeft.slice(0, index)) {
      const clear = other.x + (other.width + chip.width) / 2 + 1;
      if (Math.abs(other.y - chip.y) < chip.height && chip.x < clear) chip.x = clear;
    }
  });
}

function chip({ network, unit, pick }, { train, hold, late, alarmed, text, room, x, y, heading, width, height }, selected) {
  const label = describe(network, train, hold);
  const [w, h, nose] = [(width / 2) * (heading || 1), height / 2, heading * height * 0.35];
  return svg(
    "g.train",
    {
      ...pick({ train: train.id }, label),
      class: { assumed: train.assumed, "runs-empty": train.empty, late: late || hold, alarmed, selected },
      transform: `translate(${x.toFixed(1)},${y.toFixed(1)})`,
    },
    svg("title", label),
    svg("path", { d: `M${-w},${-h}H${w - nose}L${w},0L${w - nose},${h}H${-w}Z` }),
    svg("text", { x: room / 2 - nose / 3 }, text),
    room > 0 &&
      svg("path.state", {
        d: hold ? SIGNS.held : SIGNS.late,
        transform: `translate(${0.62 * unit - width / 2 - nose / 3},0) scale(${unit})`,
      }),
  );
}

export function describe(network, train, hold) {
  const [here, next] = [train.station, train.next?.station].map(network.name);
  const moving = next && next !== here ? `from ${here} to ${next}` : `turning at ${here}`;
  return [
    `Train ${train.name} ${train.status === "running" ? moving : `at ${here}`}`,
    train.delay >= 60 && `${roughly(train.delay)} late`,
    hold && `Held until ${hold === UNTIL_AUTHORISED ? hold : hms(hold)}`,
    train.empty ? "Empty: not for passengers" : train.load != null && `About ${count(train.load)} on board`,
    train.assumed && "Position assumed: no report",
    train.trip && `Trip ${train.trip}`,
  ]
    .filter(Boolean)
    .join(". ");
}

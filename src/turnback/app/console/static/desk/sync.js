// Keeps the desk up to date: the stream says that something changed, and the API says what.

import { json, path } from "../api/client.js";
import { Refresher } from "../api/refresher.js";
import { follow } from "../api/stream.js";
import { unix } from "../page/time.js";

/** Seconds on the line's clock by which the train graph may lag. */
const GRAPH_LAG = 10;
/** Milliseconds for which word of a failed request stays up, although the service answers. */
const TIME_TO_READ = 8000;
const DRILL_POLL = 1000;
const OF_PLANNING = ["comparing", "options", "compared", "chosen", "round", "timetable"];

export function synchronise(desk, onSignedOut) {
  const watch = (name, rest, load) => {
    const note = (why) => desk.update({ failures: { ...desk.failures, [name]: why } });
    const read = async () => {
      desk.update(await load(desk));
      if (desk.failures[name]) note(null);
    };
    return new Refresher(read, (error) => (error.status === 401 ? onSignedOut() : note(error.message)), rest);
  };
  const readers = {
    state: watch("state", 250, async ({ url }) => ({ state: await json(`${url}/state`) })),
    disruptions: watch("disruptions", 2000, readDisruptions),
    orders: watch("orders", 1000, async ({ url }) => ({ orders: await json(`${url}/orders`) })),
    overrules: watch("overrules", 2000, ({ url }) => json(`${url}/overrules`)),
    paths: watch("paths", 1000, readPaths),
    drill: watch("drill", 1000, async ({ url }) => ({ drill: await json(`${url}/drill`) })),
  };
  // A drill is no part of the record, so the stream says nothing of it.
  setInterval(() => desk.drill && desk.drill.status !== "over" && readers.drill.soon(), DRILL_POLL);
  const refresh = (names = Object.keys(readers)) => names.forEach((name) => readers[name].now());

  let version = null;
  const onState = (news) => {
    desk.clock.set(unix(news.now));
    const { message, lostAt } = desk;
    if (message?.isOfOutage && (lostAt !== null || Date.now() - message.at > TIME_TO_READ)) desk.update({ message: null });
    if (lostAt !== null) desk.update({ lostAt: null });
    if (news.version !== version) {
      version = news.version;
      refresh();
      return;
    }
    for (const name of ["state", "orders"]) readers[name].soon();
    if (desk.inHand.length) readers.disruptions.soon();
    if (desk.overrules.length) readers.overrules.soon();
    if (desk.paths && unix(news.now) - unix(desk.paths.now) >= GRAPH_LAG) readers.paths.soon();
  };
  const onEntry = (action) => {
    // A new timetable is followed by a `state` with its version.
    if (OF_PLANNING.includes(action)) refresh(["disruptions"]);
    else refresh();
  };
  follow(`${desk.url}/stream`, {
    onOpen: () => (version = null),
    onEvent: (name, data) => (name === "state" ? onState(data) : onEntry(name)),
    onLost(error) {
      if (error?.status === 401) onSignedOut();
      desk.update({ lostAt: desk.lostAt ?? Date.now() });
    },
  });
  return refresh;
}

async function readDisruptions(desk) {
  const { disruptions } = await json(`${desk.url}/disruptions`);
  const newest = disruptions[0];
  const recovery = newest ? await json(desk.url + path`/disruptions/${newest.id}`) : null;
  return { disruptions, recovery };
}

async function readPaths(desk) {
  const { url, network, clock, inHand } = desk;
  const minutesTo = (time) => Math.ceil((unix(time) - clock.now()) / 60);
  const back = Math.max(60, ...inHand.map(({ start }) => 15 - minutesTo(start)));
  const ahead = Math.max(90, ...inHand.map(({ planned_end }) => 60 + minutesTo(planned_end)));
  const paths = await json(`${url}/paths?back=${Math.min(back, 720)}&ahead=${Math.min(ahead, 720)}`);
  // Only the whole timetable tells a cancelled trip from one that is very late.
  const isTimetabled = !network.layout.routes.length;
  if (!isTimetabled || desk.timetable?.version === paths.version) return { paths };
  return { paths, timetable: await json(`${url}/timetable`) };
}

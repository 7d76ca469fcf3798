// The platform display: /display?station=ID, with &line=ID where several lines are served.

import { hasToken, json, path, request } from "../api/client.js";
import { LineClock } from "../api/clock.js";
import { Refresher } from "../api/refresher.js";
import { follow } from "../api/stream.js";
import { byId, html, show } from "../page/dom.js";
import { hms, unix, useTimeZone } from "../page/time.js";
import { departures } from "./board.js";

const POLL = 700;
/** Milliseconds without a board after which passengers are told. */
const OUT_OF_TOUCH = 10_000;
/** Milliseconds for which a notice is shown in one language. */
const EACH_LANGUAGE = 10_000;
const APOLOGY = "Live information is not available. These times may have changed.";

const query = new URLSearchParams(location.search);

async function start() {
  const { lines, reads_need_token } = await json("v1/lines");
  const id = query.get("line") ?? lines[0].id;
  const url = path`v1/lines/${id}`;
  useTimeZone(lines.find((line) => line.id === id)?.timezone);
  if (query.has("station")) run(url, query.get("station"), !reads_need_token || hasToken());
  else if (reads_need_token && !hasToken()) say("Add ?station= and a station's name to the address.");
  else offerStations(await json(url));
}

/** Languages take turns. All lie in one place, so that the departures above keep still. */
function notice({ notices }) {
  const texts = Object.entries(notices);
  const turn = Math.floor(Date.now() / EACH_LANGUAGE) % texts.length;
  const text = ([lang, words], index) => html("span", { lang, dir: "auto", class: { waiting: index !== turn } }, words);
  return texts.length > 0 && html("p.notice", texts.map(text));
}

const say = (text) => show(byId("board"), html("p.none", text));

function offerStations({ id: line, name, stations, stops }) {
  const link = ({ id: station, name }) => html("a", { href: `?${new URLSearchParams({ line, station })}` }, name);
  show(byId("station"), `${name}: choose a station`);
  show(byId("board"), html("nav", stations.filter(({ id }) => stops.includes(id)).map(link)));
}

/** Boards need no token, but the stream may. Without it the display polls. */
function run(url, station, mayStream) {
  const clock = new LineClock();
  let [board, heardAt, isStreaming] = [null, 0, mayStream];

  const draw = () => {
    if (!board || !clock.isSet) return;
    const isLost = Date.now() - heardAt > OUT_OF_TOUCH;
    const now = clock.now() + (isLost ? (Date.now() - heardAt - OUT_OF_TOUCH) / 1000 : 0);
    const isCurrent = !isLost && !board.stale;
    document.title = `${board.name} · Departures`;
    show(byId("station"), board.name);
    show(byId("clock"), !isLost && hms(now));
    show(byId("board"), departures(board, now, isCurrent));
    show(byId("notice"), !isCurrent && html("p.apology", APOLOGY), notice(board));
    document.body.dataset.version = board.version;
  };
  const read = async () => {
    const response = await request(url + path`/stations/${station}/departures`);
    [board, heardAt] = [await response.json(), Date.now()];
    if (!isStreaming) clock.set(unix(response.headers.get("Date")));
    draw();
  };
  const reader = new Refresher(read, (error) => board ?? say(error.message), 250);
  const onEvent = (name, news) => {
    if (name !== "state") return;
    isStreaming = true;
    clock.set(unix(news.now));
    if (news.version === board?.version) reader.soon();
    else reader.now();
  };
  const onLost = () => (isStreaming = false);
  if (mayStream) follow(`${url}/stream`, { onOpen() {}, onEvent, onLost, retry: 5000 });
  else reader.now();
  setInterval(() => isStreaming || reader.now(), POLL);
  setInterval(draw, 1000);
}

function keepTrying() {
  start().catch((error) => {
    if (error.status === undefined) throw error;
    say(error.message);
    setTimeout(keepTrying, 5000);
  });
}

document.documentElement.dataset.theme = query.get("theme") ?? "dark";
keepTrying();

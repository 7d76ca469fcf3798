// A line's server-sent events, read with fetch() because EventSource cannot send a token.

import { request } from "./client.js";

/** The service speaks every 5 s, so a longer silence is a dead connection. */
const SILENCE = 12_000;
const RETRY = 1000;

/** Reconnects for ever. Callers read everything afresh in `onOpen`, so nothing is replayed. */
export async function follow(url, { onOpen, onEvent, onLost, retry = RETRY }) {
  for (;;) {
    const stop = new AbortController();
    const giveUp = () => stop.abort();
    let watchdog = setTimeout(giveUp, SILENCE);
    let failure = null;
    addEventListener("offline", giveUp);
    try {
      const response = await request(url, { signal: stop.signal });
      onOpen();
      for await (const [name, data] of events(response.body)) {
        clearTimeout(watchdog);
        watchdog = setTimeout(giveUp, SILENCE);
        onEvent(name, data);
      }
    } catch (error) {
      failure = error;
    }
    clearTimeout(watchdog);
    removeEventListener("offline", giveUp);
    giveUp();
    onLost(failure);
    await new Promise((resolve) => setTimeout(resolve, retry));
  }
}

async function* events(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const messages = (unread + chunk.value).split(/\r?\n\r?\n/);
    unread = messages.pop();
    for (const message of messages) {
      const lines = message.split(/\r?\n/);
      const field = (name) => lines.find((line) => line.startsWith(name))?.slice(name.length);
      if (field("data: ")) yield [field("event: "), JSON.parse(field("data: "))];
    }
  }
}

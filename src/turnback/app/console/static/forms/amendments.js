// The log of a disruption, and the stages in which it reopens.

import { html } from "../page/dom.js";
import { hm } from "../page/time.js";
import { openDialog } from "./dialog.js";
import { choice, field, minutes, noteField } from "./fields.js";

export const logOf = ({ log }) =>
  html("ol.log", log.map(({ time, by, kind, text }) => html("li", html("b", hm(time)), html("span", kind === "stage" ? `Now: ${text}` : text, html("small", by)))));

export function logForm(desk, acts, disruption) {
  const seen = { ...disruption };
  const note = field("Note for the control room", html("input", { name: "note", required: true, autocomplete: "off" }));
  openDialog({
    title: "Log",
    body: [html("p", `${disruption.description}.`), disruption.log.length ? logOf(disruption) : html("p.muted", "Nothing has been noted yet."), desk.mayAct && note],
    actions: desk.mayAct ? [{ label: "Add the note", run: (values) => acts.amend(seen, { note: values.note }) }] : [],
    leave: "Close",
  });
}

/** Each has its words, its share of the request, and whether it needs a running time. */
export function stagesOf({ type, stations, both, run }, nameOf) {
  if (type === "closure") return [{ text: "Trains may run through without stopping", body: { type: "no-stop" } }];
  if (!stations) return [];
  const ends = [stations[0], stations.at(-1)];
  const eachWay = (both ? [ends, ends.toReversed()] : []).map(([from, to]) => ({
    track: `The track from ${nameOf(to)} towards ${nameOf(from)}`,
    body: { both: false, from, to },
  }));
  if (type === "slow-section") {
    return [{ text: "The speed limit changes", body: {}, isSlow: true }, ...eachWay.map(({ track, body }) => ({ text: `${track} is at full speed`, body }))];
  }
  return [
    ...eachWay.map(({ track, body }) => ({ text: `${track} is open`, body })),
    ...eachWay.map(({ track, body }) => ({ text: `${track} is open at low speed`, body, isSlow: true })),
    ...(run ? [{ text: "The open track is at full speed", body: { both: false } }] : []),
    { text: `${both ? "Both tracks are" : "The blocked track is"} open at low speed`, body: {}, isSlow: true },
  ];
}

export function stageForm(desk, acts, disruption) {
  const [seen, stages] = [{ ...disruption }, stagesOf(disruption.what, desk.network.name)];
  const speed = minutes("Minutes through each section", "run", (disruption.what.run ?? 360) / 60);
  speed.querySelector("input").step = "any";
  const run = ({ stage, run, note }) => {
    const { body, isSlow } = stages[stage];
    return acts.amend(seen, { ...body, ...(isSlow && { run: Math.round(60 * run) }), note });
  };
  openDialog({
    title: "Reopen in part",
    body: [
      html("p", `${disruption.description}.`),
      choice("From this moment", "stage", stages.map(({ text }, index) => [index, text])),
      speed,
      noteField(),
      html("p.muted", "Trains are planned to pass there at once. What is left stays in force until you clear it."),
    ],
    actions: [{ label: "Reopen", run }],
    onEdit: ({ stage }) => (speed.hidden = speed.querySelector("input").disabled = !stages[stage].isSlow),
  });
}

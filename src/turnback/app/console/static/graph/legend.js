// The key to a train graph, and the card that names the point under the pointer.

import { html, svg } from "../page/dom.js";
import { hms } from "../page/time.js";

const STROKE = "M1,6H21";
const BOX = "M2,1.5h18v9h-18Z";
const SHAPES = { turn: "M11,1.5l4.5,4.5l-4.5,4.5l-4.5,-4.5Z", blocked: BOX, slow: BOX };

/** By the name of each trace: what it is called in this scene. */
export function layerNames({ preview, realisedIs, comingIs }) {
  return {
    planned: "Planned",
    realised: realisedIs ?? "Realised",
    coming: preview ? preview.strategy : (comingIs ?? "Rescheduled"),
    "wrong line": "Wrong line",
    turn: "Turn",
    cancelled: "Cancelled",
  };
}

export function legend(scene, traces, boxes) {
  const drawn = new Set(traces.filter(({ x }) => x.length).map(({ name }) => name));
  const entries = Object.entries(layerNames(scene)).filter(([name]) => drawn.has(name));
  entries.push(...new Map(boxes.map((box) => [box[1], box])).values());
  return entries.map(([name, text]) => {
    const sample = name === "coming" && scene.preview ? "preview" : name.replace(" ", "-");
    const path = svg(`path.${sample}`, { d: SHAPES[name] ?? STROKE });
    return html("li", svg("svg", { viewBox: "0 0 22 12", "aria-hidden": true }, path), text);
  });
}

export function pointCard(network, scene, layer, train, call) {
  const names = { ...layerNames(scene), cancellation: "Cancelled from here" };
  const times = [call.arrival && `arr ${hms(call.arrival)}`, call.departure && `dep ${hms(call.departure)}`];
  return [
    html("strong", train, call.trip && ` · trip ${call.trip}`),
    html("span", `${network.name(call.station)}, track ${call.track}${call.stops ? "" : ", passing"}`),
    html("span", times.filter(Boolean).join(" · ")),
    html("span.muted", names[layer] ?? ""),
  ];
}

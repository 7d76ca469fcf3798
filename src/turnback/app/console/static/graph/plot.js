// What the charts share of Plotly: loading it, its settings, the time axis, and safe text.

import { rem } from "../page/dom.js";
import { hm, secondOfDay } from "../page/time.js";

const TICKS = [60, 120, 300, 600, 900, 1800, 3600, 7200, 14400];

/** The script is large, so the console loads it last and draws everything else first. */
export const plotly = new Promise((resolve) => {
  if (globalThis.Plotly) resolve(globalThis.Plotly);
  else document.getElementById("plotly").addEventListener("load", () => resolve(globalThis.Plotly));
});

export const CONFIG = { displayModeBar: false, showTips: false, showAxisRangeEntryBoxes: false };

/** Plotly reads a few tags in its labels, and names come from users' files. */
export const literal = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export function frame(element, colour) {
  return {
    width: element.clientWidth,
    height: element.clientHeight,
    showlegend: false,
    paper_bgcolor: colour.surface,
    plot_bgcolor: colour.surface,
    font: { family: getComputedStyle(element).fontFamily, size: 0.82 * rem(), color: colour.muted },
  };
}

/** Plotly's own date axis knows no time zones, so this is a plain one in Unix seconds. */
export function timeAxis([since, until], width, colour) {
  const most = width / (5 * rem());
  const step = TICKS.find((each) => (until - since) / each <= most) ?? (until - since) / most;
  const first = Math.floor(since) - (secondOfDay(since) % step);
  const tickvals = Array.from({ length: Math.ceil(most) + 2 }, (_, index) => first + index * step);
  return {
    type: "linear",
    range: [since, until],
    tickvals,
    ticktext: tickvals.map(hm),
    tickangle: 0,
    gridcolor: colour.grid,
    zeroline: false,
  };
}

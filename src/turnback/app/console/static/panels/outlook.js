// What each option costs if the disruption ends sooner or later than stated.

import { html, svg } from "../page/dom.js";
import { hm, unix } from "../page/time.js";
import { objective } from "../page/words.js";

const [WIDTH, HEIGHT] = [560, 128];
const MARGIN = { left: 58, right: 128, top: 8, bottom: 18 };
const NEARLY = 0.03; // Within this share of the least cost, the option that has led so far goes on leading.
const LABEL_HEIGHT = 13;
const STEPS = 8; // Between two ends. On stretched scales, a steady rise is a curve.

const cost = (option, index) => option.outlook[index].objective;

export const mean = ({ outlook }) => outlook.reduce((sum, each) => sum + each.chance * each.objective, 0);

/** The options come best first. Nothing is shown where the end is certain. */
export function outlook(options, selected) {
  const ends = options[0]?.outlook?.map(({ end }) => unix(end)) ?? [];
  const hedged = options.filter((option) => option.outlook?.length === ends.length);
  if (ends.length < 2) return null;
  const spells = leaders(hedged, ends);
  const text = hedged.length > 1 ? whenEachIsBest(spells) : "The cost depends on when it really ends.";
  const named = new Set([hedged[0], ...spells.map(({ option }) => option), ...hedged.filter(({ strategy }) => strategy === selected)]);
  return html("section.outlook", html("p", html("b", "If it ends at another time. "), text), plot(hedged, [...named], ends, selected, text));
}

/** Each is best up to its `until`, which is where its line crosses that of the next. */
function leaders(options, ends) {
  const isNearlyBest = (option, index) => {
    const least = Math.min(...options.map((each) => cost(each, index)));
    return cost(option, index) <= least + NEARLY * Math.abs(least);
  };
  const reach = (option, from) => ends.findIndex((_, index) => index >= from && !isNearlyBest(option, index)) >>> 0;
  const spells = [];
  for (let index = 0; index < ends.length; ) {
    const option = options.reduce((best, each) => (reach(each, index) > reach(best, index) ? each : best));
    const before = spells.at(-1);
    if (before) {
      const [earlier, later] = [index - 1, index].map((at) => cost(before.option, at) - cost(option, at));
      const share = Math.min(Math.max(earlier / (earlier - later) || 0, 0), 1);
      before.until = ends[index - 1] + share * (ends[index] - ends[index - 1]);
    }
    spells.push({ option });
    index = reach(option, index);
  }
  return spells;
}

function whenEachIsBest([first, ...others]) {
  if (!others.length) return `${first.option.strategy} is best, or nearly so, whenever it ends.`;
  const middle = others.slice(0, -1).map(({ option, until }) => `, ${option.strategy} up to ${hm(until)}`);
  return `${first.option.strategy} is best if it is over by ${hm(first.until)}${middle.join("")}, and ${others.at(-1).option.strategy} after that.`;
}

/** A long disruption costs many times what a short one does, so both scales are stretched at the low end. */
function plot(options, named, ends, selected, text) {
  const costs = options.flatMap((option) => option.outlook.map((each) => each.objective));
  const [least, most] = [Math.min(...costs), Math.max(...costs)];
  const stretched = (value, from, to) => Math.sqrt((value - from) / (to - from || 1));
  const start = ends[0] - (ends[1] - ends[0]) / 2;
  const first = stretched(ends[0], start, ends.at(-1));
  const x = (time) => MARGIN.left + ((stretched(time, start, ends.at(-1)) - first) / (1 - first)) * (WIDTH - MARGIN.left - MARGIN.right);
  const y = (value) => HEIGHT - MARGIN.bottom - stretched(value, least, most) * (HEIGHT - MARGIN.top - MARGIN.bottom);
  const point = (option, step) => {
    const index = Math.min(Math.floor(step / STEPS), ends.length - 2);
    const between = (from, to) => from + (step / STEPS - index) * (to - from);
    const value = Math.max(between(cost(option, index), cost(option, index + 1)), least);
    return `${x(between(ends[index], ends[index + 1])).toFixed(1)},${y(value).toFixed(1)}`;
  };
  const path = (option) => `M${Array.from({ length: STEPS * (ends.length - 1) + 1 }, (_, step) => point(option, step)).join("L")}`;
  const style = (option) => ({ [`series-${named.indexOf(option) % 4}`]: true, selected: option.strategy === selected });
  let below = -Infinity;
  const label = (option) => {
    below = Math.max(y(cost(option, ends.length - 1)), below + LABEL_HEIGHT);
    return svg("text.name", { class: style(option), x: WIDTH - MARGIN.right + 6, y: below + 4 }, option.strategy);
  };
  return svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `The objective against the real end. ${text}` },
    [least, least + (most - least) / 4, most].map((value) => [
      svg("path.grid", { d: `M${MARGIN.left},${y(value)}H${WIDTH - MARGIN.right}` }),
      svg("text", { x: MARGIN.left - 6, y: y(value) + 4, "text-anchor": "end" }, objective(value)),
    ]),
    ends.map((end) => svg("text", { x: x(end), y: HEIGHT - 3, "text-anchor": "middle" }, hm(end))),
    svg("text", { x: x(ends.at(-1)) + 19, y: HEIGHT - 3 }, "or later"),
    options.filter((option) => !named.includes(option)).map((option) => svg("path.other", { d: path(option) })),
    named.toReversed().map((option) => svg("path.named", { class: style(option), d: path(option) })),
    named.toSorted((a, b) => cost(b, ends.length - 1) - cost(a, ends.length - 1)).map(label),
  );
}

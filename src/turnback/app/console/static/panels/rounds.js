// Rounds: each new plan against the incumbent, whether it was published, and why.

import { CONFIG, frame, plotly, timeAxis } from "../graph/plot.js";
import { html, rem, show } from "../page/dom.js";
import { colours, onThemeChange } from "../page/theme.js";
import { hms, unix } from "../page/time.js";
import { objective, plural, sentence } from "../page/words.js";

const LEADS = { fit: "New facts", rule: "By the rule" };

export class Rounds {
  #rounds = [];
  #gamma = 1;
  #rule = html("p.why");
  #chart = html("div.plot", { role: "img", "aria-label": "The objective in each round" });
  #paper = html("div.rounds-chart", this.#chart);
  #rest = html("div");

  constructor(panel) {
    panel.append(this.#rule, this.#paper, this.#rest);
    new ResizeObserver(() => this.#plot()).observe(this.#paper);
    onThemeChange(() => this.#plot());
  }

  draw(rounds, gamma) {
    if (this.#rule.hasChildNodes() && JSON.stringify(rounds) === JSON.stringify(this.#rounds)) return;
    [this.#rounds, this.#gamma] = [rounds, gamma];
    this.#paper.hidden = !rounds.length;
    const published = rounds.filter((round) => round.published).length;
    show(
      this.#rule,
      rounds.length ? `${plural(rounds.length, "round")}, ${published} published. ` : "No rounds yet. ",
      "The timetable is made to fit each new fact at once. For the same facts, ",
      `a new plan is published when its objective is at most ${gamma} × the incumbent's.`,
    );
    show(this.#rest, rounds.length > 0 && [key(), table(rounds)]);
    this.#plot();
  }

  async #plot() {
    const Plotly = await plotly;
    if (!this.#chart.clientHeight) return;
    const [colour, unit] = [colours("surface", "muted", "grid", "accent"), rem()];
    const times = this.#rounds.map(({ time }) => unix(time));
    const series = (field, style) => ({ x: times, y: this.#rounds.map((each) => each[field]), ...style });
    const fills = this.#rounds.map(({ published }) => (published ? colour.accent : colour.surface));
    const data = [
      series("incumbent", {
        mode: "lines+markers",
        line: { color: colour.muted, width: unit / 10 },
        marker: { size: unit / 4 },
      }),
      {
        x: times,
        y: this.#rounds.map(({ incumbent }) => incumbent && this.#gamma * incumbent),
        mode: "lines",
        line: { color: colour.muted, width: unit / 14, dash: "dot" },
      },
      series("objective", {
        mode: "markers",
        marker: { size: 0.55 * unit, color: fills, line: { color: colour.accent, width: unit / 10 } },
      }),
    ];
    const page = frame(this.#chart, colour);
    const layout = {
      ...page,
      margin: { l: 3.2 * unit, r: 1.5 * unit, t: 0.4 * unit, b: 1.6 * unit },
      xaxis: timeAxis([times[0] - 50, times.at(-1) + 50], page.width, colour),
      yaxis: { gridcolor: colour.grid, zeroline: false, nticks: 5, ticklabelstandoff: 4, automargin: "left" },
    };
    await Plotly.react(this.#chart, data, layout, { ...CONFIG, staticPlot: true });
  }
}

function key() {
  const entry = (sign, text) => html("li", html("b", { "aria-hidden": true }, sign), text);
  const entries = { "●": "New plan, published", "○": "Not published", "—": "Incumbent: the plan in force", "···": "The mark to beat" };
  return html("ul.legend", Object.entries(entries).map((each) => entry(...each)));
}

function table(rounds) {
  const headings = [html("th", "Time"), html("th.figure", "New"), html("th.figure", "Incumbent")];
  const row = (round, index) => {
    const lead = LEADS[round.kind] ?? (round.published && round.task === 1 && round.strategy);
    const outcome = round.published ? `Published${round.version ? ` v${round.version}` : ""}` : "Not published";
    return html(
      "tr",
      { "data-key": index },
      html("td", hms(round.time)),
      html("td.figure", objective(round.objective)),
      html("td.figure", objective(round.incumbent)),
      html("td", html("span.badge", { class: { "in-force": round.published } }, outcome)),
      html("td", lead && html("b", `${lead}. `), round.reason && sentence(round.reason)),
    );
  };
  return html(
    "table.rounds",
    html("thead", html("tr", headings, html("th", "Outcome"), html("th", "Why"))),
    html("tbody", rounds.map(row).reverse()),
  );
}

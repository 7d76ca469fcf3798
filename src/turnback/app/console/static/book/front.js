// The book's first page: a heat map of the line, section by time, and the sites for a crossover.

import { html } from "../page/dom.js";
import { count, head, objective, plural, sentence } from "../page/words.js";
import { basis } from "../panels/basis.js";
import { gloss, MEASURES, written } from "../panels/measures.js";

const WAYS = { down: "↓ track", up: "↑ track", both: "Both tracks" };
const TIMES_ON_A_SHEET = 2;
const LONGEST_NAME = 19;

export function frontPage(book, view) {
  const power = book.power_failure ? " The power is off, so the track alongside takes one train at a time." : "";
  return html(
    "article.sheet.front",
    { "data-key": "front" },
    html("p.muted", `Turnback · Contingency book · for the service of ${book.date}`),
    html("h1", book.layout.name),
    html("p", `What a blockage of ${plural(book.minutes, "minute")} costs under the best plan, with every train on time until it starts.${power}`),
    book.overrides.length > 0 && html("p", `Settings changed: ${book.overrides.join(", ")}.`),
    book.failed.length > 0 && failures(book.failed),
    key(book, view),
    heatMaps(book, view.measure),
    html("p.muted", "↓ is the track for trains that run down this list, and ↑ for those that run up it. ✕ marks a section with a crossover. Sections in one frame have the same answer, and share the page named in it."),
    strategies(book),
    book.crossovers.length > 0 && crossovers(book),
    meanings(),
    basis(book.basis, true),
  );
}

/** The mildest and the worst of the cases' best plans. */
function extremes({ cases }, measure) {
  const inOrder = cases.flatMap(({ best }) => best ?? []).toSorted((a, b) => measure.value(a) - measure.value(b));
  return [inOrder[0], inOrder.at(-1)];
}

function key(book, { measure, onMeasure }) {
  const onchange = ({ target }) => onMeasure(book.measures[target.selectedIndex]);
  const [mildest, worst] = extremes(book, measure);
  return html(
    "div.scale",
    html("select", { "aria-label": "Figure shown", onchange }, book.measures.map((each) => html("option", { selected: each === measure }, each.name))),
    worst && [written(measure, mildest), html("i"), written(measure, worst)],
    html("span.muted", `${measure.meaning}.`),
  );
}

/** A screen can scroll sideways. On paper, many times of day take several tables. */
function heatMaps(book, measure) {
  const whole = heatMap(book, measure, book.times);
  if (book.times.length <= TIMES_ON_A_SHEET) return whole;
  const parts = Map.groupBy(book.times, (_, index) => Math.floor(index / TIMES_ON_A_SHEET));
  return [html("div.on-screen", whole), [...parts.values()].map((times) => html("div.on-paper", heatMap(book, measure, times)))];
}

function heatMap(book, measure, times) {
  const range = extremes(book, measure).map((each) => each && measure.value(each));
  const bySection = Map.groupBy(book.cases, ({ section }) => section);
  const columns = times.flatMap((at) => Object.keys(WAYS).map((way) => ({ at, way })));
  const row = (section) => {
    const find = ({ at, way }) => bySection.get(section).find((each) => each.at === at && each.way === way);
    const ends = [section.start, section.end].map((id) => head(book.network.name(id), LONGEST_NAME));
    const name = html("th", { scope: "row", title: book.sectionName(section) }, ends.join(" – "), book.hasCrossover(section) && html("span.muted", " ✕"));
    return html("tr", name, columns.map((column) => cell(book, find(column), measure, range)));
  };
  const headings = html(
    "thead",
    html("tr", html("td"), times.map((at) => html("th.time", { colspan: 3, scope: "colgroup" }, `From ${at}`))),
    html("tr", html("th", "Section blocked"), columns.map(({ way }) => html("th", { scope: "col" }, WAYS[way]))),
  );
  return html("div.wide", html("table.heat", headings, html("tbody", book.sections.map(row))));
}

function cell(book, each, measure, [least, most]) {
  if (!each) return html("td");
  if (!each.best) return html("td.failed", "Failed");
  const { best, stretch, link } = each;
  const heat = (measure.value(best) - least) / (most - least || 1);
  const [first, last] = [each === stretch.cases[0], each === stretch.cases.at(-1)];
  const title = `${book.inWords([each])} at ${each.at}: ${best.strategy}`;
  return html(
    "td",
    { class: { first, last, hot: heat > 0.72 } },
    html(
      "a",
      { href: link, title, style: `--heat: ${Math.round(100 * heat)}%` },
      html("small", first && [html("b", `p${stretch.number}`), html("span", ` ${family(best)}`)]),
      written(measure, best),
    ),
  );
}

const family = ({ strategy }) => strategy.split(":")[0];

function strategies({ cases, network }) {
  const used = new Set(cases.filter(({ best }) => best).map(({ best }) => family(best)));
  return html("dl", [...used].map((name) => [html("dt", name), html("dd", sentence(gloss(network, name)))]));
}

/** On paper, a heading cannot be pointed at for its meaning. */
function meanings() {
  const entry = ({ name, meaning }) => [html("dt", name), html("dd", sentence(meaning))];
  return html("section.meanings", html("h2", "The figures on each page"), html("dl", MEASURES.map(entry)));
}

function failures(failed) {
  const entry = ({ description, reason }) => html("li", `${description}: ${reason}`);
  return html("section.failures", html("h2", `${plural(failed.length, "case")} could not be planned`), html("ul", failed.map(entry)));
}

function crossovers({ crossovers: sites, network }) {
  const figures = (tag, texts) => texts.map((text) => html(`${tag}.figure`, text));
  const row = ({ between, saving, passenger_minutes, helped, compared }) =>
    html("tr", html("td", between.map(network.name).join(" – ")), figures("td", [objective(saving), count(passenger_minutes), `${helped} of ${compared}`]));
  const headings = html("tr", html("th", "Site"), figures("th", ["Fall in the objective", "Passenger min. saved", "Cases helped"]));
  return html(
    "section.sites",
    html("h2", "What one more crossover would save"),
    html("p.muted", "The mean over all cases, each site on its own. A case counts as helped where a better plan uses the new crossover."),
    html("table", html("thead", headings), html("tbody", sites.map(row))),
  );
}

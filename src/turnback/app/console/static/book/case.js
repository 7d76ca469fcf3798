// One page of the book: the pattern, the figures, the runner-up and the orders, on one sheet.

import { html, rem, show } from "../page/dom.js";
import { hm, hms } from "../page/time.js";
import { plural, sentence } from "../page/words.js";
import { SYNTHETIC } from "../panels/basis.js";
import { gloss, MEASURES, written } from "../panels/measures.js";
import { pattern } from "./pattern.js";

/** In rem: the height of a sheet of Letter within its margins, less a line or two to spare. */
const SHEET = 77;
/** More than this many never fit. */
const MOST_ORDERS = 80;

export function casePage(book, shown) {
  const { stretch, answer, start } = shown;
  const { synthetic } = book.basis;
  return html(
    "article.sheet.case",
    { "data-key": shown.link },
    html("p.muted.running-head", html("span", `${book.layout.name} · ${hm(start)} to ${hm(start + 60 * book.minutes)}`), html("b", `p${stretch.number}`)),
    html("h1", book.inWords(stretch.cases)),
    html("p.answer", html("b", shown.best.strategy), ` ${advice(book, shown)}`),
    stretch.cases.length > 1 && sections(book, shown),
    pattern(book, shown),
    figures(book, shown),
    orders(answer.orders),
    html("p.muted.footnote", `${synthetic ? SYNTHETIC : "Passenger figures are estimates"}. The orders take every train to be on time at ${hm(start)}. The first page lists the assumptions.`),
  );
}

function advice({ network }, { best, answer: { turns, trapped, stranded } }) {
  const turning = Object.entries(turns).map(([station, trains]) => `${trains} at ${network.name(station)}`);
  return [
    gloss(network, best.strategy),
    turning.length > 0 && `Trains that turn: ${turning.join(", ")}`,
    trapped.length > 0 && `No way out until it ends: ${trapped.join(", ")}`,
    stranded.length > 0 && `These block each other, and one must set back: ${stranded.join(", ")}`,
    best.cut_short && "Time ran out before the search had finished, so a better plan may exist",
  ]
    .filter(Boolean)
    .map(sentence)
    .join(" ");
}

function sections(book, shown) {
  const { cases, worst } = shown.stretch;
  const onchange = ({ target }) => location.replace(cases[target.selectedIndex].link);
  const option = (each) => html("option", { selected: each === shown }, book.sectionName(each.section), each === worst && " (the worst)");
  return html(
    "p",
    `The answer is the same for these ${cases.length} sections. The diagram, figures and orders are for `,
    html("select", { "aria-label": "Section", onchange }, cases.map(option)),
  );
}

function figures({ network }, { answer: { results }, stretch: { cases } }) {
  const row = (role, result) =>
    html(
      "tr",
      html("th", { scope: "row" }, `${role}: ${result.strategy}`, html("small", gloss(network, result.strategy))),
      MEASURES.map((measure) => html("td.figure", written(measure, result))),
    );
  const range = (measure) => {
    const inOrder = cases.map(({ best }) => best).toSorted((a, b) => measure.value(a) - measure.value(b));
    return html("td.figure", [...new Set([0, -1].map((end) => written(measure, inOrder.at(end))))].map((text, index) => html("small", index > 0 && "to ", text)));
  };
  return html(
    "table",
    html("thead", html("tr", html("td"), MEASURES.map(({ name, meaning }) => html("th.figure", { title: meaning }, name)))),
    html(
      "tbody",
      row("Best", results[0]),
      results[1] ? row("Runner-up", results[1]) : html("tr", html("td.muted", { colspan: MEASURES.length + 1 }, "No other strategy gave a different plan.")),
      cases.length > 1 && html("tr", html("td.muted", `The best, over all ${cases.length} sections`), MEASURES.map(range)),
    ),
  );
}

function orders(all) {
  const entry = ({ time, train, text }) => html("li", html("span.muted", hms(time)), html("span", html("b", train), ` ${text}`));
  return html(
    "section.book-orders",
    html("h2", all.length ? `${plural(all.length, "order")}, by the time at which the driver must know` : "No train needs an order"),
    html("ol", all.slice(0, MOST_ORDERS).map(entry)),
    html("details", html("summary"), html("ol", all.slice(MOST_ORDERS).map(entry))),
  );
}

/** Folds away the last orders of a page that is in the document, until it fits on one sheet. */
export function fitToSheet(page) {
  const [first, later] = page.querySelectorAll(".book-orders ol");
  const [top, bottom] = [page.firstChild, page.lastChild];
  const height = () => bottom.getBoundingClientRect().bottom - top.getBoundingClientRect().top;
  while (first.lastChild && height() > SHEET * rem()) later.prepend(first.lastChild);
  later.parentNode.hidden = !later.firstChild;
  if (!later.firstChild) return;
  const more = `${plural(later.children.length, "more order")}, from ${later.firstChild.firstChild.textContent}`;
  show(later.previousSibling, more, html("span.on-paper", ": see orders.csv, or this page on a screen."));
}

// The contingency book. The address says what is open: nothing, `#case-N` or `#all`.

import { byId, html, show } from "../page/dom.js";
import { useTimeZone } from "../page/time.js";
import { Book } from "./book.js";
import { casePage, fitToSheet } from "./case.js";
import { frontPage } from "./front.js";

const book = new Book(JSON.parse(byId("data").textContent));
const view = { measure: book.measures[0], onMeasure: (measure) => draw({ measure }) };

function draw(changes) {
  Object.assign(view, changes);
  const opened = book.cases.find(({ link, answer }) => answer && link === location.hash);
  const isWhole = location.hash === "#all";
  const print = html("button.primary", { onclick: () => window.print() }, "Print");
  show(byId("tools"), (opened || isWhole) && html("a", { href: "#" }, "← Heat map"), !isWhole && html("a", { href: "#all" }, "Every page"), print);
  const stretches = isWhole ? book.stretches.map(({ worst }) => casePage(book, worst)) : [];
  show(byId("pages"), opened ? casePage(book, opened) : [frontPage(book, view), stretches]);
  document.querySelectorAll(".case").forEach(fitToSheet);
}

// The book's times are seconds of the service day.
useTimeZone("UTC");
addEventListener("hashchange", () => (draw(), scrollTo(0, 0)));
draw();

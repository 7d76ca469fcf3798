// A table whose cells come already written.

import { html } from "../page/dom.js";

const FIGURE = /^[-−+>]?[\d,.:]+( min \d+)?( ?(%|s|min))?$|^[–-]?$/;

/** The first row is the header. A column after the first that is mostly figures is set to the right. */
export function textTable([header, ...rows]) {
  const isFigures = header.map((_, column) => column > 0 && rows.filter((row) => FIGURE.test(row[column])).length > rows.length / 2);
  const line = (tag, cells) => html("tr", cells.map((cell, column) => html(tag, { class: { figure: isFigures[column] } }, cell)));
  return html("table.written", html("thead", line("th", header)), html("tbody", rows.map((cells) => line("td", cells))));
}

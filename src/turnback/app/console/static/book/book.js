// A book's data, with the look-ups and phrases that its pages share.

import { Network, pair } from "../line/network.js";
import { Schematic } from "../line/schematic.js";
import { MEASURES } from "../panels/measures.js";

const LOST = MEASURES.find(({ name }) => name === "Passenger min. lost");

export class Book {
  /** Those by which the heat map can be coloured, the usual one first. */
  measures = [LOST, ...MEASURES.filter((each) => each !== LOST && each.name !== "Normal again")];

  constructor(data) {
    Object.assign(this, data);
    this.network = new Network(data.layout);
    this.straight = new Schematic(this.network);
    this.folded = new Schematic(this.network, { fold: true });
    this.cases = data.cases.map((each, index) => {
      const section = this.network.section(each.from, each.to);
      const way = each.both ? "both" : each.from === section.start ? "down" : "up";
      return { ...each, section, way, link: `#case-${index + 1}`, best: each.answer?.results[0] };
    });
    this.sections = [...new Set(this.cases.map(({ section }) => section))];
    this.times = [...new Set(this.cases.map(({ at }) => at))];
    /** Neighbouring sections with the same answer. Each has one page, which opens on its worst. */
    this.stretches = data.stretches.map((indexes, index) => {
      const cases = indexes.map((each) => this.cases[each]);
      const worst = cases.reduce((a, b) => (LOST.value(b.best) > LOST.value(a.best) ? b : a));
      const stretch = { number: index + 1, cases, worst };
      for (const each of cases) each.stretch = stretch;
      return stretch;
    });
  }

  sectionName = ({ start, end }) => [start, end].map(this.network.name).join(" – ");

  hasCrossover = ({ start, end }) =>
    this.layout.crossovers.some(({ between }) => [pair(start, end), pair(end, start)].includes(pair(...between)));

  /** The stations of these neighbouring cases, in the direction of the closed track. */
  stationsOf(cases) {
    const stations = [cases[0].section.start, ...cases.map(({ section }) => section.end)];
    return cases[0].way === "up" ? stations.reverse() : stations;
  }

  inWords(cases) {
    const [first, last] = [0, -1].map((end) => this.network.name(this.stationsOf(cases).at(end)));
    const anywhere = cases.length > 1 ? "anywhere " : "";
    return cases[0].both ? `Both tracks blocked ${anywhere}between ${first} and ${last}` : `Track blocked ${anywhere}from ${first} towards ${last}`;
  }
}

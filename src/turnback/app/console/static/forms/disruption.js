// Reporting a disruption, moving its end and clearing it.

import { html } from "../page/dom.js";
import { hm, unix } from "../page/time.js";
import { openDialog } from "./dialog.js";
import { choice, field, timeField, timeOf } from "./fields.js";
import { bodyOf, DISRUPTIONS, fieldsOf } from "./kinds.js";

/** `picked` is what was clicked on the diagram. With `onlyTry`, nothing can be reported. */
export function reportForm(desk, acts, picked = {}, onlyTry = false) {
  const first = picked.train ? "train-dwell" : picked.station ? "closure" : "blockage";
  const fields = html("div.fields", fieldsOf(DISRUPTIONS[first], desk, picked));
  const onchange = ({ target }) => {
    const entered = Object.fromEntries(new FormData(target.form));
    fields.replaceChildren(html("div.fields", fieldsOf(DISRUPTIONS[target.value], desk, { ...picked, ...entered })));
  };
  const kinds = Object.entries(DISRUPTIONS).map(([type, { name }]) => [type, name]);
  const body = (values) => bodyOf(values.type, DISRUPTIONS[values.type], desk, values);
  const report = { label: "Report", run: (values) => acts.report({ ...body(values), note: values.note }) };
  const trial = { label: "Try as a what-if", run: (values) => acts.tryReport(body(values)) };
  const note = field("Note for the control room", html("input", { name: "note", autocomplete: "off" }));
  openDialog({
    title: onlyTry ? "What if…" : "Report a disruption",
    body: [choice("What has happened", "type", kinds, first, { onchange }), fields, !onlyTry && note],
    actions: onlyTry ? [trial] : [report, trial],
  });
}

export function endForm(desk, acts, disruption, onlyTry = false) {
  const expected = unix(disruption.expected_end);
  const isOverdue = expected <= desk.clock.now();
  const end = (values) => timeOf(values, desk.clock.now(), isOverdue ? desk.clock.now() : expected);
  const move = { label: "Move the end", run: (values) => acts.moveEnd(disruption, end(values)) };
  const trial = { label: "Try as a what-if", run: (values) => acts.tryEnd(disruption, end(values)) };
  const steps = isOverdue ? [5, 10, 15, 30, 60] : [-10, -5, 5, 10, 15, 30];
  openDialog({
    title: onlyTry ? "What if it ends at another time?" : "Move the expected end",
    body: [
      html("p", `${disruption.description}.`),
      timeField(`New end, in minutes from ${isOverdue ? "now" : hm(expected)}`, steps, 10),
    ],
    actions: onlyTry ? [trial] : [move, trial],
  });
}

export function clearForm(acts, disruption) {
  openDialog({
    title: "Is it over?",
    body: [
      html("p", `${disruption.description}.`),
      html("p", "Once you clear it, trains are planned to pass there as usual from this moment."),
    ],
    actions: [{ label: "Clear it", run: () => acts.clear(disruption) }],
  });
}

// Reporting a disruption, moving its end and clearing it.

import { stationsOf } from "../line/disruptions.js";
import { html, show } from "../page/dom.js";
import { hm, unix } from "../page/time.js";
import { plural } from "../page/words.js";
import { openDialog } from "./dialog.js";
import { choice, noteField, timeField, timeOf, UNKNOWN } from "./fields.js";
import { bodyOf, DISRUPTIONS, fieldsOf, placeOf } from "./kinds.js";

/**
 * `picked` has the values to start from: what was clicked on the diagram, or what an alarm
 * suggests. With `onlyTry`, nothing can be reported.
 */
export function reportForm(desk, acts, picked = {}, onlyTry = false) {
  const first = picked.type ?? (picked.train ? "train-dwell" : picked.station ? "closure" : "blockage");
  // What the dispatcher has entered outlasts a change of kind, even through a kind that lacks the field.
  const entered = { ...picked };
  const fields = html("div.fields", fieldsOf(DISRUPTIONS[first], desk, entered));
  const extent = html("p.extent", { role: "status" });
  const onEdit = (values, name) => {
    if (name === "type") fields.replaceChildren(html("div.fields", fieldsOf(DISRUPTIONS[values.type], desk, entered)));
    else if (name) Object.assign(entered, ...(TOGETHER[name] ?? [name]).map((each) => ({ [each]: values[each] ?? "" })));
    const place = placeOf(DISRUPTIONS[values.type], desk, Object.fromEntries(new FormData(fields.closest("form"))));
    show(extent, place && extentInWords(desk.network, place));
    desk.update({ draft: place && { what: place } });
  };
  const kinds = Object.entries(DISRUPTIONS).map(([type, { name }]) => [type, name]);
  const body = (values) => bodyOf(values.type, DISRUPTIONS[values.type], desk, values);
  const send = async (values) => {
    const report = { ...body(values), note: values.note };
    const answer = await acts.report(report);
    if (answer.repeat) repeatForm(desk, acts, answer, report);
  };
  const trial = { label: "Try as a what-if", run: (values) => acts.tryReport(body(values)) };
  openDialog({
    title: onlyTry ? "What if…" : "Report a disruption",
    body: [choice("What has happened", "type", kinds, first), fields, !onlyTry && noteField(picked.note), extent],
    actions: onlyTry ? [trial] : [{ label: "Report", run: send }, trial],
    docked: true,
    onEdit,
    onClose: () => desk.update({ draft: null }),
  });
}

/** A request's body as the values of the form that would make it. */
export function asEntered({ expected_end, power_failure, ...rest }) {
  return { ...rest, power: power_failure, ...(expected_end ? { clock: hm(expected_end) } : { step: UNKNOWN }) };
}

/** Fields that change when another does. */
const TOGETHER = { from: ["from", "to"], to: ["from", "to"], step: ["step", "clock"], clock: ["step", "clock"] };

function extentInWords(network, place) {
  const names = stationsOf({ what: place }).map(network.name);
  if (place.station) return ["At ", html("b", names[0]), "."];
  const size = `${plural(names.length - 1, "section")}, ${place.both ? "both tracks" : "one track"}`;
  return [html("b", { class: { long: names.length > 2 } }, size), `: ${names.join(place.both ? " – " : " → ")}.`];
}

/** A report of what is in force changes nothing, so its end and its note are offered instead. */
function repeatForm(desk, acts, disruption, { expected_end, note }) {
  const movesEnd = expected_end && (!disruption.end_stated || unix(expected_end) !== unix(disruption.expected_end));
  const isNewNote = note.trim() && !disruption.note.includes(note.trim());
  if (!movesEnd && !isNewNote) return desk.say("That had been reported already, so nothing has changed.");
  const seen = { ...disruption };
  const ending = disruption.end_stated ? `is expected to end at ${hm(disruption.expected_end)}` : "its end is not known";
  const run = (values) => acts.moveEnd(seen, movesEnd ? expected_end : undefined, values.note);
  openDialog({
    title: "That has been reported already",
    body: [
      html("p", `${disruption.description}. It was reported by ${disruption.reported_by}, and ${ending}.`),
      movesEnd && html("p", "Your report gives ", html("b", hm(expected_end)), "."),
      noteField(isNewNote ? note : ""),
    ],
    actions: [{ label: movesEnd ? `Move the end to ${hm(expected_end)}` : "Add the note", run }],
  });
}

export function endForm(desk, acts, disruption, onlyTry = false) {
  const seen = { ...disruption };
  const expected = unix(disruption.expected_end);
  const isFromNow = !disruption.end_stated || expected <= desk.clock.now();
  const end = (values) => timeOf(values, desk.clock.now(), isFromNow ? desk.clock.now() : expected);
  const move = { label: "Move the end", run: (values) => acts.moveEnd(seen, end(values), values.note) };
  const trial = { label: "Try as a what-if", run: (values) => acts.tryEnd(disruption, end(values)) };
  const steps = isFromNow ? [5, 10, 15, 30, 60] : [-10, -5, 5, 10, 15, 30];
  openDialog({
    title: onlyTry ? "What if it ends at another time?" : "Move the expected end",
    body: [
      html("p", `${disruption.description}.`),
      timeField(`New end, in minutes from ${isFromNow ? "now" : hm(expected)}`, steps, 10),
      !onlyTry && noteField(),
    ],
    actions: onlyTry ? [trial] : [move, trial],
  });
}

export function clearForm(acts, disruption) {
  const [seen, isFailure] = [{ ...disruption }, disruption.type === "failed-train"];
  openDialog({
    title: isFailure ? "Can the train move?" : "Is it over?",
    body: [
      html("p", `${disruption.description}.`),
      html("p", isFailure ? "Once you clear it, the train is planned to set out, empty, for a siding or depot." : "Once you clear it, trains are planned to pass there as usual from this moment."),
    ],
    actions: [{ label: "Clear it", run: () => acts.clear(seen) }],
  });
}

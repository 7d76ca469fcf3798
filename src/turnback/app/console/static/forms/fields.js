// The fields that forms are made of.

import { html } from "../page/dom.js";
import { nearest, rfc3339, wholeMinute } from "../page/time.js";

export const field = (label, control) => html("label.field", html("span", label), control);

/** `choices` are pairs of a value and its text. */
export function choice(label, name, choices, chosen, more = {}) {
  const options = choices.map(([value, text]) => html("option", { value, selected: value === chosen }, text));
  return field(label, html("select", { name, required: true, "aria-label": label, ...more }, options));
}

export const tick = (label, name, checked = false) =>
  html("label.tick", html("input", { type: "checkbox", name, checked }), label);

export const noteField = (value) =>
  field("Note for the control room", html("input", { name: "note", value, autocomplete: "off" }));

export const minutes = (label, name, value) =>
  field(label, html("input", { type: "number", name, value, min: 0.5, max: 720, step: 0.5, required: true }));

/** A step of a `timeField` that gives no time. */
export const UNKNOWN = "unknown";

/** A time, given by one click on a number of minutes or typed as the clocks will read. */
export function timeField(label, steps, usual, { step: entered, clock = "" } = {}) {
  const step = steps.map(String).includes(String(entered)) ? entered : usual;
  const typed = html("input.clock", {
    name: "clock",
    value: clock,
    placeholder: "HH:MM",
    inputmode: "numeric",
    autocomplete: "off",
    pattern: "([01]?\\d|2[0-3])[:.]?[0-5]\\d",
    title: "A time such as 09:45",
    "aria-label": "Or at a time",
    oninput: () => radios.forEach((radio, n) => (radio.checked = !typed.value && steps[n] === usual)),
  });
  const radios = steps.map((value) =>
    html("input", { type: "radio", name: "step", value, checked: !clock && String(value) === String(step), oninput: () => (typed.value = "") }),
  );
  const text = (value) => (value === UNKNOWN ? "Not known" : `${value < 0 ? "−" : "+"}${Math.abs(value)}`);
  const chips = radios.map((radio, index) => html("label.chip", radio, text(steps[index])));
  return html("fieldset", html("legend", label), html("div.chips", chips, html("span.muted", "or at"), typed));
}

/** What a `timeField` says. Its steps count from `base`. */
export function timeOf({ clock, step }, now, base = now) {
  if (clock) return rfc3339(nearest(clock, now));
  return step === UNKNOWN ? undefined : rfc3339(wholeMinute(Math.floor(base) + 60 * Number(step)));
}

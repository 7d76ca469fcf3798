// Saying that a train has left the line or joined it, where no feed does.

import { html } from "../page/dom.js";
import { openDialog } from "./dialog.js";
import { bodyOf, fieldsOf, FLEET } from "./kinds.js";

export function fleetForm(desk, acts, type, picked = {}) {
  const kind = FLEET[type];
  openDialog({
    title: kind.name,
    body: [fieldsOf(kind, desk, picked), html("p.muted", kind.effect)],
    actions: [{ label: `It has ${type}`, run: (values) => acts.sendEvent(bodyOf(type, kind, desk, values)) }],
  });
}

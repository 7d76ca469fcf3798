// Holding a train, and forbidding a crossover.

import { openDialog } from "./dialog.js";
import { bodyOf, fieldsOf, OVERRULES } from "./kinds.js";

export function overruleForm(desk, acts, type, picked = {}) {
  const kind = OVERRULES[type];
  const run = (values) => acts.overrule(bodyOf(type, kind, desk, values));
  openDialog({
    title: kind.name,
    body: fieldsOf(kind, desk, picked),
    actions: [{ label: kind.name.split(" ")[0], run }],
  });
}

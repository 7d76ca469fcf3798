// A modal form. It stays open, with all that was typed, until the service has accepted it.

import { html, show } from "../page/dom.js";

/** `actions` are `{ label, run }`, the usual one first. `run` gets the form's values. */
export function openDialog({ title, body, actions, required = false }) {
  const problem = html("p.problem", { role: "alert" });
  const buttons = actions.map(({ label }, index) => html("button", { class: { primary: !index } }, label));
  const cancel = !required && html("button.quiet", { type: "button", onclick: () => dialog.close() }, "Cancel");
  let busy = false;
  const onsubmit = async (event) => {
    event.preventDefault();
    if (busy) return;
    busy = form.ariaBusy = true;
    try {
      const { run } = actions[Math.max(buttons.indexOf(event.submitter), 0)];
      await run(Object.fromEntries(new FormData(form)));
      dialog.close();
    } catch (error) {
      show(problem, error.message);
    }
    busy = form.ariaBusy = false;
  };
  const form = html("form", { onsubmit }, html("h2", title), body, problem, html("div.actions", buttons, cancel));
  const dialog = html(
    "dialog",
    { "aria-label": title, closedby: required && "none", onclose: () => dialog.remove() },
    form,
  );
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

export const isDialogOpen = () => document.querySelector("dialog[open]") !== null;

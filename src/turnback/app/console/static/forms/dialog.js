// A modal form. It stays open, with all that was typed, until the service has accepted it.

import { html, show } from "../page/dom.js";

/**
 * `actions` are `{ label, run }`, the usual one first. `run` gets the form's values, and so does
 * `onEdit`, at the start and after each edit. A `docked` form leaves the diagram in view.
 */
export function openDialog({ title, body, actions, required = false, docked = false, leave = "Cancel", onEdit, onClose }) {
  const problem = html("p.problem", { role: "alert" });
  const buttons = actions.map(({ label }, index) => html("button", { class: { primary: !index } }, label));
  const cancel = !required && html("button.quiet", { type: "button", onclick: () => dialog.close() }, leave);
  const values = () => Object.fromEntries(new FormData(form));
  let busy = false;
  const onsubmit = async (event) => {
    event.preventDefault();
    if (busy) return;
    busy = form.ariaBusy = true;
    try {
      const { run } = actions[Math.max(buttons.indexOf(event.submitter), 0)];
      await run(values());
      dialog.close();
    } catch (error) {
      show(problem, error.message);
    }
    busy = form.ariaBusy = false;
  };
  const oninput = ({ target }) => {
    show(problem);
    onEdit?.(values(), target.name);
  };
  const form = html("form", { onsubmit, oninput }, html("h2", title), body, problem, html("div.actions", buttons, cancel));
  const onclose = () => {
    dialog.remove();
    onClose?.();
  };
  const dialog = html("dialog", { "aria-label": title, class: { docked }, closedby: required && "none", onclose }, form);
  document.body.append(dialog);
  dialog.showModal();
  onEdit?.(values());
  return dialog;
}

export const isDialogOpen = () => document.querySelector("dialog[open]") !== null;

// Signing in with a token.

import { json, keepToken } from "../api/client.js";
import { html } from "../page/dom.js";
import { openDialog } from "./dialog.js";
import { field } from "./fields.js";

export function signInForm({ required = false, why = "" } = {}) {
  const input = html("input", {
    name: "token",
    type: "password",
    required: true,
    autocomplete: "off",
    pattern: "\\s*[!-~]+\\s*",
    title: "The token as it was printed",
  });
  const run = async ({ token }) => {
    await json("v1/me", { token: token.trim() });
    keepToken(token.trim());
    location.reload();
  };
  const how = html("p.muted", "Make one with ", html("code", "turnback token add NAME --role dispatcher"), ".");
  openDialog({
    title: "Sign in",
    body: [why && html("p", why), field("Token", input), how],
    actions: [{ label: "Sign in", run }],
    required,
  });
}

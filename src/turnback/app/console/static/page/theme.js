// Light or dark: as the system says, until somebody chooses.

const KEY = "turnback.theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const root = document.documentElement;

export const isDark = () => (root.dataset.theme ?? (system.matches && "dark")) === "dark";

export function restoreTheme() {
  const chosen = localStorage.getItem(KEY);
  if (chosen) root.dataset.theme = chosen;
}

export function switchTheme() {
  localStorage.setItem(KEY, isDark() ? "light" : "dark");
  restoreTheme();
}

export function onThemeChange(listener) {
  system.addEventListener("change", listener);
  new MutationObserver(listener).observe(root, { attributeFilter: ["data-theme"] });
}

/** The colours of theme.css by name, for Plotly, which cannot read CSS variables. */
export function colours(...names) {
  const probe = document.body.appendChild(document.createElement("i"));
  const resolved = names.map((name) => {
    probe.style.color = `var(--${name})`;
    return [name, getComputedStyle(probe).color];
  });
  probe.remove();
  return Object.fromEntries(resolved);
}

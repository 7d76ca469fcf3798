// The row of tabs over the side panels.

import { byId, html, show } from "../page/dom.js";

const TABS = {
  options: "Options",
  orders: "Orders",
  rounds: "Rounds",
  "what-if": "What if",
  overrules: "Overrules",
  history: "History",
};

/** A screen this wide has a column to spare, and the orders are always in it. */
export const wide = matchMedia("(min-width: 1800px)");

export const tabNames = () => Object.keys(TABS).filter((name) => !(wide.matches && name === "orders"));

export function openTab(desk, tab) {
  // A preview belongs to its list: out of sight of that, it could be taken for the real plan.
  desk.update({ tab, preview: tab === desk.tab ? desk.preview : null });
}

export function drawTabs(desk, counts) {
  const names = tabNames();
  const current = names.includes(desk.tab) ? desk.tab : names[0];
  const onkeydown = ({ key }) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!step) return;
    const next = names.at((names.indexOf(current) + step) % names.length);
    openTab(desk, next);
    byId(`${next}-tab`).focus();
  };
  const tab = (name) =>
    html(
      "button",
      {
        id: `${name}-tab`,
        role: "tab",
        "data-key": name,
        "aria-controls": name,
        "aria-selected": name === current,
        tabindex: name === current ? 0 : -1,
        onclick: () => openTab(desk, name),
        onkeydown,
      },
      TABS[name],
      counts[name] > 0 && html("span.tally", counts[name]),
    );
  show(byId("tabs"), names.map(tab));
  for (const name of Object.keys(TABS)) byId(name).hidden = names.includes(name) && name !== current;
  const home = byId(wide.matches ? "column" : "side");
  if (byId("orders").parentNode !== home) home.append(byId("orders"));
}

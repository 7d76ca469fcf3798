// Draws the whole console from the desk. Only what differs touches the page.

import { clearForm, endForm, reportForm } from "../forms/disruption.js";
import { overruleForm } from "../forms/overrule.js";
import { byId, html, show } from "../page/dom.js";
import { basis } from "../panels/basis.js";
import { history, inHand } from "../panels/disruptions.js";
import { needsTelling, orders } from "../panels/orders.js";
import { overrules } from "../panels/overrules.js";
import { Rounds } from "../panels/rounds.js";
import { realOptions, trialOptions } from "./choices.js";
import { condition, doubt, feedWarning, health, identity, menu } from "./masthead.js";
import { Pictures } from "./pictures.js";
import { drawTabs } from "./tabs.js";

export function screen(desk, acts, needsToken) {
  const pictures = new Pictures(desk, acts);
  const rounds = new Rounds(byId("rounds"));
  const panels = {
    options: () => realOptions(desk, acts),
    orders: () => desk.orders && orders(desk.orders, { now: desk.clock.now(), selected: desk.train, onSelect: pictures.follow }),
    "what-if": () => trialOptions(desk, acts),
    overrules: () => overrules(desk.overrules, overruling(desk, acts)),
    history: () => history(desk.disruptions, { onReport: (each) => acts.attempt(acts.saveReport(each)) }),
  };
  return () => {
    drawWarnings(desk);
    if (!desk.state || !desk.clock.isSet) return;
    acts.renewPreview();
    show(byId("condition"), condition(desk));
    show(byId("health"), health(desk));
    show(byId("identity"), identity(desk, needsToken, () => reportForm(desk, acts)));
    show(byId("menu"), menu(desk, acts, needsToken));
    show(byId("in-hand"), inHand(desk.inHand, amending(desk, acts)));
    show(byId("basis"), basis(desk.state.basis));
    drawTabs(desk, {
      orders: desk.orders?.orders.filter(needsTelling).length,
      overrules: desk.overrules.length,
    });
    for (const [name, draw] of Object.entries(panels)) if (!byId(name).hidden) show(byId(name), draw());
    if (!byId("rounds").hidden) rounds.draw(desk.recovery?.rounds ?? [], desk.network.layout.settings.gamma);
    pictures.draw();
  };
}

function drawWarnings(desk) {
  const why = doubt(desk);
  const dismiss = html("button", { onclick: () => desk.update({ message: null }) }, "Dismiss");
  const warning = desk.state && feedWarning(desk);
  document.body.classList.toggle("out-of-date", why !== null);
  show(
    byId("warnings"),
    why && html("p.alarm", why),
    !why && warning && html("p.caution", warning),
    desk.message && html("p.caution", desk.message.text, dismiss),
  );
}

const amending = (desk, acts) => ({
  now: desk.clock.now(),
  mayAct: desk.mayAct,
  onMoveEnd: (disruption) => endForm(desk, acts, disruption),
  onClear: (disruption) => clearForm(acts, disruption),
});

const overruling = (desk, acts) => ({
  mayAct: desk.mayAct,
  hasCrossovers: desk.network.layout.crossovers.length > 0,
  onHold: () => overruleForm(desk, acts, "hold-train", { train: desk.train }),
  onForbid: () => overruleForm(desk, acts, "forbid-crossover"),
  onWithdraw: (overrule) => acts.attempt(acts.withdraw(overrule)),
});

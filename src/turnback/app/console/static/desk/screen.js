// Draws the whole console from the desk. Only what differs touches the page.

import { isDialogOpen } from "../forms/dialog.js";
import { logForm, stageForm } from "../forms/amendments.js";
import { clearForm, endForm, reportForm } from "../forms/disruption.js";
import { overruleForm } from "../forms/overrule.js";
import { byId, show } from "../page/dom.js";
import { basis } from "../panels/basis.js";
import { dayOfRunning, history, inHand } from "../panels/disruptions.js";
import { needsTelling, orders } from "../panels/orders.js";
import { overrules } from "../panels/overrules.js";
import { Rounds } from "../panels/rounds.js";
import { realOptions, trialOptions } from "./choices.js";
import { debrief, drillBar } from "./drill.js";
import { condition, health, identity, menu } from "./masthead.js";
import { Pictures } from "./pictures.js";
import { drawTabs } from "./tabs.js";
import { doubt, warnings } from "./warnings.js";

export function screen(desk, acts, needsToken) {
  const pictures = new Pictures(desk, acts);
  const rounds = new Rounds(byId("rounds"));
  const panels = {
    options: () => realOptions(desk, acts),
    orders: () => desk.orders && orders(desk.orders, telling(desk, acts, pictures)),
    "what-if": () => trialOptions(desk, acts),
    overrules: () => overrules(desk.overrules, overruling(desk, acts)),
    history: () => [
      history(desk.disruptions, (disruption, file) => acts.attempt(acts.save(disruption, file))),
      dayOfRunning(desk.state.day, (date) => acts.attempt(acts.saveRunning(date))),
    ],
  };
  let [selected, isDebriefed] = [null, false];
  return () => {
    document.body.classList.toggle("out-of-date", doubt(desk) !== null);
    show(byId("warnings"), warnings(desk, acts));
    if (!desk.state || !desk.clock.isSet) return;
    acts.renewPreview();
    show(byId("drill"), drillBar(desk, acts));
    if (desk.drill?.debrief && !isDebriefed && !isDialogOpen()) {
      isDebriefed = true;
      debrief(desk, acts);
    }
    show(byId("condition"), condition(desk));
    show(byId("health"), health(desk));
    show(byId("identity"), identity(desk, needsToken, () => reportForm(desk, acts)));
    show(byId("menu"), menu(desk, acts, needsToken));
    show(byId("in-hand"), inHand(desk.inHand, amending(desk, acts)));
    show(byId("basis"), basis({ ...desk.state.basis, corrections: desk.state.corrections }));
    drawTabs(desk, {
      orders: desk.orders?.orders.filter(needsTelling).length,
      overrules: desk.overrules.length,
    });
    for (const [name, draw] of Object.entries(panels)) if (!byId(name).hidden) show(byId(name), draw());
    // On a small screen, the button that a selected option offers may open below the panel's edge.
    if (desk.preview?.strategy !== selected) document.querySelector(".options .selected .actions")?.scrollIntoView({ block: "nearest" });
    selected = desk.preview?.strategy;
    if (!byId("rounds").hidden) rounds.draw(desk.recovery?.rounds ?? [], desk.network.layout.settings.gamma);
    pictures.draw();
  };
}

const telling = (desk, acts, pictures) => ({
  now: desk.clock.now(),
  mayAct: desk.mayAct,
  nameOf: desk.trainName,
  selected: desk.train,
  onSelect: pictures.follow,
  onGive: (order) => acts.attempt(acts.markGiven(order)),
  onUnmark: (order) => acts.attempt(acts.unmarkGiven(order)),
});

const amending = (desk, acts) => ({
  now: desk.clock.now(),
  mayAct: desk.mayAct,
  onMoveEnd: (disruption) => endForm(desk, acts, disruption),
  onStage: (disruption) => stageForm(desk, acts, disruption),
  onLog: (disruption) => logForm(desk, acts, disruption),
  onClear: (disruption) => clearForm(acts, disruption),
});

const overruling = (desk, acts) => ({
  mayAct: desk.mayAct,
  nameOf: desk.trainName,
  hasCrossovers: desk.network.layout.crossovers.length > 0,
  onHold: () => overruleForm(desk, acts, "hold-train", { train: desk.train }),
  onForbid: () => overruleForm(desk, acts, "forbid-crossover"),
  onWithdraw: (overrule) => acts.attempt(acts.withdraw(overrule)),
});

// What a dispatcher can ask of the service.

import { download, json, path } from "../api/client.js";
import { hm, rfc3339 } from "../page/time.js";

const TRIAL_POLL = 400;

export class Acts {
  #desk;
  #refresh;

  constructor(desk, refresh) {
    this.#desk = desk;
    this.#refresh = refresh;
  }

  async report(body) {
    const disruption = await this.#change("POST", "/disruptions", body);
    this.#desk.update({ tab: "options", preview: null });
    return disruption;
  }

  moveEnd = (disruption, expected_end, note) => this.#amend("PATCH", disruption, "", { expected_end, ...(note && { note }) });

  amend = (disruption, change) => this.#amend("PATCH", disruption, "", change);

  clear = (disruption) => this.#amend("POST", disruption, "/clear");

  compareAgain = ({ id }) => this.#change("POST", path`/disruptions/${id}/compare`);

  async choose(disruption, strategy) {
    await this.#amend("POST", disruption, "/choice", { strategy });
    this.#desk.update({ preview: null });
  }

  async overrule(body) {
    await this.#change("POST", "/overrules", body);
    this.#desk.update({ tab: "overrules" });
  }

  withdraw = ({ id }) => this.#change("DELETE", path`/overrules/${id}`);

  markGiven = ({ id }) => this.#change("PUT", path`/orders/${id}/given`);

  unmarkGiven = ({ id }) => this.#change("DELETE", path`/orders/${id}/given`);

  setApproval = (required) => this.#change("PUT", "/approval", { required });

  setDrillSpeed = async (speed) => this.#desk.update({ drill: await this.#change("PATCH", "/drill", { speed }) });

  endDrill = async () => this.#desk.update({ drill: await this.#change("POST", "/drill/end") });

  /** With no `date`, today's. */
  saveRunning = (date) => download(`${this.#desk.url}/stop_visits.csv${date ? `?${new URLSearchParams({ date })}` : ""}`);

  saveTimetable = () => download(`${this.#desk.url}/timetable.csv`);

  save = ({ id }, file) => download(this.#desk.url + path`/disruptions/${id}/${file}`);

  /** What a feed would report, as of now. */
  async sendEvent(what) {
    const id = `console-${crypto.getRandomValues(new Uint32Array(2)).join("-")}`;
    const event = { ...what, id, time: rfc3339(Math.floor(this.#desk.clock.now())) };
    const { rejected } = await this.#change("POST", "/events", { events: [event] });
    if (rejected.length) throw new Error(rejected[0].reason);
  }

  tryReport(report) {
    const { from, via = [], to, expected_end, ...what } = report;
    const place = from ? { ...what, stations: [from, ...via, to] } : what;
    const start = this.#desk.clock.now();
    if (!expected_end && !(what.train && (what.dwell ?? what.delay))) throw new Error("A what-if needs an end to try. Give one.");
    const supposed = { what: place, start, planned_end: expected_end ?? start + (what.dwell ?? what.delay) };
    return this.#try({ disruptions: [report] }, [...this.#desk.inHand, supposed]);
  }

  tryEnd({ id }, end) {
    const moved = (each) => (each.id === id ? { ...each, planned_end: end } : each);
    return this.#try({ ends: { [id]: end } }, this.#desk.inHand.map(moved));
  }

  /**
   * Draws an option of the "recovery" or of the "trial" on the graph; with null, none. One that
   * is still being solved is selected, and drawn when its plan comes.
   */
  async preview(of, strategy) {
    const desk = this.#desk;
    const before = desk.preview?.of === of && desk.preview.strategy === strategy ? desk.preview.plan : null;
    const wanted = strategy && { of, strategy, stamp: desk.stampOf(of, strategy), plan: before };
    desk.update({ preview: wanted });
    if (!wanted?.stamp) return;
    const owner = of === "trial" ? path`/what-if/${desk.trial.id}` : path`/disruptions/${desk.recovery.id}`;
    const plan = await json(desk.url + owner + path`/options/${strategy}`);
    if (desk.preview === wanted) desk.update({ preview: { ...wanted, plan } });
  }

  /** The graph must show the plan whose figures are in the table, which a solver may replace. */
  renewPreview() {
    if (!this.#desk.preview) return;
    const { of, strategy, stamp } = this.#desk.preview;
    const latest = this.#desk.stampOf(of, strategy);
    if (latest !== stamp) this.attempt(this.preview(of, latest && strategy));
  }

  /** For acts with no form of their own in which to show a refusal. */
  attempt = (act) => act.catch((error) => this.#desk.say(error.message, error.isOutage));

  async #try(wish, disruptions) {
    const trial = await json(`${this.#desk.url}/what-if`, { method: "POST", body: wish });
    this.#desk.update({ trial: { ...trial, disruptions }, tab: "what-if", preview: null });
    this.attempt(this.#followTrial(trial.id));
  }

  /** A what-if is no part of the record, so the stream says nothing of it. */
  async #followTrial(id) {
    const desk = this.#desk;
    while (desk.trial?.id === id && desk.trial.status === "solving") {
      await new Promise((resolve) => setTimeout(resolve, TRIAL_POLL));
      if (desk.lostAt) continue;
      const trial = await json(desk.url + path`/what-if/${id}`).catch((error) => {
        if (error.status) throw error;
      });
      if (desk.trial?.id === id) desk.update({ trial: { ...desk.trial, ...trial } });
    }
  }

  /**
   * `seen` is the disruption as the dispatcher saw it, so a colleague's change is never undone
   * unseen. Once they have been told of one, `seen` is brought up to date and they can go on.
   */
  async #amend(method, seen, route, body) {
    const address = path`/disruptions/${seen.id}`;
    try {
      await this.#change(method, address + route, body, { "If-Match": `"${seen.revision}"` });
    } catch (error) {
      if (error.status !== 412) throw error;
      const latest = await json(this.#desk.url + address);
      const missed = latest.changes.filter(({ revision }) => revision > seen.revision);
      const news = missed.map(({ by, text, time }) => `At ${hm(time)}, ${by} ${text}.`).join(" ");
      Object.assign(seen, latest);
      throw new Error(`${news || "This disruption has just been changed."} Your change has not been made. If it still stands, press the button again.`);
    }
  }

  async #change(method, route, body, headers) {
    try {
      const answer = await json(this.#desk.url + route, { method, body, headers });
      this.#desk.update({ message: null });
      return answer;
    } finally {
      this.#refresh(["state", "disruptions", "overrules", "orders"]);
    }
  }
}

// Reading one resource again and again, without ever piling up requests.

export class Refresher {
  #load;
  #onFailure;
  #rest;
  #running = false;
  #again = false;
  #timer = null;
  #restedAt = 0;

  /** `rest` is the least time in milliseconds that `soon` leaves between two reads. */
  constructor(load, onFailure, rest) {
    this.#load = load;
    this.#onFailure = onFailure;
    this.#rest = rest;
  }

  /** For news: read at once, or straight after the read that is under way. */
  async now() {
    this.#again = true;
    if (this.#running) return;
    this.#running = true;
    while (this.#again) {
      this.#again = false;
      clearTimeout(this.#timer);
      this.#timer = null;
      const began = performance.now();
      const failed = await this.#load().then(
        () => false,
        (error) => (this.#onFailure(error), true),
      );
      // A large line, or a busy service, is asked less often.
      const took = performance.now() - began;
      this.#restedAt = performance.now() + Math.min(Math.max(this.#rest, 4 * took), 10_000);
      if (failed) this.#timer ??= setTimeout(() => this.now(), 2000);
    }
    this.#running = false;
  }

  /** For the passing of time: read once the service has had its rest. */
  soon() {
    const wait = this.#running ? this.#rest : this.#restedAt - performance.now();
    this.#timer ??= setTimeout(() => this.now(), wait);
  }
}

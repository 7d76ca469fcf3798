// The time on the railway. It comes from the service, whose clock may be a simulated one.

/** Between two words from the service, the clock runs on by itself for at most this long. */
const COAST = 7;

const real = () => performance.now() / 1000;

export class LineClock {
  #heard = null;
  #mark = null;
  #keepsRealTime = false;

  get isSet() {
    return this.#heard !== null;
  }

  set(time) {
    const heard = { time, at: real() };
    const elapsed = this.#mark && heard.at - this.#mark.at;
    if (!this.#mark) this.#keepsRealTime = Math.abs(time - Date.now() / 1000) < COAST;
    if (elapsed > 4) this.#keepsRealTime = Math.abs(time - this.#mark.time - elapsed) < 2;
    if (!this.#mark || elapsed > 4) this.#mark = heard;
    // The service rounds down, and the seconds shown must not step back.
    const behind = this.isSet && this.#keepsRealTime ? this.now() - time : 0;
    if (behind <= 0 || behind > 1.5) this.#heard = heard;
    else this.#heard = { time: time + behind, at: heard.at };
  }

  now() {
    const { time, at } = this.#heard;
    return time + (this.#keepsRealTime ? Math.min(real() - at, COAST) : 0);
  }
}

// Makes the parts of a drawing buttons. Together they are one tab stop, crossed by arrow keys.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Picker {
  #canvas;
  #onPick;
  #current = null;

  constructor(canvas, onPick) {
    this.#canvas = canvas;
    this.#onPick = onPick;
    canvas.addEventListener("keydown", (event) => this.#onKey(event));
    canvas.addEventListener("focusin", ({ target }) => this.#moveTabStop(target));
  }

  attributes = (thing, label) => {
    const key = JSON.stringify(thing);
    return {
      role: "button",
      tabindex: key === this.#current?.dataset.key ? 0 : -1,
      "aria-label": label,
      "data-key": key,
      onclick: () => this.#onPick(thing),
    };
  };

  /** The part that held the tab stop may have been a train that has left the line. */
  keepTabStop() {
    if (!this.#current?.isConnected) this.#moveTabStop(this.#parts()[0]);
  }

  #parts = () => [...this.#canvas.querySelectorAll("[role=button]")];

  #moveTabStop(part) {
    if (part.role !== "button") return;
    this.#current?.setAttribute("tabindex", -1);
    this.#current = part;
    part.setAttribute("tabindex", 0);
  }

  #onKey(event) {
    if (event.key in ARROWS) this.#neighbour(event.target, ARROWS[event.key])?.focus();
    else if (["Enter", " "].includes(event.key)) event.target.onclick?.();
    else return;
    event.preventDefault();
  }

  #neighbour(part, [dx, dy]) {
    const origin = middle(part);
    const candidates = this.#parts().map((other) => {
      const { x, y } = middle(other);
      const ahead = (x - origin.x) * dx + (y - origin.y) * dy;
      const aside = Math.abs((x - origin.x) * dy + (y - origin.y) * dx);
      return { other, ahead, distance: ahead + 3 * aside };
    });
    const inFront = candidates.filter(({ ahead }) => ahead > 1);
    return inFront.sort((a, b) => a.distance - b.distance)[0]?.other;
  }
}

function middle(part) {
  const { x, y, width, height } = (part.querySelector(".reach") ?? part).getBoundingClientRect();
  return { x: x + width / 2, y: y + height / 2 };
}

// While somebody points at these rows, none moves or changes its height. One that has gone is dimmed, and
// new ones come last.

const TOUCH_SECONDS = 3; // for which a list holds still after a finger has left it
const MOST_HELD_ROWS = 300;

class SteadyRows extends Rows {
  #heldUntil = 0;
  #isMouse = false;
  #pinned = new Set();

  constructor(list, makeRow) {
    super(list, makeRow);
    for (const type of ["pointerover", "pointerdown", "pointerup"]) {
      list.addEventListener(type, ({ pointerType }) => {
        this.#isMouse = pointerType === "mouse";
        if (!this.#isMouse) this.#heldUntil = seconds() + TOUCH_SECONDS;
      });
    }
  }

  get #isHeld() {
    return (this.#isMouse && this.list.matches(":hover")) || seconds() < this.#heldUntil || this.list.matches(":has(:focus-visible)");
  }

  // `latest(key)` may know what has become of an item that is no longer among those given.
  // A change that the operator has asked for is made at once.
  show(items, keyOf, { latest = () => null, isAskedFor = false } = {}) {
    if (isAskedFor || !this.#isHeld) {
      this.#unpin();
      return super.show(items, keyOf);
    }
    this.#pin();
    const wanted = new Map(items.map((item) => [keyOf(item), item]));
    for (const key of wanted.keys()) {
      if (!this.rows.has(key) && this.rows.size < MOST_HELD_ROWS) this.list.append(this.row(key)[0]);
    }
    for (const [key, [node, update]] of this.rows) {
      const item = wanted.get(key) ?? latest(key);
      node.classList.toggle("gone", !item);
      if (item) update(item);
    }
  }

  #pin() {
    const parts = [...this.list.querySelectorAll(":scope > li > *")].filter((part) => !this.#pinned.has(part));
    for (const [part, height] of parts.map((each) => [each, each.getBoundingClientRect().height])) {
      this.#pinned.add(part);
      part.style.height = `${height}px`;
    }
  }

  #unpin() {
    for (const part of this.#pinned) {
      part.style.height = "";
      part.parentNode.classList.remove("gone");
    }
    this.#pinned.clear();
  }
}

// Sends the orders of this tab, and shows each until it has had its effect or has failed.

const ORDERS_KEY = "ppas-console-orders";
const SETTLING = { statuses: 4, seconds: 4 }; // after which an order's effect must show
const OLD_SECONDS = 60; // for which a finished order stays; a failed one stays until it is dismissed
const MOST_ORDERS = 50;
const OUTCOME_TONES = { pending: "waiting", done: "arrived", failed: "fault" };
const UNSURE = ["no_console", "no_answer"];

class Outcomes {
  #entries = JSON.parse(sessionStorage.getItem(ORDERS_KEY)) ?? []; // newest first

  constructor(page) {
    this.page = page;
    this.rows = new SteadyRows(element("order-list"), (id) => this.#row(id));
    addEventListener("pagehide", () => page.isSigningOut || sessionStorage.setItem(ORDERS_KEY, JSON.stringify(this.#entries)));
    for (const entry of this.#entries) {
      if (entry.state === "pending" && !entry.acceptedAt) Object.assign(entry, failed("The page was left before the answer came. Check whether it was done."));
    }
  }

  // Returns the refusal, if there is one.
  async give(order) {
    const { world, client } = this.page;
    const kind = ORDERS[order.kind];
    const entry = this.#add(kind.title(order, world), pending("It is being sent."), { ...order, time: world.status.time });
    const [method, path, body] = kind.request(order);
    try {
      await client.request(path, { method, body, patience: kind.patience ?? 10 });
      Object.assign(entry, { acceptedAt: Date.now() / 1000, statuses: 0 });
      return null;
    } catch (error) {
      const unsure = `It is not known whether this was done. ${refusalText(error)} Check before you try again.`;
      Object.assign(entry, failed(UNSURE.includes(error.code) ? unsure : `Refused. ${refusalText(error)}`));
      return error;
    } finally {
      this.show();
    }
  }

  // Something that has failed without being an order.
  note(title, text) {
    this.#add(title, failed(text));
  }

  forget(title) {
    this.#entries = this.#entries.filter((entry) => entry.title !== title || entry.state !== "failed");
  }

  // Call this with each live status.
  follow() {
    const now = Date.now() / 1000;
    for (const entry of this.#entries.filter(({ state, acceptedAt }) => state === "pending" && acceptedAt)) {
      const isSettled = ++entry.statuses > SETTLING.statuses && now - entry.acceptedAt > SETTLING.seconds;
      const order = { ...entry.order, isSettled, isOld: isSettled && now - entry.acceptedAt > OLD_SECONDS };
      Object.assign(entry, ORDERS[order.kind].progress(order, this.page.world), { changedAt: now });
    }
    this.#entries = this.#entries.filter(({ state, changedAt }) => state !== "done" || now - changedAt < OLD_SECONDS);
  }

  show() {
    this.rows.show(this.#entries, ({ id }) => id);
  }

  #add(title, outcome, order) {
    const entry = { id: Math.random(), title, order, givenAt: Date.now() / 1000, ...outcome };
    this.forget(title);
    this.#entries.unshift(entry);
    if (this.#entries.length > MOST_ORDERS) this.#entries.splice(this.#entries.findLastIndex(({ state }) => state === "done"), 1);
    this.rows.show(this.#entries, ({ id }) => id, { isAskedFor: true });
    element("order-list").parentNode.scrollTop = 0;
    return entry;
  }

  #row(id) {
    const [title, text] = [make("b"), make("span", { role: "status" })];
    const dismiss = make("button", { className: "plain" }, "×");
    dismiss.addEventListener("click", () => {
      this.#entries = this.#entries.filter((entry) => entry.id !== id);
      this.rows.show(this.#entries, (entry) => entry.id, { isAskedFor: true });
    });
    const row = make("div", { className: "outcome" }, make("div", {}, title, text), dismiss);
    const update = (entry) => {
      setTone(row, OUTCOME_TONES[entry.state]);
      write(title, entry.title);
      write(text, entry.text);
      setFlag(dismiss, "ariaLabel", `Take off this list: ${entry.title}`);
      setFlag(row, "title", `Given at ${clockText(entry.givenAt)}`);
    };
    return [make("li", {}, row), update];
  }
}

// Shows what an order will do, and gives it only when the operator agrees.

const READING_SECONDS = 0.5; // for which a button that has just appeared, or changed its meaning, does nothing
const QUESTION_SECONDS = 60;

class Question {
  order = null;
  #shown = "";
  #changedAt = 0;
  #extra = null;

  constructor(page) {
    this.page = page;
    this.warnings = new Rows(element("question-warnings"), (text) => [make("li", {}, text)]);
    element("question-no").addEventListener("click", () => this.#close());
    element("question-yes").addEventListener("click", () => this.#agree());
    element("question").addEventListener("cancel", () => this.#close());
  }

  ask(order) {
    if (!this.page.mayOperate || this.order) return;
    if (!ORDERS[order.kind].question) return void this.page.outcomes.give(order);
    [this.order, this.#shown, this.#changedAt] = [order, "", seconds()];
    element("question-extra").checked = true;
    this.show();
    if (!this.order) return;
    element("question").showModal();
    element("question-no").focus();
    setTimeout(() => this.show(), 1000 * READING_SECONDS + 10);
    this.page.redraw();
  }

  // The question follows the fleet. It is withdrawn when it no longer applies, or has been left alone.
  show() {
    if (!this.order) return;
    const { order, page } = this;
    const kind = ORDERS[order.kind];
    const question = page.mayOperate && kind.question(order, page.world);
    if (!question || seconds() - this.#changedAt > QUESTION_SECONDS) {
      page.outcomes.note(kind.title(order, page.world), `It was not sent, since ${question ? "the question was not answered" : page.mayOperate ? "it no longer applies" : "the connection was lost"}.`);
      return this.#close();
    }
    if (JSON.stringify(question) !== this.#shown) [this.#shown, this.#changedAt] = [JSON.stringify(question), seconds()];
    this.#extra = question.extra || null;
    write(element("question-title"), `${kind.title(order, page.world)}?`);
    write(element("question-text"), question.text);
    write(element("question-yes"), question.verb);
    write(element("question-extra-text"), this.#extra?.label ?? "");
    setFlag(element("question-extra").parentNode, "hidden", !this.#extra);
    setFlag(element("question-yes"), "disabled", seconds() - this.#changedAt < READING_SECONDS);
    this.warnings.show((question.warnings ?? []).filter(Boolean));
  }

  async #agree() {
    this.show();
    if (!this.order || element("question-yes").disabled) return;
    const extra = element("question-extra").checked ? this.#extra : null;
    const orders = extra?.goesFirst ? [extra.order, this.order] : [this.order, extra?.order];
    this.#close();
    for (const order of orders) if (order && (await this.page.outcomes.give(order))) break;
  }

  #close() {
    this.order = null;
    element("question").close();
    this.page.redraw();
  }
}

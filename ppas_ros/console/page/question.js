// Shows what an order will do, and gives it only when the operator agrees.

const READING_SECONDS = 0.5; // for which a button that has just appeared, or changed its meaning, does nothing
const QUESTION_SECONDS = 60;

class Question {
  order = null;
  #shown = "";
  #changedAt = 0;
  #extra = null;
  #onGiven = null;

  constructor(page) {
    this.page = page;
    this.warnings = new Rows(element("question-warnings"), (text) => [make("li", {}, text)]);
    element("question-no").addEventListener("click", () => this.#close());
    element("question-yes").addEventListener("click", () => this.#agree());
    element("question").addEventListener("cancel", () => this.#close());
  }

  // `onGiven` is called when the operator agrees, with a promise of the refusal or of null.
  ask(order, onGiven = () => null) {
    if (!this.page.mayOperate || this.order) return;
    if (!ORDERS[order.kind].question) return void this.page.outcomes.give(order);
    [this.order, this.#shown, this.#changedAt] = [order, "", seconds()];
    this.#onGiven = onGiven;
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
    const hasLapsed = seconds() - this.#changedAt > QUESTION_SECONDS;
    if (!question || hasLapsed) {
      page.outcomes.note(kind.title(order, page.world), `It was not sent, since ${hasLapsed ? "the question was not answered" : page.mayOperate ? "it no longer applies" : "the connection was lost"}.`);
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

  #agree() {
    this.show();
    if (!this.order || element("question-yes").disabled) return;
    const extra = element("question-extra").checked ? this.#extra : null;
    const orders = extra?.goesFirst ? [extra.order, this.order] : [this.order, extra?.order];
    this.#close();
    this.#onGiven(this.#give(orders.filter(Boolean)));
  }

  async #give(orders) {
    let refusal = null;
    for (const order of orders) refusal ??= await this.page.outcomes.give(order);
    return refusal;
  }

  #close() {
    this.order = null;
    element("question").close();
    this.page.redraw();
  }
}

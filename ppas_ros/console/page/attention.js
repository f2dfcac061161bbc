// The one list of what needs a person.

const MOST_CONCERNS = 50;

// Buttons that each ask for an order. `show` takes offers, and the same offer keeps its button.
function offerButtons(list, page) {
  const rows = new Rows(list, (key) => {
    const { label, order } = JSON.parse(key);
    return [make("button", { onclick: () => page.question.ask(order) }, label)];
  });
  return { show: (offers) => rows.show(offers.map((each) => JSON.stringify(each))) };
}

class AttentionList {
  constructor(page) {
    this.page = page;
    this.rows = new SteadyRows(element("concern-list"), () => this.#row());
  }

  get concerns() {
    const own = [...this.page.client.outdated].map(([detail, since]) => ({ key: `outdated ${detail}`, code: "outdated", detail, since, robots: [], waiting: [], tasks: [] }));
    return [...this.page.world.concerns, ...own];
  }

  show() {
    const { concerns } = this;
    const tone = concerns.some(({ is_urgent }) => is_urgent) ? "fault" : concerns.length ? "waiting" : "idle";
    this.rows.show(concerns.slice(0, MOST_CONCERNS), ({ key }) => key);
    for (const count of document.querySelectorAll(".concern-count")) write(count, grouped(concerns.length), tone);
    write(element("more-concerns"), concerns.length > MOST_CONCERNS ? `And ${grouped(concerns.length - MOST_CONCERNS)} more.` : "");
    document.title = `${concerns.length ? `(${concerns.length}) ` : ""}Fleet console`;
  }

  #row() {
    const { page } = this;
    const [title, age, advice, waiting] = [make("b"), make("small"), make("p"), make("p", { className: "waiting" })];
    const head = make("button", { className: "head", title: "Show it" }, title, age);
    const choices = make("div", { className: "choices" });
    const [row, offers] = [make("li", { className: "concern" }, head, advice, choices, waiting), offerButtons(choices, page)];
    const update = (concern) => {
      const words = concernWords(concern, page.world);
      const tasks = concern.code === "load" || concern.code === "stop" ? 0 : concern.task_count;
      const waiters = [namesText(concern.waiting), tasks > 1 ? counted(tasks, "task") : tasks && `task ${concern.tasks[0]}`].filter(Boolean);
      setTone(row, concern.is_urgent ? "fault" : "waiting");
      write(title, words.title);
      write(age, durationText(page.world.status.taken_at - concern.since));
      write(advice, words.advice);
      write(waiting, waiters.length ? `Waiting: ${waiters.join("; ")}` : "");
      offers.show(page.world.status.may_operate ? words.offers : []);
      head.onclick = () => page.showConcern(concern);
    };
    return [row, update];
  }
}

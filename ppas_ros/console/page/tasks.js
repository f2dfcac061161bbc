// The list of tasks, with a search of all that are kept, and the form for a new one.

const LONGEST_PAGE = 1000;
const SEARCH = { pause: 0.25, again: 10 }; // seconds after a keystroke, and between repeats

// Those that wait for a person, those under way, the queue, and then the newest that have ended.
function inListOrder(first, second) {
  const rank = (task) => (task.awaits_confirmation ? 0 : !isOpen(task) ? 3 : task.state === "queued" ? 2 : 1);
  return rank(first) - rank(second) || (rank(first) === 2 && second.priority - first.priority) || (rank(first) === 3 && second.ended - first.ended) || 0;
}

class TaskList {
  none = "There are no tasks.";
  note = "";
  keyOf = ({ id }) => id;
  #kept = { query: "", tasks: [] };
  #asked = { query: "", at: 0, timer: 0 };

  constructor(page, lists) {
    Object.assign(this, { page, lists, form: new TaskForm(page) });
    this.rows = new SteadyRows(element("task-list"), (id) => this.#row(id));
    element("task-filter").addEventListener("input", () => lists.restart());
  }

  items() {
    const { world } = this.page;
    const filter = element("task-filter").value;
    const text = this.lists.sought.replace(/[→·:]|->/g, " ").replace(/\s/g, " ").slice(0, 200);
    const robot = text.split(" ").find((word) => world.robot(word)) ?? "";
    const search = { state: "ended", text, robot, before: Number.MAX_SAFE_INTEGER, limit: Math.min(this.lists.limit + 1, LONGEST_PAGE) };
    const query = filter === "open" ? "" : String(new URLSearchParams(search));
    this.#keepUp(query);
    const older = this.#kept.query === query ? this.#kept.tasks.filter(({ id }) => !world.task(id)) : [];
    return [...world.tasks.filter((task) => filter !== (isOpen(task) ? "ended" : "open")).sort(inListOrder), ...older];
  }

  latest(id) { return this.page.world.task(id) ?? this.#kept.tasks.find((task) => task.id === id); }
  choose({ id }) { this.page.chooseTask(this.latest(id) ?? { id }); }

  texts(task) {
    const { came, waited, took } = taskTimes(task, this.page.world);
    return [
      joined(task.priority && `Priority ${task.priority}`, routeText(task), task.id),
      taskText(task, this.page.world),
      joined(`Came ${came}`, `waited ${waited}`, took && `${isOpen(task) ? "under way" : "took"} ${took}`),
      `${task.state} ${task.wanted_robot} ${isOpen(task) ? "" : task.detail}`,
    ];
  }

  #keepUp(query) {
    if (query === this.#asked.query && seconds() - this.#asked.at < SEARCH.again) return;
    clearTimeout(this.#asked.timer);
    if (query !== this.#asked.query) this.note = query && this.lists.sought ? "Searching the history…" : "";
    this.#asked = { query, at: seconds(), timer: query && setTimeout(() => this.#search(query), 1000 * SEARCH.pause) };
  }

  async #search(query) {
    const { tasks, refusal } = await this.page.client.get(`tasks?${query}`).catch((error) => ({ refusal: refusalText(error) }));
    if (query !== this.#asked.query) return;
    if (tasks) this.#kept = { query, tasks };
    this.note = refusal ? `Older tasks are not shown. ${refusal}` : tasks.length === LONGEST_PAGE ? "Search to find older tasks." : "";
    this.lists.show();
  }

  #row(id) {
    const [row, fill] = makeRow(3, () => this.choose({ id }));
    const update = (task) => fill(this.texts(task), task.awaits_confirmation ? "waiting" : TASK_TONES[task.state], id === this.page.taskCard.id);
    return [row, update];
  }
}

class TaskForm {
  #unsure = null;

  constructor(page) {
    this.page = page;
    this.robots = new Rows(element("task-robot"), (name) => [new Option(name || "Any robot", name)]);
    this.ends = ["from", "to"].map((end) => new Rows(element(`task-${end}`), (name) => [new Option(name || "Choose…", name)]));
    element("add-task").addEventListener("click", () => this.#open());
    element("new-task").addEventListener("input", () => {
      element("task-to").setCustomValidity(element("task-to").value === element("task-from").value ? "Choose another station than the first." : "");
    });
    element("new-task").addEventListener("submit", (event) => this.#submit(event));
  }

  #open() {
    const { stations, robots } = this.page.world;
    const names = ["station", "charger", "parking"].flatMap((wanted) => stations.filter(({ kind }) => kind === wanted).map(({ name }) => name));
    for (const end of this.ends) end.show(["", ...names]);
    this.robots.show(["", ...robots.map(({ name }) => name)]);
    element("new-task").firstElementChild.reset();
    write(element("task-refusal"), "");
    element("new-task").showModal();
  }

  // The id is kept until the task is known to be accepted, so that trying again cannot queue it twice.
  async #submit(event) {
    event.preventDefault();
    if (element("task-submit").disabled) return;
    const confirm = element("task-confirm").checked;
    const stops = ["from", "to"].map((end) => ({ station: element(`task-${end}`).value, confirm }));
    const task = { stops, priority: element("task-priority").valueAsNumber, robot: element("task-robot").value };
    const content = JSON.stringify(task);
    if (this.#unsure?.content !== content) this.#unsure = { content, id: `web-${Math.random().toString(36).slice(2, 9)}` };
    element("task-submit").disabled = true;
    const refusal = await this.page.outcomes.give({ kind: "submit", subject: this.#unsure.id, task });
    element("task-submit").disabled = false;
    if (refusal) return write(element("task-refusal"), `${refusalText(refusal)}${UNSURE.includes(refusal.code) ? " It is safe to submit this again." : ""}`);
    this.#unsure = null;
    element("new-task").close();
  }
}

// The lists of robots, tasks and zones, and the form for a new task.

const MOST_ROWS = 100; // the search finds the rest
const TASK_TONES = { queued: "idle", assigned: "moving", carrying: "moving", at_stop: "waiting", interrupted: "fault", done: "arrived", failed: "fault", cancelled: "idle" };
const TASK_PHRASES = { assigned: "On the way to", at_stop: "Stopped at", carrying: "Carrying to" };
const isOpen = (task) => task.ended === null;

class Lists {
  constructor(page) {
    this.page = page;
    this.robots = new Rows(element("robot-list"), (name) => this.#robotRow(name));
    this.tasks = new Rows(element("task-list"), (id) => this.#taskRow(id));
    this.zones = new Rows(element("zone-list"), (name) => this.#zoneRow(name));
    this.robotChoices = new Rows(element("task-robot"), (name) => [new Option(name || "Any", name)]);
    this.stationChoices = [...document.querySelectorAll(".stations")].map((list) => new Rows(list, (name) => [new Option(name, name)]));
    element("tabs").addEventListener("input", ({ target }) => {
      if (target.type === "radio") element("search").value = "";
      this.show();
    });
    element("new-task").addEventListener("submit", (event) => this.#submit(event));
  }

  showStations(stations) {
    const isFirst = !element("task-to").value;
    for (const choices of this.stationChoices) choices.show(stations.map((station) => station.name));
    if (isFirst && stations.length > 1) element("task-to").selectedIndex = 1;
  }

  show() {
    const { status, layout, tasks } = this.page;
    const tab = document.querySelector("[name=tab]:checked").value;
    for (const other of ["robot", "task", "zone"]) element(`${other}-tab`).hidden = other !== tab;
    if (!status) return;
    const plain = (text) => text.toLowerCase().replaceAll("_", " ");
    const sought = plain(element("search").value.trim());
    const found = (items, words) => {
      const all = items.filter((item) => plain(words(item).join(" ")).includes(sought));
      write(element("more"), all.length > MOST_ROWS ? `The first ${MOST_ROWS} of ${grouped(all.length)}. Search for the others.` : "");
      return all.slice(0, MOST_ROWS);
    };
    if (tab === "robot") this.robots.show(found(status.robots, (robot) => [robot.name, robot.state, toneOf(robot)]), (robot) => robot.name);
    if (tab === "zone") this.zones.show(found(layout?.zones ?? [], (zone) => [zone.name, status.closed.includes(zone.name) ? "closed" : "open"]), (zone) => zone.name);
    if (tab !== "task") return;
    const ordered = [...tasks.tasks.filter(isOpen), ...tasks.tasks.filter((task) => !isOpen(task)).sort((a, b) => b.ended - a.ended)];
    this.tasks.show(found(ordered, (task) => [task.id, task.state, task.robot, ...task.stops.map((stop) => stop.station)]), (task) => task.id);
    this.robotChoices.show(["", ...status.robots.map((robot) => robot.name)]);
    write(element("task-counts"), `${grouped(tasks.done)} done, ${grouped(tasks.failed)} failed, ${grouped(tasks.cancelled)} cancelled`);
  }

  #robotRow(name) {
    const [words, percent] = [make("small"), make("span")];
    const meter = make("meter", { low: 0.2, high: 0.4, optimum: 1, ariaLabel: "Battery" });
    const battery = make("span", { className: "battery" }, percent, meter);
    const text = make("span", { className: "words" }, make("b", {}, name), words);
    const button = make("button", { className: "row", onclick: () => this.page.choose(name, { reveal: true }) }, text, battery);
    const update = (robot) => {
      setTone(button, toneOf(robot));
      write(words, [inWords(robot.state), robot.error || robot.detail].filter(Boolean).join(" · "));
      write(percent, `${Math.round(100 * robot.battery)}%`);
      if (meter.value !== (robot.battery ?? 0)) meter.value = robot.battery ?? 0;
      if (battery.hidden !== (robot.battery === null)) battery.hidden = robot.battery === null;
      if (button.ariaPressed !== String(name === this.page.chosen)) button.ariaPressed = name === this.page.chosen;
    };
    return [make("li", {}, button), update];
  }

  #taskRow(id) {
    let stop = 0;
    const [route, words] = [make("b"), make("small")];
    const order = (label, path, body, said) =>
      make("button", { ariaLabel: `${label}: task ${id}`, onclick: () => this.page.order(`tasks/${segment(id)}/${path}`, body(), said) }, label);
    const done = order("Done", "confirm", () => ({ stop }), `The stop of task ${id} is confirmed.`);
    const failed = order("Failed", "confirm", () => ({ stop, failed: true, detail: "an operator said so" }), `Task ${id} has failed.`);
    const cancel = order("Cancel", "cancel", () => undefined, `Task ${id} is cancelled.`);
    const row = make("div", { className: "row" }, make("span", { className: "words" }, route, words), done, failed, cancel);
    const update = (task) => {
      stop = task.stop;
      setTone(row, TASK_TONES[task.state]);
      write(route, task.stops.map(({ station }) => station).join(" → "));
      const phrase = TASK_PHRASES[task.state];
      write(words, [id, phrase ? `${phrase} ${task.stops[stop].station}` : inWords(task.state), task.robot, task.detail].filter(Boolean).join(" · "));
      done.hidden = failed.hidden = !task.awaits_confirmation;
      cancel.hidden = !isOpen(task);
    };
    return [make("li", {}, row), update];
  }

  #zoneRow(name) {
    let isClosed = false;
    const words = make("small");
    const toggle = () => this.page.order(`zones/${segment(name)}/${isClosed ? "open" : "close"}`, undefined, `${name} is ${isClosed ? "open" : "closed"}.`);
    const button = make("button", { onclick: toggle });
    const row = make("div", { className: "row" }, make("span", { className: "words" }, make("b", {}, name), words), button);
    const update = (zone) => {
      isClosed = this.page.status.closed.includes(name);
      setTone(row, isClosed ? "fault" : "arrived");
      write(words, [isClosed ? "Closed" : "Open", zone.is_area ? zone.rules : "lane"].filter(Boolean).join(" · "));
      write(button, isClosed ? "Reopen" : "Close");
      button.ariaLabel = `${button.textContent} ${name}`;
    };
    return [make("li", {}, row), update];
  }

  // The id is kept until the task is known to be accepted, so that trying again cannot queue it twice.
  async #submit(event) {
    event.preventDefault();
    const confirm = element("task-confirm").checked;
    const stops = ["from", "to"].map((end) => ({ station: element(`task-${end}`).value, confirm }));
    const task = { stops, priority: element("task-priority").valueAsNumber, robot: element("task-robot").value };
    const content = JSON.stringify(task);
    if (this.unsure?.content !== content) this.unsure = { content, id: `web-${Math.random().toString(36).slice(2, 9)}` };
    const { id } = this.unsure;
    if (await this.page.order("tasks", { ...task, id }, `Task ${id} is queued.`)) this.unsure = null;
  }
}

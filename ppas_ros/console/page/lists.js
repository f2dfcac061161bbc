// The tabs, the search, and the lists of robots and zones.

const MOST_ROWS = 100; // at first, and for each "Show more"

const searchable = (text) => text.toLowerCase().replaceAll("_", " ");

// Each word must be found. A robot's or a station's name must be found whole, and a route in its order.
function searchFor(sought, world) {
  const names = new Set([...world.robots, ...world.stations].map(({ name }) => searchable(name)));
  const parts = sought.replace(/\s*(→|->)\s*/g, "_→_").split(/\s+/).filter(Boolean).map(searchable);
  const isIn = (text) => (part) => (names.has(part) ? ` ${text.replace(/[,:]/g, " ")} `.includes(` ${part} `) : text.includes(part));
  return (texts) => parts.every(isIn(searchable(texts.join(" "))));
}

// A row that is one button, with some lines of text.
function makeRow(lines, onclick, ...more) {
  const parts = Array.from({ length: lines }, (_, line) => make(line ? "small" : "b"));
  const button = make("button", { className: "row", onclick }, make("span", { className: "words" }, ...parts), ...more);
  const fill = (texts, tone, isChosen) => {
    setTone(button, tone);
    parts.forEach((part, line) => write(part, texts[line]));
    setFlag(button, "ariaPressed", String(isChosen));
  };
  return [make("li", {}, button), fill];
}

// Each list has `rows`, `items()`, `keyOf(item)`, `latest(key)`, `texts(item)` for the search and `choose(item)`.
class Lists {
  limit = MOST_ROWS;
  #found = [];

  constructor(page) {
    this.page = page;
    this.lists = { robot: new RobotList(page), task: new TaskList(page, this), zone: new ZoneList(page), delay: new DelayList(page) };
    element("tabs").addEventListener("input", () => {
      element("search").value = "";
      this.restart();
      if (matchMedia("(max-width: 600px)").matches) page.chooseRobot(null); // There, a card covers the list.
    });
    element("search").addEventListener("input", () => this.restart());
    element("search").addEventListener("keydown", ({ key }) => key === "Enter" && this.#found.length === 1 && this.lists[this.tab].choose?.(this.#found[0]));
    element("more").addEventListener("click", () => this.restart(this.limit + MOST_ROWS));
    matchMedia("(min-width: 1200px)").addEventListener("change", () => this.restart());
    this.restart();
  }

  get tab() { return document.querySelector("[name=tab]:checked").value; }
  get sought() { return element("search").value.trim(); }

  open(tab, sought = "") {
    document.querySelector(`[name=tab][value=${tab}]`).checked = true;
    element("search").value = sought;
    this.restart();
  }

  restart(limit = MOST_ROWS) {
    if (this.tab === "concern" && !element("concern-choice").offsetParent) return this.open("robot");
    [this.limit, document.body.dataset.tab] = [limit, this.tab];
    this.show({ isAskedFor: true });
    this.page.redraw();
  }

  show({ isAskedFor = false } = {}) {
    const list = this.lists[this.tab];
    if (!list || !this.page.world.status) return;
    const { sought } = this;
    list.keepUp?.();
    const matches = searchFor(sought, this.page.world);
    const isNamed = (item) => searchable(list.keyOf(item)) === searchable(sought);
    const all = sought ? list.items().filter((item) => matches(list.texts(item))).sort((a, b) => isNamed(b) - isNamed(a)) : list.items();
    this.#found = sought && all.some(isNamed) ? all.slice(0, 1) : all;
    list.rows.show(all.slice(0, this.limit), list.keyOf, { latest: (key) => list.latest(key), isAskedFor });
    setFlag(element("more"), "hidden", all.length <= this.limit);
    write(element("list-note"), list.note || (all.length ? "" : sought ? `Nothing matches “${sought}”.` : list.none));
  }
}

class RobotList {
  none = "The fleet has no robots.";
  keyOf = ({ name }) => name;

  constructor(page) {
    this.page = page;
    this.rows = new SteadyRows(element("robot-list"), (name) => this.#row(name));
    element("add-robot").addEventListener("click", () => element("new-robot").showModal());
    element("new-robot").addEventListener("close", () => element("new-robot").firstElementChild.reset());
    element("new-robot").addEventListener("submit", (event) => {
      event.preventDefault();
      page.question.ask({ kind: "add", subject: element("robot-name").value.trim() });
      element("new-robot").close();
    });
  }

  items() { return this.page.world.robots; }
  latest(name) { return this.page.world.robot(name); }
  choose({ name }) { this.page.chooseRobot(name, { reveal: true }); }

  texts(robot) {
    const { world } = this.page;
    const battery = robot.battery === null ? "" : percent(robot.battery);
    return [joined(robot.name, activityText(robot, world)), noteText(robot, world), battery, robot.fault ? robot.state : "", toneOf(robot, world), robot.task];
  }

  #row(name) {
    const [level, meter] = [make("span"), make("meter", { low: 0.2, high: 0.4, optimum: 1, ariaHidden: "true" })];
    const battery = make("span", { className: "battery", title: "Battery" }, level, meter);
    const [row, fill] = makeRow(2, () => this.choose({ name }), battery);
    const update = (robot) => {
      const texts = this.texts(robot);
      fill(texts, toneOf(robot, this.page.world), name === this.page.chosenRobot);
      write(level, texts[2]);
      setFlag(meter, "value", robot.battery ?? 0);
      setFlag(battery, "hidden", robot.battery === null);
    };
    return [row, update];
  }
}

class ZoneList {
  none = "The site has no zones. They are named in the fleet file.";
  keyOf = ({ name }) => name;

  constructor(page) {
    this.page = page;
    this.rows = new SteadyRows(element("zone-list"), (name) => this.#row(name));
  }

  items() { return this.page.world.layout?.zones ?? []; }
  latest(name) { return this.items().find((zone) => zone.name === name); }
  choose({ lines }) { this.page.map.reveal(lines[0]?.[0]); }
  texts(zone) { return [zone.name, joined(this.#isClosed(zone.name) ? "Closed" : "Open", zone.is_area ? zone.rules : "lane", this.#doorText(zone.name))]; }

  #doorText(name) {
    const door = this.page.world.status.doors.find((each) => each.name === name);
    return door && (door.is_silent ? "not heard" : door.is_open ? "stands open" : door.is_wanted ? "asked to open" : "shut");
  }

  #isClosed(name) {
    return this.page.world.status.closed.includes(name);
  }

  #row(name) {
    const [words, button] = [make("small"), make("button", { className: "order" })];
    const row = make("div", { className: "row" }, make("span", { className: "words" }, make("b", {}, name), words), button);
    const update = (zone) => {
      const [kind, verb] = this.#isClosed(name) ? ["open", "Reopen"] : ["close", "Close"];
      setTone(row, kind === "open" ? "fault" : "arrived");
      write(words, this.texts(zone)[1]);
      write(button, `${verb}…`);
      setFlag(button, "ariaLabel", `${verb} ${name}…`);
      setFlag(button, "disabled", !this.page.mayOperate);
      button.onclick = () => this.page.question.ask({ kind, subject: name });
    };
    return [make("li", {}, row), update];
  }
}

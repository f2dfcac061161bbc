// Holds what the page knows, and joins the client, the map and the panels.

const LIST_SECONDS = 0.4; // long lists are written less often than the map is drawn

class Page {
  client = new Client();
  camera = new Camera([0, 0, 1, 1], 1);
  layout = null;
  tasks = { tasks: [], done: 0, failed: 0, cancelled: 0 };
  routes = new Map();
  chosen = null; // a robot's name
  #armed = false; // whether a click on the floor sends the chosen robot
  #hovered = -1;
  #scene = null;
  #closed = "";
  #requested = false;

  constructor() {
    [this.overview, this.lists, this.card] = [new Overview(this), new Lists(this), new Card(this)];
    this.#watchControls();
    this.client.follow(() => this.#hearStatus());
    this.client.followDocument("layout", 0, (layout) => this.#hearLayout(layout));
    this.client.followDocument("tasks", 0.3, (tasks) => (this.tasks = tasks));
    this.client.followDocument("routes", 0.2, ({ routes }) => (this.routes = new Map(Object.entries(routes))), () => this.#scene?.wantsRoutes);
    setInterval(() => this.overview.showConnection(), 200);
    setInterval(() => document.hidden || this.lists.show(), 1000 * LIST_SECONDS);
    document.addEventListener("visibilitychange", () => this.overview.showConnection());
  }

  get status() { return this.client.status; }
  get robots() { return this.status?.robots ?? []; }
  get robot() { return this.robots.find((robot) => robot.name === this.chosen); }
  get #isAiming() { return Boolean(this.#armed && this.robot && this.client.isLive && this.status.may_operate); }

  choose(name, { reveal = false } = {}) {
    [this.chosen, this.#armed] = [name, name !== null];
    const pose = this.robot?.pose;
    if (reveal && pose && this.#scene && !this.#scene.isVisible(pose[0], pose[1], -20)) this.camera.centre(pose[0], pose[1]);
    this.card.show();
    this.lists.show();
    this.#redraw();
  }

  // Any order disarms the map, so that a stray touch afterwards moves nothing.
  async order(path, body, said) {
    this.#armed = false;
    try {
      await this.client.request(path, { method: "POST", body, patience: 10 });
      this.overview.tell(said, false);
      return true;
    } catch (error) {
      const isUnsure = ["no_console", "no_answer"].includes(error.code);
      this.overview.tell(`${isUnsure ? "Not confirmed" : "Refused"}: ${error.message}.`, true);
      return false;
    }
  }

  #hearStatus() {
    const needsToken = this.client.trouble?.code === "unauthorized";
    if (needsToken && this.client.hasToken) write(element("sign-in-note"), "That token was not accepted.");
    if (needsToken && !element("sign-in").open) element("sign-in").showModal();
    if (!this.client.trouble) element("sign-in").close();
    this.overview.showConnection();
    this.#redraw();
  }

  async #hearLayout(layout) {
    const image = await loadImage(layout.map.image);
    const isNewFloor = String(layout.bounds) !== String(this.camera.bounds);
    Object.assign(this.camera, { bounds: layout.bounds, robotRadius: layout.robot_radius, changed: true });
    if (isNewFloor) this.camera.fit();
    [this.layout, this.#scene] = [layout, new TrafficScene(layout, image, this.camera)];
    this.lists.showStations(layout.stations);
    this.#redraw();
  }

  #redraw({ floor = false } = {}) {
    this.camera.changed ||= floor;
    if (!this.#requested) requestAnimationFrame(() => this.#draw());
    this.#requested = true;
  }

  #draw() {
    this.#requested = false;
    if (!this.status) return;
    this.overview.show();
    this.card.show();
    element("hint").hidden = !this.#isAiming;
    write(element("hint"), `Click a place or a station to send ${this.chosen} there`);
    element("robots").classList.toggle("armed", this.#isAiming);
    if (!this.#scene) return;
    const [showRoadmap, showRoutes, showNames] = ["roadmap", "routes", "names"].map((key) => element(`show-${key}`).checked);
    const { closed, taken_at } = this.status;
    if (this.camera.changed || JSON.stringify(closed) !== this.#closed) {
      this.#scene.drawFloor({ showRoadmap, closed });
      writeScale(this.camera, (length) => `${length} m`);
      [this.camera.changed, this.#closed] = [false, JSON.stringify(closed)];
    }
    const chosen = this.robots.indexOf(this.robot);
    this.#scene.drawTraffic(this.robots, this.routes, { chosen, hovered: this.#hovered, showRoutes, showNames });
    if (!this.#scene.wantsRoutes) this.routes.clear(); // They are no longer kept up to date.
    element("robots").dataset.takenAt = taken_at;
  }

  #robotAt(x, y) {
    return this.#scene?.pick(this.robots.map(placed), x, y) ?? -1;
  }

  #click(x, y) {
    const robot = this.robots[this.#robotAt(x, y)];
    if (robot || !this.#isAiming || !this.#scene) return this.choose(robot?.name ?? null);
    const place = [this.camera.mapX(x), this.camera.mapY(y)].map((part) => Number(part.toFixed(2)));
    this.card.send(this.#scene.pickStation(x, y)?.name ?? place);
  }

  #chooseNext(direction, isWanted = () => true) {
    const robots = direction > 0 ? this.robots : [...this.robots].reverse();
    const after = robots.indexOf(this.robot) + 1;
    const next = [...robots.slice(after), ...robots.slice(0, after)].find(isWanted);
    if (next) this.choose(next.name, { reveal: true });
  }

  async #saveReplay() {
    try {
      const response = await this.client.request("replay", { patience: 120 });
      const download = response.headers.get("Content-Disposition").split('"')[1];
      const link = make("a", { href: URL.createObjectURL(await response.blob()), download });
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    } catch (error) {
      this.overview.tell(`No replay was saved: ${error.message}.`, true);
    }
  }

  #watchControls() {
    const viewKeys = watchView(this.camera, {
      onClick: (x, y) => this.#click(x, y),
      onHover: (x, y) => {
        this.#hovered = this.#robotAt(x, y);
        element("robots").classList.toggle("over-robot", this.#hovered >= 0);
        this.#redraw();
      },
      onPan: () => this.#redraw(),
      onZoom: () => this.#redraw(),
    });
    watchKeys({
      ...viewKeys,
      n: () => this.#chooseNext(1),
      p: () => this.#chooseNext(-1),
      f: () => this.#chooseNext(1, (robot) => robot.fault),
      g: () => element("destination").select(),
      "/": () => element("search").select(),
      escape: () => {
        document.activeElement?.blur();
        this.choose(null);
      },
    });
    element("keys").addEventListener("change", () => this.#redraw({ floor: true }));
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#redraw({ floor: true }));
    element("save").addEventListener("click", () => this.#saveReplay());
    element("pause").addEventListener("click", ({ target }) => {
      const [path, said] = target.textContent.startsWith("Resume") ? ["resume", "The fleet runs again."] : ["pause", "The fleet is paused."];
      this.order(path, undefined, said);
    });
    element("sign-in").addEventListener("submit", (event) => {
      event.preventDefault();
      this.client.useToken(element("token").value.trim());
    });
  }
}

new Page();

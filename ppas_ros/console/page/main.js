// Joins the client, the map and the panels, and knows what is chosen.

const PANEL_SECONDS = 0.4; // lists and figures are written less often than the map is drawn

class Page {
  client = new Client();
  world = new World();
  chosenRobot = null;
  isSigningOut = false;
  #requested = false;

  constructor() {
    const { client, world } = this;
    this.outcomes = new Outcomes(this);
    this.question = new Question(this);
    this.map = new LiveMap(this);
    this.editor = new Editor(this);
    this.card = new Card(this);
    this.taskCard = new TaskCard(this);
    this.overview = new Overview(this);
    this.attention = new AttentionList(this);
    this.lists = new Lists(this);
    this.#watchControls();
    client.follow(() => this.#hearStatus());
    client.followDocument("layout", 0, (layout) => this.map.hearLayout((world.layout = layout)));
    client.followDocument("tasks", 0.3, ({ tasks }) => world.hearTasks(tasks));
    client.followDocument("routes", 0.2, ({ routes }) => (world.routes = new Map(Object.entries(routes))), () => this.map.scene?.wantsRoutes);
    setInterval(() => this.#showControls(), 200);
    setInterval(() => document.hidden || this.#showPanels(), 1000 * PANEL_SECONDS);
    document.addEventListener("visibilitychange", () => this.#showControls());
  }

  get robot() { return this.world.robot(this.chosenRobot); }
  get mayOperate() { return this.client.isLive && this.client.status.may_operate; }

  chooseRobot(name, { reveal = false } = {}) {
    this.chosenRobot = this.editor.isOpen ? null : name;
    this.map.stopAiming();
    this.map.follow();
    if (reveal) this.map.reveal(this.robot?.pose);
    this.chooseTask(null);
  }

  chooseTask(task) {
    this.taskCard.choose(task);
    this.#showControls();
    this.#showPanels();
    this.redraw();
  }

  showConcern({ robots: [name], tasks: [id], places, position, code }) {
    if (name) this.chooseRobot(name, { reveal: true });
    else if (code === "closed") this.lists.open("zone", "closed");
    else if (id) this.chooseTask({ id });
    if (!name) this.map.reveal(position ?? this.world.stations.find((station) => station.name === places?.[0])?.pose);
  }

  // Gives the replay's content and a function that saves it, or tells why there is none.
  async fetchReplay(title, path) {
    try {
      const response = await this.client.request(path, { patience: 120 });
      const [download, content] = [response.headers.get("Content-Disposition").split('"')[1], await response.blob()];
      const save = () => {
        const link = make("a", { href: URL.createObjectURL(content), download });
        link.click();
        setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
      };
      this.outcomes.forget(title);
      return { content, save };
    } catch (error) {
      this.outcomes.note(title, `There is no replay. ${refusalText(error)}`);
      return null;
    } finally {
      this.outcomes.show();
    }
  }

  redraw() {
    if (this.#requested) return;
    this.#requested = true;
    requestAnimationFrame(() => {
      this.#requested = false;
      if (this.world.status) this.map.draw();
    });
  }

  #hearStatus() {
    const { trouble, status, hasToken, isLive } = this.client;
    const isFirst = !this.world.status;
    if (trouble?.code === "unauthorized") {
      if (hasToken) write(element("sign-in-note"), "That access key was not accepted. Check it, and try again.");
      if (!element("sign-in").open) element("sign-in").showModal();
    }
    if (!trouble) {
      element("sign-in").close();
      this.world.hearStatus(status);
    }
    if (isLive) this.outcomes.follow();
    this.#showControls();
    if (isFirst) this.#showPanels();
    this.redraw();
  }

  #showControls() {
    this.overview.showConnection();
    this.question.show();
    this.map.showAiming();
    this.editor.show();
    if (this.world.status) this.card.show();
  }

  #showPanels() {
    if (this.world.status) for (const panel of [this.overview, this.attention, this.lists, this.taskCard, this.outcomes]) panel.show();
  }

  #chooseNext(direction, isWanted = () => true) {
    const robots = direction > 0 ? this.world.robots : this.world.robots.toReversed();
    const after = robots.indexOf(this.robot) + 1;
    const next = [...robots.slice(after), ...robots.slice(0, after)].find(isWanted);
    if (next) this.chooseRobot(next.name, { reveal: true });
  }

  #escape() {
    const dialog = document.querySelector("dialog[open]");
    if (dialog) return dialog.querySelector(".back")?.click();
    document.activeElement?.blur();
    if (this.editor.isOpen) return this.editor.escape();
    if (this.map.isAiming) this.map.stopAiming();
    else this.chooseRobot(null);
  }

  #watchControls() {
    watchKeys({
      ...this.map.keys,
      n: () => this.#chooseNext(1),
      p: () => this.#chooseNext(-1),
      f: () => this.#chooseNext(1, (robot) => hasFault(robot, this.world)),
      g: () => this.map.aim({ byKeyboard: true }),
      "/": () => element("search").select(),
      delete: () => this.editor.remove(),
      escape: () => this.#escape(),
    });
    // The second click of a double click, and a key that is held down, press no button.
    const ignore = (isRepeat) => (event) => {
      if (!isRepeat(event) || !event.target.closest("button:not(#zoom *, #more), dialog label")) return;
      event.preventDefault();
      event.stopPropagation();
    };
    addEventListener("click", ignore(({ detail }) => detail > 1), { capture: true });
    addEventListener("keydown", ignore(({ repeat, key }) => repeat && key === "Enter"), { capture: true });
    for (const back of document.querySelectorAll("dialog .back")) back.addEventListener("click", () => back.closest("dialog").close());
    element("unchoose").addEventListener("click", () => this.chooseRobot(null));
    element("unchoose-task").addEventListener("click", () => this.chooseTask(null));
    element("save").addEventListener("click", async () => (await this.fetchReplay("Save a replay", "replay"))?.save());
    element("sign-out").addEventListener("click", () => {
      this.isSigningOut = true;
      this.client.signOut();
    });
    element("sign-in").addEventListener("submit", (event) => {
      event.preventDefault();
      this.client.useToken(element("token").value.trim());
    });
  }
}

new Page();

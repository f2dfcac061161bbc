// The live map. A click on it only chooses a robot, unless the operator has asked to name a goal.

const AIMING_SECONDS = 20;
const EDGE = 40; // pixels that are kept between the chosen robot and the edge of the map

// A station's name, or x and y, and perhaps a heading.
function typedGoal(text, world) {
  const station = world.stations.find(({ name }) => name === text) ?? world.stations.find(({ name }) => searchable(name) === searchable(text.trim()));
  if (station) return station;
  // Where spaces or semicolons part the numbers, a comma inside one is a decimal comma.
  const words = text.trim().split(/[\s;]/.test(text.trim()) ? /\s+,\s*|\s*;\s*|,?\s+/ : ",");
  const pose = words.map((word) => (word ? Number(word.replace(",", ".")) : NaN));
  return [2, 3].includes(pose.length) && pose.every(Number.isFinite) ? { pose } : null;
}

class LiveMap {
  camera = new Camera([0, 0, 1, 1], 1);
  scene = null;
  #aim = null; // whose goal is being named, and until when
  #isFollowing = false; // until the operator moves the map
  #hovered = -1;
  #closed = "";

  constructor(page) {
    this.page = page;
    this.stationNames = new Rows(element("station-names"), (name) => [new Option(name, name)]);
    this.keys = watchView(this.camera, {
      onClick: (x, y) => this.#click(x, y),
      onHover: (x, y) => {
        page.editor.hover(x, y);
        this.#hovered = this.#aim || page.editor.isOpen ? -1 : this.#robotAt(x, y);
        element("robots").classList.toggle("over-robot", this.#hovered >= 0);
        page.redraw();
      },
      onPan: () => {
        this.#isFollowing = false;
        page.redraw();
      },
      onZoom: () => {
        if (this.#isFollowing) this.#keepInView(page.robot?.pose);
        page.redraw();
      },
    });
    element("keys").addEventListener("change", () => this.renewFloor());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.renewFloor());
    element("stop-aiming").addEventListener("click", () => this.stopAiming());
    element("destination").addEventListener("input", ({ target }) => {
      target.setCustomValidity("");
      if (this.#aim) this.#aim.until = seconds() + AIMING_SECONDS;
    });
    element("send").addEventListener("submit", (event) => {
      event.preventDefault();
      const goal = typedGoal(element("destination").value, page.world);
      if (goal) return this.#propose(goal);
      element("destination").setCustomValidity("Type the name of a station, or x and y in metres.");
      element("destination").reportValidity();
    });
  }

  get isAiming() {
    const { robot, mayOperate } = this.page;
    return this.#aim !== null && mayOperate && robot?.name === this.#aim.name && seconds() < this.#aim.until;
  }

  async hearLayout(layout) {
    const image = await loadImage(layout.map.image);
    const isNewFloor = String(layout.bounds) !== String(this.camera.bounds);
    Object.assign(this.camera, { bounds: layout.bounds, robotRadius: layout.robot_radius });
    if (isNewFloor) this.camera.fit();
    this.scene = new TrafficScene(layout, image, this.camera);
    this.page.editor.hearLayout(layout, image);
    this.stationNames.show(layout.stations.map(({ name }) => name));
    this.renewFloor();
  }

  aim({ byKeyboard = false } = {}) {
    [this.#aim, this.#isFollowing] = [{ name: this.page.chosenRobot, until: seconds() + AIMING_SECONDS }, false];
    element("send").reset();
    element("destination").setCustomValidity("");
    this.showAiming();
    if (byKeyboard || !matchMedia("(pointer: coarse)").matches) element("destination").focus();
  }

  stopAiming() {
    this.#aim = null;
    this.showAiming();
  }

  showAiming() {
    if (this.#aim && seconds() >= this.#aim.until) this.page.outcomes.note(`Send ${this.#aim.name}`, "It was not sent, since no place was named in time.");
    if (!this.isAiming) this.#aim = null;
    setFlag(element("send"), "hidden", !this.isAiming);
    write(element("hint"), `Click where ${this.page.chosenRobot} is to go, or type it.`);
    element("robots").classList.toggle("armed", this.isAiming);
  }

  follow() {
    this.#isFollowing = true;
  }

  reveal(place) {
    if (place && this.scene && !this.scene.isVisible(place[0], place[1], -EDGE / 2)) this.camera.centre(place[0], place[1]);
    this.page.redraw();
  }

  draw() {
    const { world, robot, question, editor, lists } = this.page;
    if (!this.scene) return;
    const [showRoadmap, showRoutes, showNames] = ["roadmap", "routes", "names"].map((key) => element(`show-${key}`).checked);
    const { closed, taken_at } = world.status;
    element("robots").dataset.takenAt = taken_at;
    if (editor.isOpen) return editor.draw();
    const hasLeft = this.#isFollowing && robot?.pose && !this.scene.isVisible(robot.pose[0], robot.pose[1], 0);
    if (hasLeft) this.camera.centre(robot.pose[0], robot.pose[1]);
    if (this.camera.changed || JSON.stringify(closed) !== this.#closed) {
      this.scene.drawFloor({ showRoadmap, closed });
      writeScale(this.camera, (length) => `${length} m`);
      [this.camera.changed, this.#closed] = [false, JSON.stringify(closed)];
    }
    this.scene.drawTraffic(world, { chosen: world.robots.indexOf(robot), hovered: this.#hovered, target: question.order?.place, waits: lists.lists[lists.tab]?.waits, showRoutes, showNames });
    if (!this.scene.wantsRoutes) world.routes.clear(); // They are no longer kept up to date.
  }

  renewFloor() {
    this.camera.changed = true;
    this.page.redraw();
  }

  #keepInView(place) {
    const { camera } = this;
    if (!place) return;
    const [x, y] = [camera.screenX(place[0]), camera.screenY(place[1])];
    if (!this.scene?.isVisible(place[0], place[1], -EDGE / 4)) camera.pan(clamp(x, EDGE, camera.width - EDGE) - x, clamp(y, EDGE, camera.height - EDGE) - y);
  }

  #robotAt(x, y) {
    return this.scene?.pick(this.page.world.robots.map(placed), x, y) ?? -1;
  }

  #click(x, y) {
    if (this.page.editor.isOpen) return this.page.editor.click(x, y);
    if (!this.isAiming || !this.scene) return this.page.chooseRobot(this.page.world.robots[this.#robotAt(x, y)]?.name ?? null);
    this.#propose(this.scene.pickStation(x, y) ?? { pose: [this.camera.mapX(x), this.camera.mapY(y)].map((part) => Number(part.toFixed(2))) });
  }

  // At a place with no heading, the robot faces the way from where it is now.
  #propose({ name, pose: [x, y, yaw] }) {
    const { robot } = this.page;
    if (!this.isAiming) return;
    const heading = robot.pose ? Math.atan2(y - robot.pose[1], x - robot.pose[0]) : 0;
    this.stopAiming();
    this.reveal([x, y]);
    this.page.question.ask({ kind: "goal", subject: robot.name, station: name, place: [x, y, yaw ?? heading] });
  }
}

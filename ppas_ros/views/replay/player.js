// The clock, the controls and the texts. A picture is drawn only when something has changed.

const SPEEDS = [0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128, 256]; // seconds, or steps, a second

class Player {
  playing = false;
  chosen = -1;
  hovered = -1;
  robots = [];
  #closed = null;
  #lastTick = null;
  #requested = false;

  constructor(recording) {
    this.recording = recording;
    this.time = recording.start;
    this.camera = new Camera(recording.bounds, recording.radius);
    this.scene = new ReplayScene(recording, this.camera, element("floor"), element("robots"));
    this.#fillControls();
    this.#watchControls();
    this.#watchMap();
    this.#watchKeys();
    this.choose(recording.names.indexOf(recording.chosen));
    this.play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  play(playing) {
    if (playing && this.time >= this.recording.end) this.time = this.recording.start;
    this.playing = playing;
    this.#lastTick = null;
    element("play").setAttribute("aria-label", playing ? "Pause" : "Play");
    this.redraw();
  }

  seek(time) {
    this.time = clamp(time, this.recording.start, this.recording.end);
    this.play(false);
  }

  choose(robot) {
    this.chosen = element("robot").value = robot;
    this.redrawAll();
  }

  redrawAll() {
    this.camera.changed = true;
    this.redraw();
  }

  redraw() {
    if (!this.#requested) requestAnimationFrame((now) => this.#tick(now));
    this.#requested = true;
  }

  #tick(now) {
    this.#requested = false;
    if (this.playing) {
      const seconds = Math.min((now - (this.#lastTick ?? now)) / 1000, 0.25); // a hidden tab gets no ticks
      this.time = Math.min(this.time + seconds * element("speed").value, this.recording.end);
      this.#lastTick = now;
      if (this.time >= this.recording.end) this.play(false);
      else this.redraw();
    }
    this.robots = this.recording.robotsAt(this.time);
    const followed = element("follow").checked && this.robots[this.chosen];
    if (followed?.present) this.camera.centre(followed.x, followed.y);
    const [showRoadmap, showGoals, showNames] = ["roadmap", "goals", "names"].map((key) => element(`show-${key}`).checked);
    const closed = this.recording.closedAt(this.time);
    const options = { showRoadmap, showGoals, showNames, closed, chosen: this.chosen, hovered: this.hovered };
    if (this.camera.changed || closed !== this.#closed) {
      this.#closed = closed;
      this.scene.drawFloor(options);
      writeScale(this.camera, (length) => (this.recording.isPlan ? counted(length, "cell") : `${length} m`));
      this.camera.changed = false;
    }
    this.scene.drawRobots(this.robots, this.time, options);
    this.#writeProgress();
    this.#writeCard();
  }

  #fillControls() {
    const { names, start, end, isPlan } = this.recording;
    element("robot").append(...names.map((name, robot) => new Option(name, robot)));
    this.recording.faults.forEach(([time, robot, text], fault) => {
      const label = `${this.#clockText(time).split(" ")[0]} ${names[robot]} ${text.split(":")[0]}`;
      if (text) element("fault").append(new Option(label, fault));
    });
    element("fault").hidden = element("fault").length === 1;
    element("speed").append(...SPEEDS.map((speed) => new Option(isPlan ? `${counted(speed, "step")}/s` : `${speed}×`, speed)));
    element("speed").value = clamp(2 ** Math.ceil(Math.log2((end - start) / 40)), isPlan ? 2 : 1, 16);
    Object.assign(element("scrub"), { min: start, max: end });
    element("clock").style.minWidth = `${this.#clockText(end).length - 1}ch`;
  }

  #watchControls() {
    const on = (id, type, handler) => element(id).addEventListener(type, ({ target }) => handler(Number(target.value)));
    on("play", "click", () => this.play(!this.playing));
    on("scrub", "input", (time) => this.seek(this.recording.isPlan ? Math.round(time) : time));
    on("robot", "change", (robot) => this.choose(robot));
    on("fault", "change", (fault) => {
      if (fault < 0) return;
      const [time, robot] = this.recording.faults[fault];
      this.seek(time);
      this.choose(robot);
    });
    for (const id of ["show-roadmap", "show-goals", "show-names", "follow"]) on(id, "change", () => this.redrawAll());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redrawAll());
  }

  #watchMap() {
    this.viewKeys = watchView(this.camera, {
      onClick: (x, y) => this.choose(this.scene.pick(this.robots, x, y)),
      onHover: (x, y) => {
        this.hovered = this.scene.pick(this.robots, x, y);
        element("robots").classList.toggle("over-robot", this.hovered >= 0);
        this.redraw();
      },
      onPan: () => this.#stopFollowing(),
      onZoom: () => this.redraw(),
    });
  }

  #watchKeys() {
    const { recording } = this;
    const count = recording.names.length;
    watchKeys({
      ...this.viewKeys,
      " ": () => this.play(!this.playing),
      arrowleft: () => this.seek(Math.ceil(this.time) - 1),
      arrowright: () => this.seek(Math.floor(this.time) + 1),
      home: () => this.seek(recording.start),
      end: () => this.seek(recording.end),
      "[": () => this.#changeSpeed(-1),
      "]": () => this.#changeSpeed(1),
      n: () => this.choose(count ? (this.chosen + 1) % count : -1),
      p: () => this.choose((this.chosen > 0 ? this.chosen : count) - 1),
      escape: () => this.choose(-1),
    });
  }

  #changeSpeed(notches) {
    element("speed").selectedIndex = clamp(element("speed").selectedIndex + notches, 0, SPEEDS.length - 1);
  }

  #stopFollowing() {
    element("follow").checked = false;
    this.redraw();
  }

  #clockText(time) {
    const { isPlan, end } = this.recording;
    if (isPlan) return `step ${Math.floor(time)} / ${end}`;
    const minutes = (seconds) => {
      const tenths = Math.round(10 * seconds);
      return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
    };
    return `${minutes(time)} / ${minutes(end)}`;
  }

  // A plan's cells are named as in its files: column, and row from the top.
  #placeText(x, y) {
    const { isPlan, bounds } = this.recording;
    if (isPlan) return `(${Math.floor(x)}, ${Math.floor(bounds[3] - y)})`;
    return `${x.toFixed(2)} m, ${y.toFixed(2)} m`;
  }

  #writeProgress() {
    const arrived = grouped(this.robots.filter((robot) => robot.arrived).length);
    const faulty = this.robots.filter((robot) => robot.fault).length;
    const faults = faulty ? `, ${grouped(faulty)} with a fault` : "";
    element("summary").textContent = `${counted(this.robots.length, "robot")}, ${arrived} at a goal${faults}`;
    element("clock").textContent = this.#clockText(this.time);
    element("scrub").value = this.time;
    element("scrub").setAttribute("aria-valuetext", element("clock").textContent);
  }

  #writeCard() {
    const robot = this.robots[this.chosen];
    element("card").hidden = !robot;
    if (!robot) return;
    const resting = robot.arrived ? "at its goal" : robot.goal ? "waiting" : "idle";
    element("swatch").style.background = this.recording.colours[this.chosen];
    element("name").textContent = this.recording.names[this.chosen];
    const doing = !robot.present ? "absent" : robot.moving && !robot.arrived ? "moving" : resting;
    element("state").textContent = robot.fault || robot.state || doing;
    element("position").textContent = robot.present ? this.#placeText(robot.x, robot.y) : "unknown";
    element("goal").textContent = robot.goal ? this.#placeText(...robot.goal) : "none";
  }
}

try {
  new Player(await Playback.load(JSON.parse(element("data").textContent)));
} catch (error) {
  element("summary").textContent = `The replay cannot be shown; it needs a browser from 2023 or later (${error}).`;
  throw error;
}

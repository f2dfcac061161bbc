// The header: the connection, the fleet's figures and the shift's.

const FIGURE_SECONDS = 5;
const FLEET_STATES = { executing: "Running", planning: "Running", waiting_for_map: "No map", waiting_for_robots: "Not ready" };
const FLEET_TONES = { paused: "waiting", waiting_for_map: "waiting", waiting_for_robots: "waiting", blocked: "fault" };

class Overview {
  #askedAt = -Infinity;

  constructor(page) {
    this.page = page;
    element("period").addEventListener("input", () => this.#fetchFigures());
    element("pause").addEventListener("click", ({ target }) => page.question.ask({ kind: target.dataset.kind, subject: "" }));
  }

  showConnection() {
    const { mayOperate, client: { isLive, status, trouble, age, hasToken } } = this.page;
    document.body.classList.toggle("stale", !isLive);
    for (const button of document.querySelectorAll(".order")) setFlag(button, "disabled", !mayOperate);
    setFlag(element("sign-out"), "hidden", !hasToken);
    setFlag(element("outage"), "hidden", isLive);
    if (isLive) return write(element("connection"), mayOperate ? "Live" : "Live, view only", "arrived");
    write(element("connection"), status ? "Not live" : "Connecting", status ? "fault" : "idle");
    const cause = trouble ? refusalText(trouble) : "The network is slow.";
    write(element("outage"), status ? `${cause} This picture is ${durationText(age)} old. Reconnecting…` : `Connecting… ${trouble ? cause : ""}`);
  }

  show() {
    const { world } = this.page;
    const { status, robots } = world;
    const tones = robots.map((robot) => toneOf(robot, world));
    const count = (wanted) => grouped(tones.filter((tone) => tone === wanted).length);
    write(element("fleet-state"), FLEET_STATES[status.state] ?? inWords(status.state), FLEET_TONES[status.state] ?? "");
    write(element("moving"), `${count("moving")} of ${grouped(robots.length)}`);
    write(element("waiting"), count("waiting"));
    write(element("faults"), count("fault"), tones.includes("fault") ? "fault" : "");
    write(element("rate"), grouped(status.goals_per_minute.at(-1)));
    write(element("open-tasks"), grouped(world.tasks.filter(isOpen).length));
    write(element("pause"), status.state === "paused" ? "Resume fleet…" : "Pause fleet");
    element("pause").dataset.kind = status.state === "paused" ? "resume" : "pause";
    if (this.page.client.isLive && seconds() - this.#askedAt > FIGURE_SECONDS) this.#fetchFigures();
  }

  async #fetchFigures() {
    const hours = element("period").value;
    this.#askedAt = Infinity;
    const figures = await this.page.client.get(`figures?since=${this.page.world.status?.taken_at - 3600 * hours}`).catch(() => null);
    this.#askedAt = seconds();
    if (hours !== element("period").value) return;
    const texts = figures && {
      done: grouped(figures.done),
      failed: grouped(figures.failed),
      "mean-wait": figures.done && durationText(figures.mean_wait),
      "longest-wait": figures.done && durationText(figures.longest_wait),
      use: percent(figures.robot_use),
    };
    for (const id of ["done", "failed", "mean-wait", "longest-wait", "use"]) write(element(id), texts?.[id] || "–");
  }
}

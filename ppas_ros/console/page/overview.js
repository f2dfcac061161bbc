// The header's figures, and the notices over the map.

const MOST_ALERTS = 4;
const FLEET_STATES = { executing: "Running", planning: "Running" };
const FLEET_TONES = { paused: "waiting", waiting_for_map: "waiting", waiting_for_robots: "waiting", blocked: "fault" };

class Overview {
  constructor(page) {
    this.page = page;
    this.alerts = new Rows(element("alerts"), () => {
      const button = make("button", { className: "panel" });
      const update = ({ text, tone, robot }) => {
        write(button, text, tone);
        Object.assign(button, { disabled: !robot, onclick: () => page.choose(robot, { reveal: true }) });
      };
      return [make("li", {}, button), update];
    });
    this.bars = new Rows(element("bars"), () => {
      const bar = make("i");
      return [bar, ({ share }) => (bar.style.height = `${100 * share}%`)];
    });
    element("dismiss").addEventListener("click", () => (element("toast").hidden = true));
  }

  // A refusal stays until it is dismissed, or the next order is answered.
  tell(text, isRefusal) {
    clearTimeout(this.fading);
    element("toast").hidden = false;
    setTone(element("toast"), isRefusal ? "fault" : "arrived");
    write(element("toast-text"), text);
    if (!isRefusal) this.fading = setTimeout(() => (element("toast").hidden = true), 5000);
  }

  showConnection() {
    const { isLive, status, trouble, age } = this.page.client;
    const mayOperate = isLive && status.may_operate;
    document.body.classList.toggle("stale", !isLive);
    for (const orders of document.querySelectorAll(".orders")) orders.disabled = !mayOperate;
    element("outage").hidden = isLive;
    if (isLive) return write(element("connection"), mayOperate ? "Live" : "Live, view only", "arrived");
    write(element("connection"), status ? "Not live" : "Connecting", status ? "fault" : "idle");
    const cause = trouble ? `: ${trouble.message}` : "";
    const loss = `Connection lost${trouble?.code === "no_coordinator" ? " with the coordinator" : cause}.`;
    write(element("outage"), status ? `${loss} This picture is ${Math.floor(age)} s old. Reconnecting…` : `Connecting${cause}…`);
  }

  show() {
    const { status, tasks } = this.page;
    const faulty = status.robots.filter((robot) => robot.fault);
    const moving = status.robots.filter((robot) => robot.state === "moving");
    const most = Math.max(1, ...status.goals_per_minute);
    write(element("fleet-state"), FLEET_STATES[status.state] ?? inWords(status.state), FLEET_TONES[status.state] ?? "");
    write(element("moving"), `${grouped(moving.length)} of ${grouped(status.robots.length)}`);
    write(element("faults"), grouped(faulty.length), faulty.length ? "fault" : "");
    write(element("open-tasks"), grouped(tasks.tasks.filter(isOpen).length));
    write(element("rate"), grouped(status.goals_per_minute.at(-1)));
    write(element("pause"), status.state === "paused" ? "Resume fleet" : "Pause fleet");
    this.bars.show(status.goals_per_minute.map((count, minute) => ({ minute, share: count / most })), (bar) => bar.minute);
    document.title = `${faulty.length ? `(${faulty.length}) ` : ""}Fleet console`;

    element("holdup").hidden = !(status.state in FLEET_TONES);
    write(element("holdup"), status.state === "paused" ? "The fleet is paused. Each robot stops at the end of the space that it holds." : `The fleet waits for ${status.waiting_for}.`);
    this.#showAlerts(faulty, [...this.page.client.outdated.values(), ...status.warnings]);
  }

  #showAlerts(faulty, warnings) {
    const names = new Set(faulty.map((robot) => robot.name));
    const alerts = [
      ...faulty.map(({ name, state, detail }) => ({ key: name, text: `${name} (${state}): ${detail}`, tone: "fault", robot: name })),
      ...warnings.filter((text) => !names.has(text.split(":")[0])).map((text, index) => ({ key: index, text, tone: "waiting" })),
    ];
    const more = { key: -1, text: `and ${alerts.length - MOST_ALERTS} more; search the robots for “fault”`, tone: "fault" };
    this.alerts.show(alerts.length > MOST_ALERTS + 1 ? [...alerts.slice(0, MOST_ALERTS), more] : alerts, (alert) => alert.key);
  }
}

// The chosen robot: what it does, for whom it waits and why, and what it can be told.

const ORDERS = {
  hold: { said: "is held", applies: () => true },
  release: { said: "is no longer held by an operator", applies: (robot) => robot.held },
  cancel: { said: "has no goal now", applies: (robot) => robot.goal !== null },
  charge: { said: "goes to charge", applies: (robot) => robot.battery !== null },
  confirm_pose: { said: "is believed to be where it says", applies: (robot) => robot.state === "lost" },
};
const placeText = ([x, y]) => `${x.toFixed(2)} m, ${y.toFixed(2)} m`;

class Card {
  constructor(page) {
    this.page = page;
    this.buttons = [...document.querySelectorAll("[data-order]")];
    this.awaited = new Rows(element("awaited"), (name) => [make("li", {}, make("button", { onclick: () => page.choose(name, { reveal: true }) }, name))]);
    for (const button of this.buttons) {
      const { order } = button.dataset;
      button.addEventListener("click", () => page.order(`robots/${segment(page.chosen)}/${order}`, undefined, `${page.chosen} ${ORDERS[order].said}.`));
    }
    element("unchoose").addEventListener("click", () => page.choose(null));
    element("send").addEventListener("submit", (event) => {
      event.preventDefault();
      this.send(this.#typedGoal(element("destination").value));
    });
  }

  // A goal is a station's name, or a place. At a place, the robot faces the way from where it is now.
  send(goal) {
    const { name, pose } = this.page.robot;
    const heading = ([x, y]) => (pose ? Math.atan2(y - pose[1], x - pose[0]) : 0);
    const [body, where] = Array.isArray(goal) ? [{ pose: [...goal, heading(goal)].slice(0, 3) }, placeText(goal)] : [{ station: goal }, goal];
    return this.page.order(`robots/${segment(name)}/goal`, body, `${name} is sent to ${where}.`);
  }

  show() {
    const { robot, layout } = this.page;
    element("card").hidden = !robot;
    if (!robot) return;
    const isAtGoal = ({ pose }) => Math.hypot(pose[0] - robot.goal[0], pose[1] - robot.goal[1]) < 0.01;
    const work = [robot.duty && inWords(robot.duty), robot.task, robot.battery !== null && `battery ${Math.round(100 * robot.battery)}%`];
    setTone(element("card"), toneOf(robot));
    write(element("name"), robot.name);
    write(element("state"), inWords(robot.state) + (robot.held && robot.state !== "held" ? ", held" : ""));
    write(element("detail"), robot.detail);
    write(element("error"), robot.error && `Its last goal failed: ${robot.error}`);
    write(element("position"), robot.pose ? placeText(robot.pose) : "Unknown");
    write(element("goal"), robot.goal ? (layout?.stations.find(isAtGoal)?.name ?? placeText(robot.goal)) : "None");
    write(element("work"), work.filter(Boolean).join(" · ") || "None");
    this.awaited.show(robot.waiting_for);
    for (const button of this.buttons) {
      const applies = ORDERS[button.dataset.order].applies(robot);
      if (["charge", "confirm_pose"].includes(button.dataset.order)) button.hidden = !applies;
      else button.disabled = !applies;
    }
  }

  #typedGoal(text) {
    if (this.page.layout?.stations.some(({ name }) => name === text)) return text;
    // Where spaces or semicolons part the numbers, a comma inside one is a decimal comma.
    const words = text.trim().split(/[\s;]/.test(text.trim()) ? /\s+,\s*|\s*;\s*|,?\s+/ : ",");
    const numbers = words.map((word) => (word ? Number(word.replace(",", ".")) : NaN));
    return [2, 3].includes(numbers.length) && numbers.every(Number.isFinite) ? numbers : text.trim();
  }
}

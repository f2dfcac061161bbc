// The chosen robot: what it does, for whom it waits and why, and what it can be told.

const APPLIES = {
  hold: (robot) => !robot.on_hold,
  release: (robot) => robot.on_hold,
  cancel: (robot) => robot.goal !== null,
  charge: (robot) => robot.battery !== null && robot.activity !== "charging",
  confirm_pose: (robot) => ["lost", "strayed"].includes(robot.state),
  remove: () => true,
};

class Card {
  #shown = { name: null, at: 0 };

  constructor(page) {
    this.page = page;
    this.buttons = [...document.querySelectorAll("[data-order]")];
    this.awaited = new Rows(element("awaited"), (name) => [make("button", { className: "link", onclick: () => page.chooseRobot(name, { reveal: true }) }, name)]);
    for (const button of this.buttons) {
      button.addEventListener("click", () => page.question.ask({ kind: button.dataset.order, subject: page.chosenRobot }));
    }
    element("aim").addEventListener("click", () => page.map.aim());
    element("work").addEventListener("click", () => page.chooseTask({ id: page.robot.task }));
  }

  show() {
    const { robot, world, mayOperate, taskCard } = this.page;
    const name = robot && !taskCard.id ? robot.name : null;
    if (name !== this.#shown.name) this.#shown = { name, at: seconds() };
    setFlag(element("card"), "hidden", name === null);
    if (name === null) return;
    const isReady = mayOperate && seconds() - this.#shown.at >= READING_SECONDS; // It may have opened under the pointer.
    for (const button of this.buttons) setFlag(button, "disabled", !(isReady && APPLIES[button.dataset.order](robot)));
    setFlag(element("aim"), "disabled", !isReady);
    setTone(element("card"), toneOf(robot, world));
    write(element("name"), name);
    write(element("state"), activityText(robot, world));
    write(element("holdup"), holdupText(robot, world) || (robot.state === "moving" ? "Drives" : "Stands"));
    write(element("advice"), world.concernAbout(name) ? concernWords(world.concernAbout(name), world).advice : "");
    write(element("work"), robot.task);
    write(element("battery"), robot.battery === null ? "" : joined(percent(robot.battery), robot.must_charge && "must charge"));
    write(element("position"), robot.pose ? pointText(robot.pose) : "Unknown");
    write(element("goal"), robot.goal ? placeText(robot.goal, world) : "");
    write(element("arrival"), arrivalText(robot, world));
    write(element("error"), sentence(robot.error));
    write(element("detail"), `${robot.state}: ${robot.detail}`);
    if (!element("awaited").matches(":hover, :focus-within")) this.awaited.show(robot.waiting_for);
  }
}

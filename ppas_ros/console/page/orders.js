// Every order that the page can give: what it will do, how it is sent, and what has come of it.
//
// An order is plain data: its `kind`, its `subject`, and what else that kind needs. A kind has
//   title(order, world)     its name in the question and in the list of orders
//   question(order, world)  what it will do and interrupt; one that only stops something has none
//   request(order)          its method, path and body
//   patience                the seconds for which its answer is awaited, if those are not ten
//   progress(order, world)  what has come of it; `order.isSettled` once the status must show its effect

const pending = (text) => ({ state: "pending", text });
const done = (text) => ({ state: "done", text });
const failed = (text) => ({ state: "failed", text });
const notYet = (order, text) => (order.isSettled ? failed(text) : pending("The fleet has accepted it."));

const postTo = (kind, action, body = () => undefined) => (order) => ["POST", `${kind}/${segment(order.subject)}/${action}`, body(order)];
const taskName = (task) => `task ${task.id} (${routeText(task)})`;

// A kind whose subject is a robot is also given that robot.
function ofRobot({ question, progress, ...kind }) {
  const withRobot = (act, otherwise) => (order, world) => (world.robot(order.subject) ? act(world.robot(order.subject), world, order) : otherwise);
  return { ...kind, question: question && withRobot(question, null), progress: withRobot(progress, failed("The robot is no longer in the fleet.")) };
}

function interruption(robot, world) {
  const task = world.taskOf(robot);
  if (robot.must_charge && robot.activity.includes("charg")) return "It leaves off charging, though it needs to charge. If its battery is nearly flat, it turns back.";
  if (isBegun(task)) return `This interrupts ${taskName(task)}. ${robot.name} keeps ${isLoaded(task) ? "its load" : "the task"}, and goes on with it afterwards.`;
  if (task) return `It gives up ${taskName(task)}, which goes back into the queue.`;
  if (robot.activity.includes("charg")) return "It leaves off charging.";
  return robot.goal && robot.activity === "to_goal" ? `It no longer goes to ${placeText(robot.goal, world)}.` : "";
}

function delay(robot, world) {
  const standstill = standstillText(robot, world);
  if (standstill) return `It will not move yet: it ${standstill.charAt(0).toLowerCase()}${standstill.slice(1)}.`;
  return world.taskOf(robot)?.state === "at_stop" ? "It will not move yet: it first finishes the work at its stop." : "";
}

function loadWarning(name, world) {
  const concern = world.concerns.find(({ code, robots }) => code === "load" && robots[0] === name);
  return concern && `It may still carry the load of task ${concern.tasks[0]}.`;
}

const underWay = (robot, world, text) => pending(delay(robot, world) || sentence(holdupText(robot, world)) || text);

function chargeProgress(robot, world, order) {
  if (robot.activity === "charging") return done(`It is charging at ${robot.station}.`);
  if (robot.activity === "to_charger") return underWay(robot, world, `It is on its way to ${robot.station}.`);
  if (!robot.must_charge) return notYet(order, "It no longer goes to charge, since it was given another order or has no battery reading.");
  if (isBegun(world.taskOf(robot))) return pending("It finishes its task first.");
  if (robot.activity === "to_goal") return pending("It drives to its goal first.");
  return pending(delay(robot, world) || (world.concernAbout(robot.name) ? noChargerAdvice(world) : "A charger is being chosen."));
}

function stationsIn(zone, world) {
  if (!zone?.is_area) return [];
  const [outline, pen] = [new Path2D(), element("floor").getContext("2d")];
  for (const [x, y] of zone.lines[0]) outline.lineTo(x, y);
  pen.resetTransform();
  return world.stations.filter(({ pose: [x, y] }) => pen.isPointInPath(outline, x, y)).map(({ name }) => name);
}

// The question is withdrawn when the stop no longer waits.
function ofStop({ question, body, said, title }) {
  return {
    title,
    question: ({ subject, stop }, world) => {
      const task = world.task(subject);
      return task?.awaits_confirmation && task.stop === stop ? question(task) : null;
    },
    request: postTo("tasks", "confirm", ({ stop }) => ({ stop, ...body })),
    progress: () => done(said),
  };
}

const ORDERS = {
  goal: ofRobot({
    title: ({ subject, station, place }) => `Send ${subject} to ${station ?? pointText(place)}`,
    question: (robot, world) => ({ verb: "Send", text: "It drives to the place that is marked on the map.", warnings: [interruption(robot, world), delay(robot, world)] }),
    request: postTo("robots", "goal", ({ station, place }) => (station ? { station } : { pose: place })),
    progress: (robot, world, order) => {
      if (isNear(robot.arrival, order.place) && robot.arrival[2] >= order.time - 0.001) return done(`It arrived at ${clockText(world.wallTime(robot.arrival[2]))}.`);
      if (isNear(robot.goal, order.place)) return underWay(robot, world, "It is on its way.");
      if (robot.must_charge && !robot.error) return notYet(order, "Its goal was cancelled, since its battery is too low.");
      return notYet(order, robot.error ? `It did not get there: ${robot.error}.` : "Its goal has since been changed or cancelled.");
    },
  }),
  cancel: ofRobot({
    title: ({ subject }) => `Cancel ${subject}'s goal`,
    question: (robot, world) => {
      const task = world.taskOf(robot);
      const goesOn = isBegun(task) && `It stops for only ten seconds, and then goes on with ${taskName(task)}. To keep it still, hold it. To end the task, cancel that.`;
      return { verb: "Cancel the goal", text: "It stops at the end of the space that it holds.", warnings: [goesOn || interruption(robot, world)] };
    },
    request: postTo("robots", "cancel"),
    progress: (robot, world, order) => {
      const task = world.taskOf(robot);
      if (robot.goal) return order.isSettled ? done(`Its goal was cancelled. It has since gone on: ${activityText(robot, world)}.`) : notYet(order);
      if (isBegun(task)) return pending(`Its goal is cancelled. It will soon go on with task ${task.id}.`);
      return robot.state === "moving" ? pending("It drives to the end of the space that it holds.") : done("It has stopped, and has no goal.");
    },
  }),
  hold: ofRobot({
    title: ({ subject }) => `Hold ${subject}`,
    request: postTo("robots", "hold"),
    progress: (robot, world, order) => {
      if (!robot.on_hold) return notYet(order, "It has been released again.");
      if (robot.reason === "silent") return pending("It is held, but does not answer, so it may still be driving.");
      return robot.state === "moving" ? pending("It drives to the end of the space that it holds.") : done("It stands still until it is released.");
    },
  }),
  release: ofRobot({
    title: ({ subject }) => `Release ${subject}`,
    question: ({ name }, world) => ({ verb: "Release", text: "It may drive off at once. Make sure that nobody is working on it.", warnings: [loadWarning(name, world)] }),
    request: postTo("robots", "release"),
    progress: (robot, world, order) => (robot.on_hold ? notYet(order, "It is held again.") : done(`It is released. ${delay(robot, world)}`)),
  }),
  charge: ofRobot({
    title: ({ subject }) => `Send ${subject} to charge`,
    question: (robot, world) => ({
      verb: "Send to charge",
      text: "It charges until it is full, and takes no task meanwhile.",
      warnings: [isBegun(world.taskOf(robot)) ? `It first finishes ${taskName(world.taskOf(robot))}.` : world.taskOf(robot) && interruption(robot, world), standstillText(robot, world) && delay(robot, world)],
    }),
    request: postTo("robots", "charge"),
    progress: chargeProgress,
  }),
  confirm_pose: ofRobot({
    title: ({ subject }) => `Confirm ${subject}'s position`,
    question: () => ({ verb: "It stands there", text: "The fleet believes that it stands where the map shows it, and it drives on.", warnings: ["Go and look first. If it stands anywhere else, other robots may drive into it."] }),
    request: postTo("robots", "confirm_pose"),
    progress: (robot, world, order) => (["lost", "strayed"].includes(robot.state) ? notYet(order, "Its position is still in doubt.") : done("Its position is believed.")),
  }),
  unloaded: ofRobot({
    title: ({ subject }) => `Say that ${subject} is unloaded`,
    question: (robot) => ({
      verb: "It is unloaded",
      text: "The reminder goes away, for everybody.",
      extra: robot.on_hold && { label: `Release ${robot.name} too, so that it may drive off`, order: { kind: "release", subject: robot.name } },
    }),
    request: postTo("robots", "confirm_unloaded"),
    progress: () => done("It counts as unloaded."),
  }),
  add: {
    title: ({ subject }) => `Add ${subject}`,
    request: ({ subject }) => ["PUT", `robots/${segment(subject)}`],
    progress: (order, world) => {
      const robot = world.robot(order.subject);
      if (!robot) return notYet(order, "It has been removed again.");
      return robot.pose ? done("It has joined the fleet.") : pending("It has not been heard yet, and the fleet may be waiting for it. Switch it on, or remove it.");
    },
  },
  remove: {
    title: ({ subject }) => `Remove ${subject} from the fleet`,
    question: ({ subject }, world) => {
      const lost = world.tasks.filter((task) => isOpen(task) && subject === (isBegun(task) ? task.robot : task.wanted_robot)).map(({ id }) => id);
      return world.robot(subject) && {
        verb: "It is off the floor: remove it",
        text: "The fleet forgets it, until it is added again.",
        warnings: ["Other robots will drive through the place where it stands. Take it off the floor first.", lost.length && `These tasks will fail: ${namesText(lost)}.`, loadWarning(subject, world)],
      };
    },
    request: ({ subject }) => ["DELETE", `robots/${segment(subject)}`],
    progress: (order, world) => (world.robot(order.subject) ? notYet(order, "It has been added again.") : done("It is no longer in the fleet.")),
  },
  pause: {
    title: () => "Pause the fleet",
    request: () => ["POST", "pause"],
    progress: (order, { status, robots }) => {
      const moving = robots.filter(({ state }) => state === "moving").length;
      if (status.state !== "paused") return notYet(order, "It has been resumed again.");
      return moving ? pending(`Still moving: ${counted(moving, "robot")}. Each drives to the end of the space that it holds.`) : done("No robot is sent any further.");
    },
  },
  resume: {
    title: () => "Resume the fleet",
    question: (order, world) => (world.status.state === "paused" ? { verb: "Resume", text: "Robots drive off at once. Make sure that the floor is clear." } : null),
    request: () => ["POST", "resume"],
    progress: (order, { status }) => (status.state === "paused" ? notYet(order, "It has been paused again.") : done("The pause has ended.")),
  },
  close: {
    title: ({ subject }) => `Close ${subject}`,
    question: ({ subject }, world) => {
      const stations = stationsIn(world.layout?.zones.find(({ name }) => name === subject), world);
      return { verb: "Close the zone", text: "No robot drives in, and those inside drive out. Work that needs it waits.", warnings: [stations.length && `It holds ${namesText(stations)}.`] };
    },
    request: postTo("zones", "close"),
    progress: (order, { status }) => (status.closed.includes(order.subject) ? done("It is closed. Robots inside may still be driving out.") : notYet(order, "It has been reopened.")),
  },
  open: {
    title: ({ subject }) => `Reopen ${subject}`,
    question: () => ({ verb: "Reopen", text: "Robots may drive in at once. Make sure that it is clear." }),
    request: postTo("zones", "open"),
    progress: (order, { status }) => (status.closed.includes(order.subject) ? notYet(order, "It has been closed again.") : done("It is open.")),
  },
  site: {
    title: () => "Change the site",
    question: ({ summary }, { robots }) => ({
      verb: "Apply",
      text: `${summary} The fleet file is saved.`,
      warnings: [robots.length && "Robots that this concerns get new routes at once, and may turn back."],
    }),
    request: ({ change }) => ["PATCH", "site", change],
    patience: 310,
    progress: () => done("It is in force."),
  },
  submit: {
    title: ({ subject, task }) => `Task ${subject}: ${routeText(task)}`,
    request: ({ subject, task }) => ["POST", "tasks", { ...task, id: subject }],
    progress: (order, world) => {
      const task = world.task(order.subject);
      if (!task) return order.isOld ? done("It has ended. Search the tasks to see how.") : pending("The fleet has accepted it.");
      if (["failed", "cancelled"].includes(task.state)) return failed(sentence(taskText(task, world)));
      return task.begun === null ? pending(sentence(taskText(task, world))) : done(`${task.robot} has begun it.`);
    },
  },
  cancel_task: {
    title: ({ subject }) => `Cancel task ${subject}`,
    question: ({ subject }, world) => {
      const task = world.task(subject);
      return task && isOpen(task) && {
        verb: "Cancel the task",
        text: `${routeText(task)} ends where it stands. This cannot be undone.`,
        warnings: [isLoaded(task) && `${task.robot} may be carrying its load, and somebody must take that off.`],
        extra: isLoaded(task) && { label: `Hold ${task.robot} until it is unloaded`, order: { kind: "hold", subject: task.robot }, goesFirst: true },
      };
    },
    request: postTo("tasks", "cancel"),
    progress: () => done("It is cancelled."),
  },
  confirm: ofStop({
    title: ({ subject }) => `Confirm the stop of task ${subject}`,
    question: (task) => ({ verb: "The work is done", text: `${task.robot} may drive off from ${task.stops[task.stop].station} at once.` }),
    body: {},
    said: "The stop is confirmed.",
  }),
  fail: ofStop({
    title: ({ subject }) => `Fail task ${subject}`,
    question: (task) => ({ verb: "The work has failed", text: `${routeText(task)} ends as failed, and ${task.robot} may drive off. This cannot be undone.` }),
    body: { failed: true, detail: "an operator said so" },
    said: "It has ended as failed.",
  }),
};

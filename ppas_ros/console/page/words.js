// Puts the codes of robots, tasks and refusals into an operator's words.

const RECENT_ARRIVAL = 120; // seconds for which a robot's row tells where it last arrived
const FLAT = 0.005; // of a full charge
const MOST_NAMES_LISTED = 4;

const sentence = (text) => text && text.replace(/^[a-z](?=[a-z]*[ :,])/, (first) => first.toUpperCase()).replace(/\.?$/, ".");
const joined = (...parts) => parts.filter(Boolean).join(" · ");
const percent = (share) => `${Math.round(100 * share)}%`;
const pointText = ([x, y]) => `${x.toFixed(1)} m, ${y.toFixed(1)} m`;
const placeText = (place, world) => world.stationAt(place)?.name ?? pointText(place);
const routeText = (task) => task.stops.map(({ station }) => station).join(" → ");

function namesText(names, count = names.length) {
  const shown = names.slice(0, MOST_NAMES_LISTED);
  const words = count > shown.length ? [...shown, `${grouped(count - shown.length)} more`] : shown;
  return words.length > 1 ? `${words.slice(0, -1).join(", ")} and ${words.at(-1)}` : words.join("");
}

function durationText(time) {
  const whole = Math.max(Math.round(time), 0);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  if (hours) return `${hours} h ${minutes} min`;
  return minutes ? `${minutes} min ${whole % 60} s` : `${whole} s`;
}

const [TIME_OF_DAY, DAY] = [{ timeStyle: "medium" }, { month: "short", day: "numeric" }].map((style) => new Intl.DateTimeFormat("en-GB", style));

function clockText(time) {
  const date = new Date(1000 * time);
  if (Number.isNaN(date.getTime())) return "an unknown time";
  return date.toDateString() === new Date().toDateString() ? TIME_OF_DAY.format(date) : `${DAY.format(date)}, ${TIME_OF_DAY.format(date)}`;
}

// Robots

const ACTIVITIES = {
  fetching: "Fetching from",
  loading: "Loading at",
  carrying: "Carrying to",
  unloading: "Unloading at",
  working: "Working at",
  to_charger: "Going to charge at",
  charging: "Charging at",
  to_parking: "Going to park at",
  parked: "Parked at",
};
const AT_REST = ["loading", "unloading", "working", "charging", "parked", "arrived"];
const NO_FAULT_OF_ITS_OWN = ["traffic", "goal_taken", "closed", "recalled"];
const ROBOT_FAULTS = {
  unseen: "Has not been heard yet",
  silent: "Does not answer",
  driver_fault: "Reports a fault",
  lost: "Has lost its position",
  strayed: "Is off its path",
  obstructed: "Cannot get past something",
  off_goal: "Cannot line up with its goal",
  too_close: "Stands too close to another robot",
  no_way: "Has no way to its goal",
};

function hasFault(robot, world) {
  if (robot.reason === "recalled") return world.concernAbout(robot.name)?.code === "recalled";
  return robot.fault && !NO_FAULT_OF_ITS_OWN.includes(robot.reason);
}

function toneOf(robot, world) {
  if (hasFault(robot, world)) return "fault";
  if (robot.on_hold) return "held";
  if (robot.state === "moving") return "moving";
  if (AT_REST.includes(robot.activity)) return "arrived";
  return robot.fault || robot.state === "waiting" ? "waiting" : "idle";
}

function activityText(robot, world) {
  if (robot.activity in ACTIVITIES) return `${ACTIVITIES[robot.activity]} ${robot.station}`;
  if (robot.activity === "to_goal") return `Going to ${placeText(robot.goal, world)}`;
  return robot.activity === "arrived" ? `Arrived at ${placeText(robot.arrival, world)}` : inWords(robot.activity);
}

// What keeps a robot still until a person acts, or nothing.
function standstillText(robot, world) {
  if (robot.reason === "obstructed" && (robot.battery ?? 1) < FLAT) return "Has a flat battery";
  if (hasFault(robot, world) || robot.reason === "unseen") return ROBOT_FAULTS[robot.reason] ?? "Cannot get on";
  if (robot.on_hold) return "Is held by an operator";
  return world.status.state === "paused" ? "Waits, since the fleet is paused" : "";
}

// Why a robot does not get on with its activity, or nothing.
function holdupText(robot, world) {
  const [standstill, task] = [standstillText(robot, world), world.taskOf(robot)];
  const [cause, others] = [world.concernAwaitedBy(robot.name), namesText(robot.waiting_for)];
  if (standstill) return standstill;
  if (task?.awaits_confirmation) return task.stops[task.stop].action ? "Its action is under way" : "Waits for a person";
  if (robot.reason === "closed") return "Waits, since its way is closed";
  if (robot.reason === "recalled") return "Turns back";
  if (robot.state === "moving") return "";
  if (robot.reason === "door") return "Waits for a door to open";
  if (robot.reason === "full") return `Waits for ${others || "another robot"} to leave a zone`;
  if (cause?.robots.length && robot.waiting_for.length) return `Waits behind ${namesText(cause.robots)}`;
  if (robot.reason === "goal_taken") return `Waits for ${others || "another robot"} to leave its goal`;
  if (["traffic", "step"].includes(robot.reason)) return `Waits for ${others || "traffic"}`;
  if (robot.reason === "fleet") return "Waits for the fleet to be ready";
  if (robot.reason === "plan") return "Is about to set off";
  if (task?.state === "interrupted" && robot.activity === "carrying") return "Stops for a moment";
  if (["fetching", "carrying"].includes(robot.activity) && !robot.goal) return "Waits for its turn at the station";
  return world.concernAbout(robot.name)?.code === "no_charger" ? "Waits for a charger" : "";
}

function arrivalText({ arrival }, world) {
  return arrival ? `${placeText(arrival, world)} at ${clockText(world.wallTime(arrival[2]))}` : "";
}

// The second line of a robot's row. An arrival stays readable after the robot has gone on.
function noteText(robot, world) {
  const isRecent = robot.arrival && world.status.time - robot.arrival[2] < RECENT_ARRIVAL;
  const arrival = isRecent && !robot.task && !AT_REST.includes(robot.activity) && `Arrived at ${arrivalText(robot, world)}`;
  return joined(holdupText(robot, world), arrival, robot.error && "Its last goal failed");
}

// Tasks

const TASK_TONES = { queued: "idle", assigned: "moving", carrying: "moving", at_stop: "arrived", interrupted: "waiting", done: "arrived", failed: "fault", cancelled: "idle" };
const TASK_ERRORS = {
  work_failed: "the work at a stop failed",
  goal_unreachable: "no robot can get there",
  goal_in_obstacle: "no robot fits at a stop",
  robot_removed: "its robot was removed",
  record_lost: "its record was lost",
};
const TASK_WAITS = {
  closed: "a zone on its way is closed",
  paused: "the fleet is paused",
  behind_robot: "a robot that is stuck blocks its way",
  no_route: "no robot can get to a stop",
  no_charge: "no robot has enough charge",
  station_gone: "one of its stations no longer exists",
};

function queueText(task, world) {
  const { status } = world;
  const [concern, wanted] = [world.concernHolding(task.id), world.robot(task.wanted_robot)];
  if (task.earliest_start > status.time) return `it is not due until ${clockText(world.wallTime(task.earliest_start))}`;
  if (concern?.code in TASK_WAITS) return TASK_WAITS[concern.code];
  if (status.state === "paused") return TASK_WAITS.paused;
  if (wanted) return `it waits for ${wanted.name}, which ${(standstillText(wanted, world) || `is ${activityText(wanted, world)}`).replace(/^(is )?./, (start) => start.toLowerCase())}`;
  const isFree = (robot) => ["idle", "parked", "to_parking"].includes(robot.duty) && !robot.must_charge;
  return world.robots.some(isFree) ? "it waits for its turn" : "no robot is free";
}

function taskText(task, world) {
  const [{ station }, robot] = [task.stops[task.stop], world.robot(task.robot)];
  if (task.state === "queued") return `Queued: ${queueText(task, world)}`;
  if (task.state === "failed") return `Failed: ${TASK_ERRORS[task.error] ?? task.detail}`;
  if (!isOpen(task)) return joined(inWords(task.state), task.robot);
  const doing = { assigned: "Fetching from", at_stop: "Stopped at", carrying: "Carrying to", interrupted: "Interrupted on the way to" }[task.state];
  const holdup = task.awaits_confirmation && !task.stops[task.stop].action ? "Waits for a person" : robot && standstillText(robot, world);
  return joined(`${doing} ${station}`, task.robot, holdup);
}

// When it came, for how long it waited for its first stop, and how long it took from there.
function taskTimes(task, world) {
  const end = task.ended ?? world.status.time;
  return {
    came: clockText(task.submitted_at ?? world.wallTime(task.submitted)),
    waited: durationText((task.begun ?? end) - Math.max(task.submitted, task.earliest_start)),
    took: task.begun === null ? "" : durationText(end - task.begun),
  };
}

// Refusals

const REFUSALS = {
  unauthorized: "You are not signed in.",
  view_only: "You are signed in to look, and not to give orders.",
  too_many_requests: "The console is busy. Try again in a moment.",
  no_console: "The console does not answer.",
  no_coordinator: "The fleet's coordinator does not answer.",
  no_answer: "The fleet's coordinator did not answer in time.",
  no_history: "The history cannot be read just now.",
  not_kept: "Nothing is kept of that time.",
  not_saved: "It could not be saved, so a restart would undo it. Tell whoever looks after the system.",
  unknown_robot: "The fleet has no such robot.",
  unknown_station: "There is no station of that name.",
  goal_in_obstacle: "No robot fits there. The place is off the map, or too near a wall or an obstacle.",
  goal_unreachable: "No way leads there.",
  queue_full: "Too many tasks are open. Wait until some have ended.",
  bad_request: "The console did not understand that. Check what you have typed.",
};

const refusalText = ({ code, message }) => REFUSALS[code] ?? sentence(message);

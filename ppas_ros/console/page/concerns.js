// For each code of a concern: what it is, what to do about it, and the orders that help.

const MOST_OFFERS = 4;
const TELL_SOMEBODY = "Tell whoever looks after the system.";

const offer = (label, kind, subject, more = {}) => ({ label, order: { kind, subject, ...more } });
const removal = (name) => offer(`Remove ${name}…`, "remove", name);

function noChargerAdvice(world) {
  const chargers = world.stations.filter(({ kind }) => kind === "charger");
  const isTaken = ({ name, pose }) => world.robots.some((robot) => isNear(robot.pose, pose) || (robot.station === name && robot.activity.includes("charg")));
  if (!chargers.length) return "The site has no charger, so charge by hand.";
  if (chargers.every(isTaken)) return "Every charger is in use. The next free one will be taken.";
  const { closed } = world.status;
  return closed.length ? `No free charger can be reached while ${namesText(closed)} ${closed.length > 1 ? "are" : "is"} closed.` : "No free charger can be reached. Check that the way is clear, and that the chargers work.";
}

function batteryWords({ robots: [name], is_urgent }, world) {
  const robot = world.robot(name);
  const level = robot?.battery ?? 0;
  const title = level < FLAT ? `${name}'s battery is flat` : `${name}'s battery is ${is_urgent ? "nearly flat" : "low"}, at ${percent(level)}`;
  if (world.stationAt(robot?.pose)?.kind === "charger") return [title, "It stands on a charger. Check that it gains charge."];
  if (!robot || level < FLAT) return [title, "Charge it by hand, or take it off the floor and remove it.", [removal(name)]];
  if (robot.on_hold) return [title, "It cannot go to charge while it is held.", [offer("Release…", "release", name)]];
  if (robot.activity === "to_charger") return [title, "It is on its way to a charger. Keep that way clear."];
  if (robot.activity === "to_goal") return [title, "It goes to charge once its goal is reached or cancelled.", [offer("Cancel its goal…", "cancel", name)]];
  if (world.taskOf(robot)?.awaits_confirmation) return [title, "It waits at a stop. Confirm that, so that it can go on to charge."];
  if (robot.task) return [title, "It goes to charge after its task, or sooner if it must."];
  return [title, hasFault(robot, world) ? "It cannot go to charge until its fault is mended." : noChargerAdvice(world)];
}

function stopWords({ robots: [name], tasks: [id], places: [station], stop }, world) {
  const action = world.task(id)?.stops[stop]?.action;
  const advice = action ? `Its action “${action}” has not ended. See to it, and then say how it went.` : "Load or unload it, and then say how it went.";
  return [`${name} waits for a person at ${station}`, advice, [offer("Done…", "confirm", id, { stop }), offer("Failed…", "fail", id, { stop })]];
}

const reopenings = (zones) => zones.map((zone) => offer(`Reopen ${zone}…`, "open", zone));

// Each takes the concern and the world, and gives the title, the advice and the offers.
const CONCERNS = {
  silent: ({ robots: [name] }) => [`${name} does not answer`, "Check its power and its network. It goes on by itself when it is heard again. If you take it off the floor, remove it.", [removal(name)]],
  unseen: ({ robots }) => [`${namesText(robots)} ${robots.length > 1 ? "have" : "has"} not been heard yet`, "Switch it on, and check its network. Remove a robot that is not on the floor.", robots.map(removal)],
  driver_fault: ({ robots: [name], detail }) => [`${name} reports a fault`, `${sentence(detail)} Mend that at the robot, and it goes on by itself.`],
  lost: ({ robots: [name] }) => [`${name} has lost its position`, "Look where it stands. If the map shows it there, confirm that. If not, set its position at the robot.", [offer("Confirm position…", "confirm_pose", name)]],
  strayed: ({ robots: [name] }) => [`${name} is off its path`, "Check whether it was pushed or is driven by hand. It goes on once it has stood still for a while.", [offer("Confirm position…", "confirm_pose", name)]],
  off_goal: ({ robots: [name] }) => [`${name} cannot line up with its goal`, "Check that nothing lies at its goal, and that it can turn there."],
  recalled: ({ robots: [name] }) => [`${name} must turn back, and has not done so`, "Check that it can drive, and that the way behind it is clear."],
  too_close: ({ robots }) => [`${namesText(robots)} ${robots.length > 1 ? "stand too close together" : "stands too close to another robot"}`, "Move one of them away by hand."],
  no_way: ({ robots: [name], detail }) => [`${name} has no way to its goal`, `${sentence(detail)} Send it elsewhere, or cancel its goal.`, [offer("Cancel its goal…", "cancel", name)]],
  blockage: ({ robots, position }) =>
    robots.length
      ? [`Something stops ${namesText(robots)}`, `Clear the floor at the yellow sign (${pointText(position)}). If nothing is there, check the robot's drive and its stop button.`]
      : ["Something may be in the way", `A robot was stopped at the yellow sign (${pointText(position)}), and robots now go round. Check the floor there.`],
  in_the_way: ({ robots: [name] }) => [`${name} is in the way`, "Others cannot get past it. Choose it, and send it elsewhere."],
  held: ({ robots: [name] }) => [`${name} is held, and holds up others`, "Release it when it may move again.", [offer("Release…", "release", name)]],
  closed: ({ places }) => [`Work waits, since ${namesText(places)} ${places.length > 1 ? "are" : "is"} closed`, "Reopen a zone when it is clear.", reopenings(places)],
  door: ({ places: [name], detail }) => [`The door ${name} ${detail === "silent" ? "does not answer" : "does not open"}`, "Check its power, its network and whether something blocks it. Robots go round it or wait near it, until it has opened."],
  paused: () => ["The fleet is paused", "Resume it when robots may drive again.", [offer("Resume…", "resume", "")]],
  no_map: () => ["The fleet has no map yet", `No robot can drive without one. A large map takes a while. If this stays: ${TELL_SOMEBODY.toLowerCase()}`],
  stop: stopWords,
  load: ({ robots: [name], tasks: [id] }) => [`${name} may still carry a load`, `Task ${id} ended before it was delivered. Take the load off, and then say so.`, [offer("It is unloaded…", "unloaded", name)]],
  battery: batteryWords,
  no_charger: ({ robots }, world) => [`${namesText(robots)} ${robots.length > 1 ? "wait" : "waits"} for a charger`, noChargerAdvice(world), reopenings(world.status.closed)],
  dead_charger: ({ places: [name] }) => [`The charger ${name} does not charge`, "Check its power and its contacts. It is not used for now."],
  behind_robot: () => ["Tasks wait behind a robot that is stuck", "They go on when that robot has moved. Mend the faults in this list first."],
  no_route: ({ places: [name], detail }) => [name ? `${name} cannot be reached` : "Some tasks cannot be reached", `Clear the way, or cancel the tasks. The cause is that ${detail.replace("tasks wait, since ", "")}.`],
  no_charge: () => ["No robot has enough charge for a task", "It begins when a robot has charged enough."],
  station_gone: ({ places: [name] }) => [`The station ${name} no longer exists`, "Have it put back, or cancel its tasks."],
  outdated: ({ detail }) => [`What is shown of the ${detail} is out of date`, "The page keeps trying. Check this device's network."],
  system: ({ detail }) => ["The coordinator reports a problem", `${TELL_SOMEBODY} It says: ${detail}`],
};

function concernWords(concern, world) {
  const [title, advice, offers = []] = (CONCERNS[concern.code] ?? CONCERNS.system)(concern, world);
  return { title, advice, offers: offers.slice(0, MOST_OFFERS) };
}

// The part of the live map that moves. A robot's colour is its state, so that red is always a fault.

const MOST_ROUTES = 60; // with more robots in view, their routes and goals would hide the map

// A robot of the status, as a Scene takes it.
function placed({ name, pose, goal }) {
  const [x, y, yaw] = pose ?? [NaN, NaN, NaN];
  return { name, x, y, yaw, goal: goal && goal.slice(0, 2) };
}

class TrafficScene extends FloorScene {
  constructor(layout, image, camera) {
    const site = { radius: layout.robot_radius, bodies: layout.bodies, image, map: layout.map, lanes: () => layout.lanes, landmarks: layout, names: [], colours: [] };
    super(site, camera, element("floor"), element("robots"));
  }

  // `target` is the place of a goal that has not been sent yet.
  drawTraffic(world, { chosen, hovered, target, waits, showRoutes, showNames }) {
    const { robots, routes } = world;
    const pen = this.cleared(this.robotPen);
    const tones = robots.map((robot) => toneOf(robot, world));
    const places = robots.map(placed);
    this.site.names = robots.map((robot) => robot.name);
    this.site.colours = tones.map((tone) => this.tones[tone]);
    const seen = [...robots.keys()].filter((robot) => this.isVisible(places[robot].x, places[robot].y));
    const faulty = seen.filter((robot) => tones[robot] === "fault");
    const awaited = (robots[chosen]?.waiting_for ?? []).map((name) => this.site.names.indexOf(name)).filter((robot) => robot >= 0);

    if (waits) this.#drawHeat(pen, waits);
    for (const door of world.status.doors) this.#drawDoor(pen, door);
    pen.globalAlpha = 0.22;
    robots.forEach((state, robot) => this.#drawGrant(pen, robot, state));
    const isRoomy = seen.length <= MOST_ROUTES;
    this.wantsRoutes = chosen >= 0 || (showRoutes && isRoomy);
    if (showRoutes && isRoomy) for (const robot of seen) this.#drawAhead(pen, robot, robots[robot], routes);
    pen.globalAlpha = 0.55;
    if (isRoomy) places.forEach((place, robot) => this.drawGoal(pen, robot, place));
    pen.globalAlpha = 1;
    if (chosen >= 0) {
      this.#drawAhead(pen, chosen, robots[chosen], routes);
      this.drawGoal(pen, chosen, places[chosen]);
    }
    for (const robot of seen) this.drawRobot(pen, robot, places[robot]);
    for (const robot of faulty) this.#drawAlarm(pen, places[robot]);
    for (const { position } of world.concerns) if (position) this.#drawBlockage(pen, position);
    if (target) this.#drawTarget(pen, places[chosen], target);
    for (const robot of awaited) this.#drawWait(pen, places[chosen], places[robot]);
    if (chosen >= 0) this.drawRing(pen, places[chosen], this.theme.ink);
    const named = [hovered, chosen, ...awaited, ...faulty, ...(showNames && this.radius >= 4 ? seen : [])];
    this.drawNames(pen, named.filter((robot) => robots[robot]?.pose), places);
  }

  #drawGrant(pen, robot, state) {
    const { grant } = state;
    if (grant.length < 2) return;
    const [lineCap, lineJoin] = this.radius < 4 ? ["square", "bevel"] : ["round", "round"]; // round ends are slow
    Object.assign(pen, { strokeStyle: this.site.colours[robot], lineWidth: 2 * this.pixels(this.bodyOf(state).halfWidth), lineCap, lineJoin });
    pen.beginPath();
    this.trace(pen, grant);
    pen.stroke();
    Object.assign(pen, { lineCap: "butt", lineJoin: "miter" });
  }

  // A route is older than the pose, so the part that has been driven since is left out.
  #drawAhead(pen, robot, { name, pose }, routes) {
    const route = routes.get(name);
    if (!route || !pose) return;
    const away = ([x, y]) => Math.hypot(x - pose[0], y - pose[1]);
    const isOn = (to, i) => i > 0 && away(route[i - 1]) + away(to) < Math.hypot(to[0] - route[i - 1][0], to[1] - route[i - 1][1]) + this.site.radius / 2;
    this.drawRoute(pen, robot, [pose, ...route.slice(Math.max(route.findIndex(isOn), 0))]);
  }

  #drawAlarm(pen, place) {
    const [x, y] = [this.camera.screenX(place.x), this.camera.screenY(place.y)];
    Object.assign(pen, { fillStyle: this.tones.fault, strokeStyle: this.tones.fault, lineWidth: 2.5, globalAlpha: 0.2 });
    pen.beginPath();
    pen.arc(x, y, this.pixels(this.bodyOf(place).radius) + 11, 0, TURN);
    pen.fill();
    pen.globalAlpha = 1;
    pen.stroke();
  }

  #drawHeat(pen, { heat, cell }) {
    const side = cell * this.camera.scale;
    pen.fillStyle = this.tones.fault;
    for (const [x, y, time] of heat) {
      pen.globalAlpha = 0.08 + (0.75 * time) / heat[0][2];
      pen.fillRect(this.camera.screenX(x) - side / 2, this.camera.screenY(y) - side / 2, side, side);
    }
  }

  #drawDoor(pen, { name, is_open, is_barred }) {
    Object.assign(pen, { fillStyle: is_barred ? this.tones.fault : is_open ? this.tones.arrived : this.tones.muted, globalAlpha: is_open ? 0.25 : 0.6 });
    pen.beginPath();
    this.trace(pen, this.site.landmarks.zones.find((zone) => zone.name === name)?.lines[0] ?? []);
    pen.fill();
  }

  #drawBlockage(pen, place) {
    const [x, y, size] = [this.camera.screenX(place[0]), this.camera.screenY(place[1]), Math.max(0.7 * this.radius, 8)];
    Object.assign(pen, { fillStyle: "#facc15", strokeStyle: "#1c2430", lineWidth: 1.5 });
    pen.beginPath();
    for (const [right, down] of [[0, -1.1], [1.1, 0.8], [-1.1, 0.8]]) pen.lineTo(x + right * size, y + down * size);
    pen.closePath();
    pen.fill();
    pen.stroke();
    Object.assign(pen, { fillStyle: "#1c2430", font: `800 ${1.3 * size}px system-ui, sans-serif`, textAlign: "center" });
    pen.fillText("!", x, y + 0.62 * size);
  }

  #drawTarget(pen, from, [x, y]) {
    const [screenX, screenY, reach] = [this.camera.screenX(x), this.camera.screenY(y), this.radius + 10];
    this.drawRing(pen, { x, y }, this.theme.ink);
    pen.beginPath();
    for (const [right, down] of [[reach, 0], [0, reach]]) {
      pen.moveTo(screenX - right, screenY - down);
      pen.lineTo(screenX + right, screenY + down);
    }
    pen.stroke();
    pen.setLineDash([4, 6]);
    pen.beginPath();
    this.trace(pen, [[from?.x, from?.y], [x, y]]);
    pen.stroke();
    pen.setLineDash([]);
  }

  #drawWait(pen, from, to) {
    const { camera } = this;
    const angle = Math.atan2(from.y - to.y, to.x - from.x);
    const [behind, before] = [from, to].map((place) => this.pixels(this.bodyOf(place).radius) + 3);
    const [x, y] = [camera.screenX(to.x) - before * Math.cos(angle), camera.screenY(to.y) - before * Math.sin(angle)];
    this.drawRing(pen, to, this.tones.waiting);
    pen.beginPath();
    pen.moveTo(camera.screenX(from.x) + behind * Math.cos(angle), camera.screenY(from.y) + behind * Math.sin(angle));
    pen.lineTo(x, y);
    this.traceArrowhead(pen, x, y, angle, 8);
    pen.stroke();
  }
}

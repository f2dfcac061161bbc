// Draws on two canvases: the floor, only when the view changes, and the robots, for every picture.
// A site has `radius`, `bodies`, `image`, `map` and `lanes()`, and by robot `names` and `colours`.

const TURN = 2 * Math.PI;
const SMALLEST_ROBOT = 2; // radius in pixels
const LEAST_REACH = 10; // pixels from a small thing's centre at which a click hits it
const SHORTEST_LANE = 5; // pixels; a denser roadmap would only tint the floor
const MOST_NAMES = 150;
const NAME_HEIGHT = 16; // pixels

function loadImage(src) {
  return new Promise((resolve, onerror) => {
    const image = Object.assign(new Image(), { onload: () => resolve(image), onerror, src });
  });
}

class Scene {
  constructor(site, camera, floorCanvas, robotCanvas) {
    this.site = site;
    this.camera = camera;
    this.floorPen = floorCanvas.getContext("2d");
    this.robotPen = robotCanvas.getContext("2d");
    this.nameWidths = new Map();
    this.plainBody = new RobotBody({ radius: site.radius });
    this.bodies = new Map(site.bodies.map((body) => [body.name, new RobotBody(body)]));
    this.largestRadius = Math.max(site.radius, ...site.bodies.map(({ radius }) => radius));
    this.lanes = site.lanes();
    let length = 0;
    for (let i = 0; i < this.lanes.length; i += 4) {
      length += Math.hypot(this.lanes[i + 2] - this.lanes[i], this.lanes[i + 3] - this.lanes[i + 1]);
    }
    this.meanLane = length / (this.lanes.length / 4);
  }

  get radius() {
    return this.pixels(this.site.radius);
  }

  // Of a robot's measure, which is never shown too small to see.
  pixels(metres) {
    return Math.max(metres * this.camera.scale, SMALLEST_ROBOT);
  }

  bodyOf({ name }) {
    return this.bodies.get(name) ?? this.plainBody;
  }

  // The robot or place under a screen position, or -1. A small one can be hit from a little way off.
  pick(robots, screenX, screenY) {
    const place = [this.camera.mapX(screenX), this.camera.mapY(screenY)];
    let [nearest, least] = [-1, Infinity];
    robots.forEach((state, robot) => {
      const distance = Math.hypot(state.x - place[0], state.y - place[1]) * this.camera.scale;
      const isCovered = this.bodyOf(state).covers(state, place);
      const rank = isCovered ? -1 / distance : distance;
      if ((isCovered || distance <= LEAST_REACH) && rank <= least) [nearest, least] = [robot, rank];
    });
    return nearest;
  }

  trace(pen, points) {
    points.forEach(([x, y], i) => pen[i ? "lineTo" : "moveTo"](this.camera.screenX(x), this.camera.screenY(y)));
  }

  // Begins a new floor, and returns the pen to draw more on it.
  drawGround(showRoadmap) {
    const style = getComputedStyle(document.documentElement);
    this.theme = Object.fromEntries(["floor", "lane", "ink"].map((key) => [key, style.getPropertyValue(`--${key}`)]));
    const pen = this.cleared(this.floorPen);
    this.#drawMap(pen);
    if (showRoadmap && this.meanLane * this.camera.scale >= SHORTEST_LANE) this.#drawRoadmap(pen);
    return pen;
  }

  cleared(pen) {
    const { width, height } = this.camera;
    const [columns, rows] = [width, height].map((side) => Math.round(side * devicePixelRatio));
    if (pen.canvas.width !== columns || pen.canvas.height !== rows) {
      Object.assign(pen.canvas, { width: columns, height: rows });
    }
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width + 1, height + 1);
    return Object.assign(pen, { globalAlpha: 1, lineJoin: "miter", miterLimit: 2 }); // round joins are slow
  }

  isVisible(x, y, slack = 1.5 * this.pixels(this.largestRadius)) {
    const { camera } = this;
    return (
      Math.abs(x - camera.x) * camera.scale < camera.width / 2 + slack &&
      Math.abs(y - camera.y) * camera.scale < camera.height / 2 + slack
    );
  }

  #drawMap(pen) {
    const { image, map } = this.site;
    const [x, y, yaw] = map.origin;
    const cell = map.resolution * this.camera.scale;
    pen.save();
    pen.translate(this.camera.screenX(x), this.camera.screenY(y));
    pen.rotate(-yaw);
    pen.scale(cell, -cell);
    pen.fillStyle = this.theme.floor;
    pen.fillRect(0, 0, image.width, image.height);
    pen.imageSmoothingEnabled = cell * devicePixelRatio < 1.5;
    pen.imageSmoothingQuality = "high";
    pen.drawImage(image, 0, 0);
    pen.restore();
  }

  // Lanes are stroked in batches, since one huge path is far slower to rasterise.
  #drawRoadmap(pen) {
    const { camera, lanes } = this;
    const dot = clamp(this.radius / 6, 0, 4);
    Object.assign(pen, { strokeStyle: this.theme.lane, fillStyle: this.theme.lane, lineWidth: 1 });
    pen.globalAlpha = clamp((this.meanLane * camera.scale) / (3 * SHORTEST_LANE), 0, 1);
    pen.beginPath();
    for (let i = 0, drawn = 0; i < lanes.length; i += 4) {
      const reach = Math.abs(lanes[i + 2] - lanes[i]) + Math.abs(lanes[i + 3] - lanes[i + 1]);
      if (!this.isVisible(lanes[i], lanes[i + 1], reach * camera.scale)) continue;
      const [fromX, fromY] = [camera.screenX(lanes[i]), camera.screenY(lanes[i + 1])];
      const [toX, toY] = [camera.screenX(lanes[i + 2]), camera.screenY(lanes[i + 3])];
      pen.moveTo(fromX, fromY);
      pen.lineTo(toX, toY);
      if (dot > 1) {
        pen.fillRect(fromX - dot, fromY - dot, 2 * dot, 2 * dot);
        pen.fillRect(toX - dot, toY - dot, 2 * dot, 2 * dot);
      }
      if (++drawn % 200 === 0) {
        pen.stroke();
        pen.beginPath();
      }
    }
    pen.stroke();
  }

  // A route has a gap where the robot was absent. Moves of under a pixel are left out.
  drawRoute(pen, robot, points) {
    Object.assign(pen, { strokeStyle: this.site.colours[robot], lineWidth: clamp(this.radius / 3, 2, 6) });
    pen.beginPath();
    let [lastX, lastY] = [NaN, NaN];
    for (const point of points) {
      const [x, y] = [this.camera.screenX(point[0]), this.camera.screenY(point[1])];
      if (Math.abs(x - lastX) + Math.abs(y - lastY) < 1) continue;
      if (Number.isNaN(lastX)) pen.moveTo(x, y);
      else pen.lineTo(x, y);
      [lastX, lastY] = [x, y];
    }
    pen.stroke();
  }

  drawRing(pen, state, colour) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: 2 });
    pen.beginPath();
    pen.arc(this.camera.screenX(state.x), this.camera.screenY(state.y), this.pixels(this.bodyOf(state).radius) + 2, 0, TURN);
    pen.stroke();
  }

  drawGoal(pen, robot, state) {
    const { goal } = state;
    if (goal === null || !this.isVisible(...goal)) return;
    const half = 1.15 * this.pixels(this.bodyOf(state).girth);
    pen.strokeStyle = this.site.colours[robot];
    pen.lineWidth = clamp(half / 7, 0.7, 4);
    pen.strokeRect(this.camera.screenX(goal[0]) - half, this.camera.screenY(goal[1]) - half, 2 * half, 2 * half);
  }

  drawRobot(pen, robot, state) {
    const [{ camera }, body] = [this, this.bodyOf(state)];
    const radius = this.pixels(body.girth);
    pen.fillStyle = this.site.colours[robot];
    pen.beginPath();
    if (body.isRound(state) || body.radius * camera.scale < 2 * SMALLEST_ROBOT) pen.arc(camera.screenX(state.x), camera.screenY(state.y), this.pixels(body.radius), 0, TURN);
    else this.trace(pen, body.cornersAt(state));
    pen.fill();
    if (radius < 4 || Number.isNaN(state.yaw)) return;
    const middle = RobotBody.onMap(state, body.middle);
    const [x, y] = [camera.screenX(middle[0]), camera.screenY(middle[1])];
    pen.fillStyle = "#fff";
    pen.beginPath();
    for (const [angle, reach] of [[0, 0.75], [2.3, 0.62], [Math.PI, 0.18], [-2.3, 0.62]]) {
      pen.lineTo(x + reach * radius * Math.cos(state.yaw + angle), y - reach * radius * Math.sin(state.yaw + angle));
    }
    pen.fill();
  }

  // In the order given, leaving out each name that would cover an earlier one.
  drawNames(pen, named, robots) {
    Object.assign(pen, { font: "600 12px system-ui, sans-serif", textAlign: "center", lineWidth: 3 });
    Object.assign(pen, { strokeStyle: this.theme.floor, fillStyle: this.theme.ink });
    const drawn = [];
    for (const robot of named) {
      const name = this.site.names[robot];
      const x = this.camera.screenX(robots[robot].x);
      const height = this.bodyOf(robots[robot]).topAt(robots[robot]) - robots[robot].y;
      const y = this.camera.screenY(robots[robot].y) - 1.15 * this.pixels(height) - 6;
      if (!this.nameWidths.has(name)) this.nameWidths.set(name, pen.measureText(name).width);
      const half = this.nameWidths.get(name) / 2 + 3;
      if (drawn.some((other) => Math.abs(other.y - y) < NAME_HEIGHT && Math.abs(other.x - x) < other.half + half)) continue;
      pen.strokeText(name, x, y);
      pen.fillText(name, x, y);
      if (drawn.push({ x, y, half }) === MOST_NAMES) break;
    }
  }
}

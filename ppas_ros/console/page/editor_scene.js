// Draws a draft of the site on the roadmap that would come of it, and knows what lies under the pointer.

const HANDLE = 7; // radius in pixels

class EditorScene extends FloorScene {
  // `roadmap` has the `lanes` and `one_way` of the layout, or of a preview.
  constructor(layout, image, roadmap, camera) {
    const landmarks = { stations: [], zones: [], one_way: roadmap.one_way };
    super({ radius: layout.robot_radius, bodies: layout.bodies, image, map: layout.map, lanes: () => roadmap.lanes, landmarks, names: [], colours: [] }, camera, element("floor"), element("robots"));
  }

  drawSite(places) {
    const of = (part) => places.filter((place) => place.part === part);
    this.site.landmarks.stations = of("stations").map(({ name, fields }) => ({ name, ...fields }));
    this.site.landmarks.zones = of("zones").map(({ name, fields }) => ({ name, is_area: true, lines: [cornersOf(fields)] }));
    this.drawFloor({ showRoadmap: true, closed: [] });
  }

  // `sketch` has the corners of a zone that is being drawn.
  drawMarks(places, { chosen, troubles, sketch, robots }) {
    const pen = this.cleared(this.robotPen);
    this.site.colours = robots.map(() => this.tones.idle);
    pen.globalAlpha = 0.35;
    robots.forEach((robot, number) => robot.pose && this.drawRobot(pen, number, placed(robot)));
    pen.globalAlpha = 1;
    for (const place of places) {
      const { pose, one_way } = place.fields;
      const trouble = pose && troubles.get(place.name);
      if (pose) this.#drawArrow(pen, this.#onScreen(pose), pose[2], this.#nose, this.tones.muted);
      if (trouble) this.#drawDisc(pen, this.#onScreen(pose), this.radius + 8, trouble.is_fatal ? this.tones.fault : this.tones.waiting);
      if (one_way !== undefined) this.#drawArrow(pen, this.#onScreen(this.#middle(place)), one_way, 24, this.tones.zone);
    }
    Object.assign(pen, { strokeStyle: this.tones.moving, lineWidth: 2 });
    pen.beginPath();
    this.trace(pen, sketch.length || chosen?.part !== "zones" ? sketch : cornersOf(chosen.fields));
    pen.closePath();
    pen.stroke();
    if (chosen?.fields.pose) this.#drawDisc(pen, this.#onScreen(chosen.fields.pose), this.radius + 4, this.tones.moving);
    for (const handle of this.handlesOf(chosen)) this.#drawDisc(pen, handle, HANDLE, this.tones.moving);
  }

  // On the screen: the nose by which a station is turned, or the corners of a zone.
  handlesOf(place) {
    if (!place?.fields.pose) return place ? cornersOf(place.fields).map((corner) => this.#onScreen(corner)) : [];
    const [[x, y], yaw, reach] = [this.#onScreen(place.fields.pose), place.fields.pose[2], this.#nose + 20];
    return [[x + reach * Math.cos(yaw), y - reach * Math.sin(yaw)]];
  }

  handleAt(place, x, y) {
    return this.handlesOf(place).findIndex((handle) => Math.hypot(handle[0] - x, handle[1] - y) <= HANDLE + 4);
  }

  // A station goes before the zones round it, and a later zone before an earlier one.
  placeAt(places, x, y) {
    const stations = places.filter(({ fields }) => fields.pose);
    const station = stations[this.pick(stations.map(({ fields: { pose } }) => ({ x: pose[0], y: pose[1] })), x, y)];
    return station ?? places.findLast(({ fields }) => !fields.pose && holds(cornersOf(fields), [this.camera.mapX(x), this.camera.mapY(y)]));
  }

  get #nose() { return Math.max(1.3 * this.radius, 9); }

  #onScreen([x, y]) {
    return [this.camera.screenX(x), this.camera.screenY(y)];
  }

  #middle({ fields }) {
    const corners = cornersOf(fields);
    return [0, 1].map((axis) => corners.reduce((sum, corner) => sum + corner[axis], 0) / corners.length);
  }

  #drawArrow(pen, [x, y], angle, length, colour) {
    const tip = [x + length * Math.cos(angle), y - length * Math.sin(angle)];
    Object.assign(pen, { strokeStyle: colour, lineWidth: 2 });
    pen.beginPath();
    pen.moveTo(x, y);
    pen.lineTo(...tip);
    this.traceArrowhead(pen, ...tip, -angle, 6);
    pen.stroke();
  }

  #drawDisc(pen, [x, y], radius, colour) {
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 2, globalAlpha: 0.25 });
    pen.beginPath();
    pen.arc(x, y, radius, 0, TURN);
    pen.fill();
    pen.globalAlpha = 1;
    pen.stroke();
  }
}

// The part of a map that stands still: zones, one-way lanes and stations.

const TONES = ["moving", "waiting", "arrived", "idle", "held", "fault", "zone", "muted"];
const STATION_SIGNS = { charger: "ϟ", parking: "P" };

// Its site also has `landmarks`, with `stations`, `zones` and perhaps `one_way`.
class FloorScene extends Scene {
  pickStation(screenX, screenY) {
    const { stations } = this.site.landmarks;
    return stations[this.pick(stations.map(({ pose: [x, y] }) => ({ x, y })), screenX, screenY)];
  }

  drawFloor({ showRoadmap, closed }) {
    const pen = this.drawGround(showRoadmap);
    const { stations, zones } = this.site.landmarks;
    const style = getComputedStyle(document.documentElement);
    this.tones = Object.fromEntries(TONES.map((tone) => [tone, style.getPropertyValue(`--${tone}`)]));
    this.labels = [];
    if (showRoadmap) this.#drawOneWays(pen);
    for (const zone of zones) this.#drawZone(pen, zone, closed.includes(zone.name));
    for (const station of stations) if (station.approach) this.#drawApproach(pen, station);
    for (const kind of ["station", "charger", "parking"]) {
      for (const station of stations) if (station.kind === kind) this.#drawStation(pen, station);
    }
    return pen;
  }

  // Adds an arrowhead to the path. Its angle is that on the screen.
  traceArrowhead(pen, x, y, angle, size) {
    pen.moveTo(x - size * Math.cos(angle - 0.5), y - size * Math.sin(angle - 0.5));
    pen.lineTo(x, y);
    pen.lineTo(x - size * Math.cos(angle + 0.5), y - size * Math.sin(angle + 0.5));
  }

  #drawOneWays(pen) {
    const { camera } = this;
    Object.assign(pen, { globalAlpha: 0.7, strokeStyle: this.tones.muted, lineWidth: 1 });
    pen.beginPath();
    for (const lane of this.site.landmarks.one_way ?? []) {
      const [fromX, fromY, toX, toY] = this.lanes.slice(4 * lane, 4 * lane + 4);
      const [x, y] = [(fromX + toX) / 2, (fromY + toY) / 2];
      if (Math.hypot(toX - fromX, toY - fromY) * camera.scale < 14 || !this.isVisible(x, y)) continue;
      this.traceArrowhead(pen, camera.screenX(x), camera.screenY(y), Math.atan2(fromY - toY, toX - fromX), 6);
    }
    pen.stroke();
  }

  // A named lane shows only while it is closed, since a drawing may name every one.
  #drawZone(pen, zone, isClosed) {
    const points = zone.lines.flat();
    if (!points.length || !(zone.is_area || isClosed)) return;
    const colour = isClosed ? this.tones.fault : this.tones.zone;
    Object.assign(pen, { fillStyle: colour, strokeStyle: colour, globalAlpha: isClosed ? 0.25 : 0.07 });
    pen.beginPath();
    for (const line of zone.lines) this.trace(pen, line);
    if (zone.is_area) {
      pen.closePath();
      pen.fill();
    }
    Object.assign(pen, { globalAlpha: 0.8, lineWidth: zone.is_area ? 1.5 : 5 });
    pen.setLineDash(isClosed ? [] : [5, 4]);
    pen.stroke();
    pen.setLineDash([]);
    const x = points.reduce((sum, point) => sum + point[0], 0) / points.length;
    const top = points.reduce((most, point) => Math.max(most, point[1]), -Infinity);
    this.#label(pen, isClosed ? `${zone.name} (closed)` : zone.name, this.camera.screenX(x), this.camera.screenY(top) - 6, colour);
  }

  // An arrow along the metres that are driven straight.
  #drawApproach(pen, { pose: [x, y, yaw], approach }) {
    const size = Math.min(8, (approach * this.camera.scale) / 3);
    Object.assign(pen, { globalAlpha: 1, strokeStyle: this.tones.muted, lineWidth: 2 });
    pen.beginPath();
    const [start, ...ends] = [[-approach, 0], [-approach, 1], [-approach, -1]].map(([ahead, side]) => RobotBody.onMap({ x, y, yaw }, [ahead, (side * size) / this.camera.scale]));
    this.trace(pen, ends);
    this.trace(pen, [start, [x, y]]);
    this.traceArrowhead(pen, this.camera.screenX((start[0] + x) / 2), this.camera.screenY((start[1] + y) / 2), -yaw, size);
    pen.stroke();
  }

  #drawStation(pen, { name, kind, pose }) {
    if (!this.isVisible(pose[0], pose[1], 60)) return;
    const [x, y, half] = [this.camera.screenX(pose[0]), this.camera.screenY(pose[1]), Math.max(1.3 * this.radius, 4)];
    const colour = kind === "charger" ? this.tones.arrived : this.tones.muted;
    Object.assign(pen, { fillStyle: colour, globalAlpha: 0.18 });
    pen.beginPath();
    pen.roundRect(x - half, y - half, 2 * half, 2 * half, half / 3);
    pen.fill();
    Object.assign(pen, { globalAlpha: 1, font: `700 ${1.3 * half}px system-ui, sans-serif`, textAlign: "center" });
    pen.fillText(STATION_SIGNS[kind] ?? "", x, y + 0.47 * half);
    if (this.radius >= 4 || kind !== "parking") this.#label(pen, name, x, y + half + 12, this.tones.muted);
  }

  // A label that would cover an earlier one is left out.
  #label(pen, text, x, y, colour) {
    Object.assign(pen, { globalAlpha: 1, font: "11px system-ui, sans-serif", textAlign: "center" });
    const half = pen.measureText(text).width / 2 + 2;
    if (this.labels.some((other) => Math.abs(other.y - y) < 14 && Math.abs(other.x - x) < other.half + half)) return;
    this.labels.push({ x, y, half });
    pen.fillStyle = this.theme.floor;
    pen.beginPath();
    pen.roundRect(x - half - 1, y - 10, 2 * half + 2, 14, 4);
    pen.fill();
    pen.fillStyle = colour;
    pen.fillText(text, x, y);
  }
}

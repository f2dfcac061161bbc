// The scene of a replay, whose site is the recording. It shows where the chosen robot was and will be.

const LONGEST_TRIP = 3000; // frames drawn before and after the present
const FAULT_COLOUR = "#e5484d";

class ReplayScene extends FloorScene {
  drawFloor({ showRoadmap, chosen, closed }) {
    const pen = super.drawFloor({ showRoadmap, closed });
    if (chosen >= 0) {
      pen.globalAlpha = 0.25;
      this.drawRoute(pen, chosen, this.#positions(chosen, 0, this.site.times.length - 1));
    }
  }

  drawRobots(robots, time, { showGoals, showNames, chosen, hovered }) {
    const pen = this.cleared(this.robotPen);
    if (this.site.states) this.site.colours = robots.map(({ state, fault }) => this.tones[fault ? "fault" : state] ?? this.tones.idle);
    const others = [...robots.keys()].filter((robot) => robot !== chosen && this.isVisible(robots[robot].x, robots[robot].y));
    this.#drawGrants(pen, chosen >= 0 ? [chosen] : others, robots, time);
    pen.globalAlpha = chosen >= 0 ? 0.25 : 0.85;
    if (showGoals) robots.forEach((state, robot) => this.drawGoal(pen, robot, state));
    pen.globalAlpha = chosen >= 0 ? 0.45 : 1;
    for (const robot of others) this.drawRobot(pen, robot, robots[robot]);
    pen.globalAlpha = 1;
    for (const robot of others) if (robots[robot].fault) this.drawRing(pen, robots[robot], FAULT_COLOUR);
    if (chosen >= 0) this.#drawChosen(pen, chosen, robots[chosen], time);
    this.drawNames(pen, [hovered, chosen, ...(showNames ? others : [])].filter((robot) => robot >= 0), robots);
  }

  #drawGrants(pen, shown, robots, time) {
    const frame = this.site.frameAt(time);
    pen.save();
    Object.assign(pen, { globalAlpha: 0.2, lineCap: "round", lineJoin: "round" });
    for (const robot of this.site.grantEnds ? shown : []) {
      Object.assign(pen, { strokeStyle: this.site.colours[robot], lineWidth: 2 * this.pixels(this.bodyOf(robots[robot]).halfWidth) });
      pen.beginPath();
      for (const [x, y] of this.site.grant(robot, frame)) pen.lineTo(this.camera.screenX(x), this.camera.screenY(y));
      pen.stroke();
    }
    pen.restore();
  }

  #positions(robot, first, last) {
    return Array.from({ length: Math.max(last - first + 1, 0) }, (_, i) => this.site.position(robot, first + i));
  }

  // The trip to the present goal: solid behind the robot, and dashed ahead of it.
  #drawChosen(pen, robot, state, time) {
    const recording = this.site;
    const now = recording.frameAt(time);
    const first = Math.max(recording.frameAt(state.since), now - LONGEST_TRIP);
    const last = Math.min(recording.frameAt(state.until), now + LONGEST_TRIP);
    this.drawRoute(pen, robot, [...this.#positions(robot, first, now), [state.x, state.y]]);
    pen.setLineDash([7, 5]);
    this.drawRoute(pen, robot, [[state.x, state.y], ...this.#positions(robot, now + 1, last)].reverse());
    pen.setLineDash([]);
    this.drawGoal(pen, robot, state);
    this.drawRobot(pen, robot, state);
    this.drawRing(pen, state, state.fault ? FAULT_COLOUR : this.theme.ink);
  }
}

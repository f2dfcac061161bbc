// A robot's size and shape, in metres. An outline's x is ahead of the robot, and its y to the left.

// Of a polygon, by the number of its sides that lie to the point's right.
function holds(corners, [x, y]) {
  const crosses = ([ax, ay], index) => {
    const [bx, by] = corners.at(index - 1);
    return ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay);
  };
  return corners.filter(crosses).length % 2 === 1;
}

class RobotBody {
  constructor({ radius, outline = [] }) {
    const [xs, ys] = [0, 1].map((axis) => (outline.length ? outline.map((corner) => corner[axis]) : [-radius, radius]));
    const [rear, front, right, left] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    this.radius = radius;
    this.outline = outline;
    this.halfWidth = Math.max(left, -right); // from its line of travel
    this.girth = Math.min(front - rear, left - right) / 2; // the radius of the largest disc in its box
    this.middle = [clamp(0, rear + this.girth, front - this.girth), clamp(0, right + this.girth, left - this.girth)]; // that disc's, near the turning point
  }

  // With no heading it can only be shown as its turning circle.
  isRound({ yaw }) {
    return !this.outline.length || !Number.isFinite(yaw);
  }

  static onMap({ x, y, yaw }, [ahead, aside]) {
    return [x + ahead * Math.cos(yaw) - aside * Math.sin(yaw), y + ahead * Math.sin(yaw) + aside * Math.cos(yaw)];
  }

  cornersAt(pose) {
    return this.outline.map((corner) => RobotBody.onMap(pose, corner));
  }

  topAt(pose) {
    return this.isRound(pose) ? pose.y + this.radius : Math.max(...this.cornersAt(pose).map(([, y]) => y));
  }

  covers(pose, place) {
    if (!(Math.hypot(place[0] - pose.x, place[1] - pose.y) <= this.radius)) return false;
    return this.isRound(pose) || holds(this.cornersAt(pose), place);
  }
}

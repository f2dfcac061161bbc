// Which part of the map is on the screen. Screen positions are CSS pixels from the stage's top left.

class Camera {
  x = 0;
  y = 0;
  scale = 1; // pixels a metre
  width = 1;
  height = 1;
  changed = true; // cleared by whoever has drawn the new view
  #fitted = true;

  constructor(bounds, robotRadius) {
    this.bounds = bounds;
    this.robotRadius = robotRadius;
  }

  screenX(x) { return this.width / 2 + (x - this.x) * this.scale; }
  screenY(y) { return this.height / 2 - (y - this.y) * this.scale; }
  mapX(screenX) { return this.x + (screenX - this.width / 2) / this.scale; }
  mapY(screenY) { return this.y - (screenY - this.height / 2) / this.scale; }

  resize(width, height) {
    Object.assign(this, { width, height, changed: true });
    if (this.#fitted) this.fit();
  }

  fit() {
    const [left, bottom, right, top] = this.bounds;
    this.centre((left + right) / 2, (bottom + top) / 2);
    this.scale = this.#fittingScale();
    this.changed = this.#fitted = true;
  }

  // The centre stays over the map, so that the map cannot be lost.
  centre(x, y) {
    if (x === this.x && y === this.y) return;
    const [left, bottom, right, top] = this.bounds;
    this.x = clamp(x, left, right);
    this.y = clamp(y, bottom, top);
    this.changed = true;
    this.#fitted = false;
  }

  pan(right, down) {
    this.centre(this.x - right / this.scale, this.y + down / this.scale);
  }

  // What lies under the given screen position stays there.
  zoom(factor, screenX = this.width / 2, screenY = this.height / 2) {
    const [before, fitting] = [this.scale, this.#fittingScale()];
    this.scale = clamp(before * factor, fitting / 2, Math.max(2 * fitting, 120 / this.robotRadius));
    const growth = this.scale / before - 1;
    this.pan((this.width / 2 - screenX) * growth, (this.height / 2 - screenY) * growth);
    this.changed = true;
    this.#fitted = false;
  }

  #fittingScale() {
    const [left, bottom, right, top] = this.bounds;
    return 0.92 * Math.min(this.width / (right - left), this.height / (top - bottom)) || 1;
  }
}

function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

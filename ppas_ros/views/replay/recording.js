// The recording, unpacked from what payload.py wrote, and where everything is at a given time.

const UNKNOWN = 0;
const HEADINGS = 256;
const NOTHING_CLOSED = [];

async function unpack(text, UnsignedArray) {
  const letters = atob(text);
  const packed = new Uint8Array(letters.length).map((_, i) => letters.charCodeAt(i));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const numbers = new UnsignedArray(planes.length / UnsignedArray.BYTES_PER_ELEMENT);
  for (let i = 0, sum = 0; i < numbers.length; i++) {
    for (let at = i, shift = 0; at < planes.length; at += numbers.length, shift += 8) {
      sum = (sum + (planes[at] << shift)) | 0;
    }
    numbers[i] = sum;
  }
  return numbers;
}

// The last index whose value is at most `limit` in a rising list, or 0.
function lastAtMost(values, limit) {
  let low = 0;
  for (let high = values.length - 1; low < high; ) {
    const middle = (low + high + 1) >> 1;
    if (values[middle] <= limit) low = middle;
    else high = middle - 1;
  }
  return low;
}

class Playback {
  static async load(data) {
    const recording = Object.assign(new Playback(), data);
    recording.times = Float64Array.from(await unpack(data.times, Uint32Array), (time) => time / 1000);
    for (const key of ["positions", "headings", "vertices"]) recording[key] = await unpack(data[key], Uint16Array);
    recording.edges = await unpack(data.edges, Uint32Array);
    recording.image = await loadImage(data.map.image);

    recording.start = recording.times[0];
    recording.end = recording.times.at(-1);
    recording.isPlan = data.timeUnit === "step";
    recording.goals = data.names.map(() => ({ times: [-Infinity], places: [null] }));
    for (const [time, robot, place] of data.goals) {
      recording.goals[robot].times.push(time);
      recording.goals[robot].places.push(place);
    }
    recording.faultsOf = data.names.map(() => ({ times: [-Infinity], texts: [""] }));
    for (const [time, robot, text] of data.faults) {
      recording.faultsOf[robot].times.push(time);
      recording.faultsOf[robot].texts.push(text);
    }
    recording.states &&= await unpack(data.states, Uint16Array);
    if (data.grantSizes) {
      let points = 0;
      const sizes = await unpack(data.grantSizes, Uint16Array);
      recording.grantEnds = Uint32Array.from(sizes, (size) => (points += size));
      recording.grantPoints = await unpack(data.grantPoints, Uint16Array);
    }
    return recording;
  }

  // [x, y] from codes that hold every x and then every y; NaN where it is unknown.
  #point(codes, index) {
    if (codes[index] === UNKNOWN) return [NaN, NaN];
    const [left, bottom] = this.corner;
    return [left + codes[index] * this.quantum, bottom + codes[index + codes.length / 2] * this.quantum];
  }

  frameAt(time) {
    return lastAtMost(this.times, time);
  }

  closedAt(time) {
    return this.closures.findLast(([since]) => since <= time)?.[1] ?? NOTHING_CLOSED;
  }

  position(robot, frame) {
    return this.#point(this.positions, robot * this.times.length + frame);
  }

  #heading(robot, frame) {
    const code = this.headings[robot * this.times.length + frame];
    return code === UNKNOWN ? NaN : ((code - 1) * TURN) / HEADINGS;
  }

  // The points of the space that it held, if that was recorded.
  grant(robot, frame) {
    if (!this.grantEnds) return [];
    const index = frame * this.names.length + robot;
    const first = this.grantEnds[index - 1] ?? 0;
    return Array.from({ length: this.grantEnds[index] - first }, (_, i) => this.#point(this.grantPoints, first + i));
  }

  // Every edge of the roadmap, as x, y, x, y.
  lanes() {
    const count = this.edges.length / 2;
    const lanes = new Float64Array(4 * count);
    for (let edge = 0; edge < count; edge++) {
      lanes.set(this.#point(this.vertices, this.edges[edge]), 4 * edge);
      lanes.set(this.#point(this.vertices, this.edges[edge + count]), 4 * edge + 2);
    }
    return lanes;
  }

  // Each robot between its two frames. It is bound for `goal` from `since` until `until`.
  robotsAt(time) {
    const frame = this.frameAt(time);
    const next = Math.min(frame + 1, this.times.length - 1);
    const share = (time - this.times[frame]) / (this.times[next] - this.times[frame] || 1);
    return this.goals.map(({ times, places }, robot) => {
      const [fromX, fromY] = this.position(robot, frame);
      const [toX, toY] = this.position(robot, next);
      const [dx, dy] = [toX - fromX || 0, toY - fromY || 0];
      const [x, y] = [fromX + share * dx, fromY + share * dy];
      const yaw = this.#heading(robot, frame);
      const turn = ((this.#heading(robot, next) - yaw + 1.5 * TURN) % TURN) - TURN / 2 || 0;
      const trip = lastAtMost(times, time);
      const goal = places[trip];
      return {
        x, y, goal,
        name: this.names[robot],
        yaw: yaw + share * turn,
        fault: this.faultsOf[robot].texts[lastAtMost(this.faultsOf[robot].times, time)],
        state: this.stateWords?.[this.states[robot * this.times.length + frame]],
        present: !Number.isNaN(x),
        moving: dx !== 0 || dy !== 0 || turn !== 0,
        arrived: goal !== null && Math.hypot(goal[0] - x, goal[1] - y) < this.radius / 2,
        since: times[trip],
        until: times[trip + 1] ?? this.end,
      };
    });
  }
}

// Runs vda-5050-lib's virtual vehicles, which share no code with the bridge. Each line of input is a
// JSON command, and gets one line of reply. The argument is a broker's URL, or "lockstep".
"use strict";
const readline = require("node:readline");
const lockstep = process.argv[2] === "lockstep" ? require("./vda_lockstep.js") : null;
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const TICK_RATE = 20;
const vehicles = new Map();
const refusals = [];
const trace = [];
const heard = [];

class Body extends VirtualAgvAdapter {
  constructor(controller, ...rest) {
    super(controller, ...rest);
    controller.body = this;
  }

  get facesPallet() {
    const [pallet, end] = [this.controller.pallet, this._traverseContext?.endNode.nodePosition];
    if (!pallet || !end) return false;
    const { x, y } = this.vehicleState.position;
    const [east, north] = [pallet[0] - x, pallet[1] - y];
    return Math.hypot(east, north) < 0.6 && east * (end.x - x) + north * (end.y - y) > 0;
  }

  // A vehicle that is blocked, or that drives at a pallet, keeps its order and stands.
  _advanceTraverse(seconds) {
    if (!this.controller.blocked && !this.facesPallet) super._advanceTraverse(seconds);
    else if (this.vehicleState.isDriving) this.stopDriving(true);
  }
}

class Vehicle extends AgvController {
  constructor(spec) {
    const [x, y, theta] = spec.pose;
    super(
      { manufacturer: "acme", serialNumber: spec.name },
      {
        interfaceName: "uagv",
        vdaVersion: spec.version ?? "2.0.0",
        transport: { brokerUrl: lockstep ? "mqtt://lockstep" : process.argv[2], reconnectPeriod: 500 },
      },
      { agvAdapterType: Body, publishVisualizationInterval: spec.reports === "stream" ? 100 : 0 },
      {
        initialPosition: { mapId: "hall", x, y, theta, lastNodeId: spec.node ?? "" },
        vehicleSpeed: spec.speed ?? 1,
        initialBatteryCharge: 80,
        tickRate: TICK_RATE,
      },
    );
    this.spec = spec;
    if (spec.reports === "seldom") setInterval(() => super.publish("state", this.currentState), 30000);
  }

  get pose() {
    const { x, y, theta } = this.body.vehicleState.position;
    return [x, y, theta];
  }

  // "stream" adds `visualization` to the position in each state, "events" does not, and "nodes" has none.
  // "seldom" sends its first state, and then only one every 30 s, whatever happens.
  publish(topic, message, options) {
    if (topic === "state" && this.spec.reports === "seldom" && this.hasReported) return Promise.resolve();
    this.hasReported ||= topic === "state";
    const { agvPosition, velocity, ...bare } = message;
    return super.publish(topic, this.spec.reports === "nodes" ? bare : message, options);
  }

  _dispatchMessage(topic, payload) {
    heard.push([topic.split("/").pop(), payload.toString()]);
    super._dispatchMessage(topic, payload);
  }

  _rejectOrder(error) {
    refusals.push(`${this.spec.name}: ${error.errorDescription}`);
    super._rejectOrder(error);
  }
}

async function add(spec) {
  const vehicle = new Vehicle(spec);
  await vehicle.start();
  vehicles.set(spec.name, vehicle);
}

const commands = {
  add,
  block: ({ name, blocked }) => void (vehicles.get(name).blocked = blocked),
  pallet: ({ name, place }) => void (vehicles.get(name).pallet = place),
  move: ({ name, x, y }) => void Object.assign(vehicles.get(name).body.vehicleState.position, { x, y }),
  set: ({ name, state }) => vehicles.get(name).updatePartialState(state, true),
  state: ({ name }) => vehicles.get(name).currentState,
  step: async ({ seconds, messages }) => ({ messages: await lockstep.step(seconds, messages), ...commands.report() }),
  report: () => ({
    poses: Object.fromEntries([...vehicles].map(([name, vehicle]) => [name, vehicle.pose])),
    refusals,
  }),
  trace: () => trace.splice(0),
  heard: () => heard.splice(0),
  // It keeps its place and its last node, and forgets all else.
  async restart({ name }) {
    const old = vehicles.get(name);
    await old.stop();
    await add({ ...old.spec, pose: old.pose, node: old.currentState.lastNodeId });
    vehicles.get(name).blocked = old.blocked;
  },
};

if (!lockstep) setInterval(() => trace.push([Date.now() / 1000, commands.report().poses]), 1000 / TICK_RATE);

(async () => {
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const { command, ...details } = JSON.parse(line);
    process.stdout.write(JSON.stringify((await commands[command](details)) ?? null) + "\n");
  }
  process.exit();
})();

// Replaces the clock and the MQTT client of this process, so that a test decides when time passes and
// which messages arrive. Load it before the vehicles' library.
"use strict";
const { EventEmitter } = require("node:events");

let now = Date.UTC(2030, 0, 1);
const timers = new Set();
const clients = new Set();
const published = [];
const settle = () => new Promise(setImmediate);

function schedule(callback, delay, period) {
  const timer = { callback, due: now + delay, period };
  timers.add(timer);
  return timer;
}
globalThis.setTimeout = (callback, delay) => schedule(callback, delay);
globalThis.setInterval = (callback, delay) => schedule(callback, delay, delay);
globalThis.clearTimeout = globalThis.clearInterval = (timer) => timers.delete(timer);
globalThis.Date = class extends Date {
  constructor() { super(now); }
  static now() { return now; }
};

class Client extends EventEmitter {
  connected = true;
  topics = new Set();
  publish(topic, payload, options, done) { published.push([topic, payload]); done?.(); }
  subscribe(topic, options, done) { this.topics.add(topic); done?.(); }
  end(force, done) { clients.delete(this); done?.(); }
}

require("mqtt").connect = () => {
  const client = new Client();
  clients.add(client);
  setImmediate(() => client.emit("connect"));
  return client;
};

// Delivers the messages, lets the time pass, and returns what the vehicles have published.
exports.step = async (seconds, messages) => {
  for (const [topic, payload] of messages) {
    for (const client of clients) if (client.topics.has(topic)) client.emit("message", topic, payload);
    await settle();
  }
  const end = now + Math.round(seconds * 1000);
  for (;;) {
    const next = [...timers].reduce((first, timer) => (timer.due < first.due ? timer : first), { due: Infinity });
    if (next.due > end) break;
    now = next.due;
    if (next.period) next.due += next.period;
    else timers.delete(next);
    next.callback();
  }
  now = end;
  await settle();
  return published.splice(0);
};

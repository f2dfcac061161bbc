// What the page knows of the fleet, and how to look things up in it.

const SAME_PLACE = 0.3; // metres

const isOpen = (task) => task.ended === null;
const isBegun = (task) => Boolean(task) && isOpen(task) && task.begun !== null;
const isLoaded = (task) => isBegun(task) && task.stops.length > 1;
const isNear = (place, other) => Boolean(place && other) && Math.hypot(place[0] - other[0], place[1] - other[1]) < SAME_PLACE;

class World {
  status = null;
  layout = null;
  tasks = [];
  routes = new Map();
  #robots = new Map();
  #tasks = new Map();
  #about = new Map();
  #under = new Map();
  #holding = new Map();

  get robots() { return this.status?.robots ?? []; }
  get concerns() { return this.status?.concerns ?? []; }
  get stations() { return this.layout?.stations ?? []; }

  hearStatus(status) {
    const index = (field) => new Map(this.concerns.toReversed().flatMap((concern) => concern[field].map((name) => [name, concern])));
    this.status = status;
    this.#robots = new Map(this.robots.map((robot) => [robot.name, robot]));
    [this.#about, this.#under, this.#holding] = [index("robots"), index("waiting"), index("tasks")];
  }

  hearTasks(tasks) {
    this.tasks = tasks;
    this.#tasks = new Map(tasks.map((task) => [task.id, task]));
  }

  robot(name) { return this.#robots.get(name); }
  task(id) { return this.#tasks.get(id); }
  concernAbout(name) { return this.#about.get(name); }
  concernAwaitedBy(name) { return this.#under.get(name); }
  concernHolding(id) { return this.#holding.get(id); }

  taskOf(robot) {
    const task = this.task(robot?.task);
    return task && isOpen(task) ? task : undefined;
  }

  stationAt(place) {
    return this.stations.find(({ pose }) => isNear(pose, place));
  }

  // Seconds since 1970 of a time on the fleet's clock.
  wallTime(time) {
    return this.status.taken_at - (this.status.time - time);
  }
}

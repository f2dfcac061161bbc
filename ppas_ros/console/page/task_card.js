// The chosen task: its times, stops, robot and events, and a replay of its trip.

const LONGEST_REPLAY = 600; // seconds
const REPLAY_MARGIN = 3;
const EVENT_SECONDS = 2; // between looks for new events
const COMMANDS = { submit_task: "Submitted", cancel_task: "Told to cancel", confirm_stop: "A stop was confirmed or failed" };

function eventText({ task, command, origin, refusal, message }) {
  if (command) return joined(`${COMMANDS[command] ?? inWords(command)} by ${origin.replace(/^http /, "the console or its API from ").replace("a ROS service call", "a program")}`, refusal && "refused");
  if (!task) return sentence(message);
  const { station } = task.stops[task.stop];
  const texts = {
    queued: task.detail ? "Back in the queue" : "Queued",
    assigned: `${task.robot} sets out for ${station}`,
    at_stop: `${task.robot} is at ${station}${task.awaits_confirmation ? ", and waits for confirmation" : ""}`,
    carrying: `On the way to ${station}`,
    failed: `Failed: ${TASK_ERRORS[task.error] ?? task.detail}`,
  };
  return texts[task.state] ?? inWords(task.state);
}

class TaskCard {
  id = null;
  #known = null; // as the history has it
  #events = [];
  #trouble = "";
  #shownAt = 0;
  #askedAt = 0;

  constructor(page) {
    this.page = page;
    const line = () => {
      const [first, second] = [make("small"), make("span")];
      return [make("li", {}, first, second), (texts) => [first, second].forEach((part, index) => write(part, texts[index + 1]))];
    };
    [this.stops, this.events] = [new Rows(element("task-stops"), line), new Rows(element("task-events"), line)];
    for (const button of document.querySelectorAll("[data-task-order]")) {
      button.addEventListener("click", () => page.question.ask({ kind: button.dataset.taskOrder, subject: this.id, stop: this.#task.stop }));
    }
    element("task-owner").addEventListener("click", () => page.chooseRobot(this.#task.robot, { reveal: true }));
    element("trip").addEventListener("click", () => this.#replay());
    element("replay").addEventListener("close", () => element("replay-frame").removeAttribute("srcdoc"));
  }

  get #task() {
    const live = this.page.world.task(this.id);
    return live ? { ...this.#known, ...live } : this.#known;
  }

  // From when its last robot set out until its end, on the wall clock.
  get #trip() {
    const changes = this.#events.filter(({ task }) => task);
    const start = changes[changes.findLastIndex(({ task }) => task.state === "queued") + 1];
    if (!start?.task.robot) return null;
    return [start.time - REPLAY_MARGIN, (isOpen(this.#task) ? this.page.world.status.taken_at : changes.at(-1).time) + REPLAY_MARGIN];
  }

  choose(task) {
    [this.id, this.#known, this.#events] = [task?.id ?? null, task?.stops ? task : null, []];
    [this.#trouble, this.#shownAt, this.#askedAt] = ["", seconds(), -Infinity];
  }

  show() {
    const [task, { world, mayOperate }] = [this.#task, this.page];
    setFlag(element("task-card"), "hidden", !this.id);
    if (!this.id) return;
    if (seconds() - this.#askedAt > EVENT_SECONDS) this.#fetch(this.id);
    const isReady = mayOperate && Boolean(task) && isOpen(task) && seconds() - this.#shownAt >= READING_SECONDS;
    for (const button of document.querySelectorAll("[data-task-order]")) {
      setFlag(button, "disabled", !(isReady && (button.dataset.taskOrder === "cancel_task" || task.awaits_confirmation)));
    }
    setFlag(element("trip"), "disabled", !(task && this.#trip));
    setTone(element("task-card"), TASK_TONES[task?.state] ?? "idle");
    const { came = "", waited = "", took = "" } = task ? taskTimes(task, world) : {};
    const texts = { name: `Task ${this.id}`, state: task && taskText(task, world), owner: task?.robot, rank: task && String(task.priority), came, waited, took, trouble: this.#trouble };
    for (const [part, text] of Object.entries({ ...texts, detail: task?.state === "failed" && sentence(task.detail) })) write(element(`task-${part}`), text || "");
    this.stops.show((task?.stops ?? []).map((stop, index) => [index, `${index + 1}.`, this.#stopText(task, stop, index)]), ([key]) => key);
    const events = this.#events.map((event) => [event.id, clockText(event.time), eventText(event)]);
    this.events.show(events.filter(([, , text], index) => text !== events[index - 1]?.[2]), ([key]) => key);
  }

  #stopText(task, { station, dwell, confirm, action }, index) {
    const reached = this.#events.find((event) => event.task?.state === "at_stop" && event.task.stop === index);
    return joined(station, action, dwell && `stays ${durationText(dwell)}`, confirm && "needs confirming", reached && `reached ${clockText(reached.time)}`);
  }

  async #fetch(id) {
    const { client } = this.page;
    this.#askedAt = Infinity;
    try {
      const { tasks: [known] } = await client.get(`tasks?task_id=${segment(id)}`);
      const after = this.#events.at(-1)?.id ?? 0;
      // An id may have been used before.
      const { events } = await client.get(`history?task_id=${segment(id)}&after=${after}&limit=${LONGEST_PAGE}&since=${(known?.submitted_at ?? 1) - 1}`);
      if (id !== this.id || after !== (this.#events.at(-1)?.id ?? 0)) return;
      [this.#known, this.#events] = [known ?? this.#known, [...this.#events, ...events]];
      this.#trouble = this.#task ? "" : "This task is no longer kept.";
    } catch (error) {
      if (id === this.id) this.#trouble = `Its events are not shown. ${refusalText(error)}`;
    } finally {
      this.#askedAt = seconds();
    }
  }

  // A longer trip than a replay may be is shown up to its end.
  async #replay() {
    const [[start, until], title] = [this.#trip, `Replay task ${this.id}`];
    const search = new URLSearchParams({ since: Math.max(start, until - LONGEST_REPLAY + 1), until, robot: this.#task.robot });
    const replay = await this.page.fetchReplay(title, `replay?${search}`);
    if (!replay) return;
    write(element("replay-title"), until - start > LONGEST_REPLAY ? `${title}: its last ten minutes` : title);
    element("replay-frame").srcdoc = await replay.content.text();
    element("replay-save").onclick = replay.save;
    element("replay").showModal();
  }
}

// Where robots lose time. While this list is open, the map shows the same as heat.

const DELAY_SECONDS = 5; // between renewals
const DELAY_TITLES = { station: "Queueing for", door: "At the door", zone: "Waiting for room in" };

class DelayList {
  none = "No robot has had to wait.";
  note = "";
  waits = null;
  keyOf = ({ kind, name, position }) => (kind === "passage" ? String(position) : `${kind} ${name}`);
  #askedAt = -Infinity;

  constructor(page) {
    this.page = page;
    this.rows = new SteadyRows(element("delay-list"), (key) => {
      const [row, fill] = makeRow(2, () => this.choose(this.latest(key)));
      return [row, (place) => fill(this.texts(place), "waiting", false)];
    });
    element("period").addEventListener("input", () => (this.#askedAt = -Infinity));
  }

  items() { return this.waits?.worst ?? []; }
  latest(key) { return this.items().find((place) => this.keyOf(place) === key); }
  choose(place) { this.page.map.reveal(place?.position); }

  texts({ kind, name, position, seconds: lost, share }) {
    const title = kind === "passage" ? `In traffic ${name ? `by ${name}` : `at ${pointText(position)}`}` : `${DELAY_TITLES[kind]} ${name}`;
    return [title, `${(100 * share).toFixed(1)}% of the time under way · ${durationText(lost)} in all`];
  }

  async keepUp() {
    if (seconds() - this.#askedAt < DELAY_SECONDS) return;
    this.#askedAt = Infinity;
    try {
      this.waits = await this.page.client.get(`waits?since=${this.page.world.status.taken_at - 3600 * element("period").value}`);
      this.note = this.waits.worst.length ? `Robots waited for ${percent(this.waits.share)} of their time under way. The map is redder where they waited longer.` : "";
    } catch (error) {
      this.note = refusalText(error);
    }
    this.#askedAt = seconds();
  }
}

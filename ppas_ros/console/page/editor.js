// The mode in which stations and zones are laid out on the map. Nothing reaches the fleet before Apply.

const PREVIEW = { pause: 0.3, patience: 310 }; // seconds
const DRAG_SLACK = 4; // pixels
const TOOL_HINTS = {
  choose: "Click a station or a zone. Drag the chosen one to move it, or a round handle to turn or shape it.",
  station: "Click where robots are to stop. Each click places one.",
  charger: "Click where a robot stands while it charges.",
  parking: "Click where a robot may wait for work.",
  box: "Click two opposite corners of the zone.",
  polygon: "Click each corner of the zone, and then the first again.",
};

class Editor {
  draft = null;
  #chosen = null; // a place's id
  #sketch = [];
  #pointer = null;
  #backdrop = null; // the layout and its image
  #scene = null;
  #drawn = null; // the places on the floor's canvas
  #preview = { change: "", objections: [], troubles: new Map() };
  #changedAt = 0;
  #isBusy = false;
  #isApplying = false;
  #wantsToOpen = location.hash === "#edit";

  constructor(page) {
    this.page = page;
    this.form = new PlaceForm(this);
    this.troubles = new Rows(element("editor-troubles"), (text) => [make("li", {}, text)]);
    this.list = new Rows(element("place-list"), (id) => this.#row(id));
    element("edit").addEventListener("click", () => this.show((this.#wantsToOpen = true))); // once there is a map
    element("leave-editor").addEventListener("click", () => (this.draft.summary ? this.#discard() : this.#close()));
    element("apply").addEventListener("click", () => this.#apply(this.draft.change, `This changes ${this.draft.summary}.`));
    element("reload-site").addEventListener("click", () => this.#apply({ reload: true }, "The site becomes what its file now says, and your changes here are dropped."));
    element("editor-tools").addEventListener("input", () => this.#changed((this.#sketch = [])));
    for (const step of ["undo", "redo"]) element(step).addEventListener("click", () => this.#changed(this.draft[step]()));
    element("stage").addEventListener("pointerdown", (event) => this.#grab(event), { capture: true });
    addEventListener("beforeunload", (event) => this.draft?.summary && event.preventDefault());
    addEventListener("keydown", (event) => {
      if (!this.isOpen || !(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z" || event.target.matches("input:not([type=radio]), dialog *")) return;
      event.preventDefault();
      element(event.shiftKey ? "redo" : "undo").click();
    });
  }

  get isOpen() { return this.draft !== null; }
  get #tool() { return document.querySelector("[name=tool]:checked").value; }
  get #place() { return this.draft?.find(this.#chosen); }
  get #isChecked() { return this.#preview.change === JSON.stringify(this.draft.change); }

  hearLayout(layout, image) {
    this.#backdrop = [layout, image];
    if (!this.draft?.summary) this.#showRoadmap(layout);
    if (this.isOpen && !this.draft.summary && !this.#isApplying) this.#open(); // Somebody else may have changed it.
  }

  update(changes, options) {
    this.#changed(this.draft.update(this.#chosen, changes, options));
  }

  remove() {
    if (this.#place) this.#changed(this.draft.remove(this.#chosen));
  }

  escape() {
    if (!this.#sketch.length) this.#chosen = null;
    this.#useTool("choose");
  }

  hover(x, y) {
    this.#pointer = Number.isNaN(x) ? null : this.#onMap(x, y);
  }

  click(x, y) {
    const [tool, place] = [this.#tool, this.#onMap(x, y)];
    const under = this.#scene.placeAt(this.draft.places, x, y);
    if (this.#isApplying) return;
    if (tool === "box" || tool === "polygon") return this.#addCorner(place);
    if (tool === "choose" || under?.fields.pose) this.#chosen = under?.id ?? null;
    else this.#chosen = this.draft.add("stations", tool === "parking" ? "park" : tool, { pose: [...place, 0], kind: tool });
    this.#changed();
  }

  draw() {
    const { camera } = this.page.map;
    if (camera.changed || this.#drawn !== this.draft.places) {
      this.#scene.drawSite((this.#drawn = this.draft.places));
      writeScale(camera, (length) => `${length} m`);
      camera.changed = false;
    }
    const corners = this.#sketch.length && this.#pointer ? [...this.#sketch, this.#pointer] : this.#sketch;
    const sketch = this.#tool === "box" && corners.length > 1 ? cornersOf({ box: corners.flat() }) : corners;
    this.#scene.drawMarks(this.draft.places, { chosen: this.#place, troubles: this.#preview.troubles, sketch, robots: this.page.world.robots });
  }

  show() {
    const { draft, page } = this;
    if (this.#wantsToOpen && page.mayOperate && this.#backdrop) this.#open();
    setFlag(element("editor"), "hidden", !draft);
    element("robots").classList.toggle("placing", this.isOpen && this.#tool !== "choose");
    if (!draft) return;
    const [{ objections, troubles, refusal }, isChecked, { summary }] = [this.#preview, this.#isChecked, draft];
    if (!isChecked && !this.#isBusy && page.mayOperate && seconds() - this.#changedAt > PREVIEW.pause) this.#check();
    setFlag(element("undo"), "disabled", !draft.canUndo || this.#isApplying);
    setFlag(element("redo"), "disabled", !draft.canRedo || this.#isApplying);
    setFlag(element("apply"), "disabled", !(page.mayOperate && summary && isChecked) || objections.length > 0 || this.#isApplying);
    setFlag(element("reload-site"), "hidden", !(isChecked && refusal?.code === "conflict"));
    write(element("leave-editor"), summary ? "Discard" : "Close");
    write(element("editor-hint"), TOOL_HINTS[this.#tool]);
    const state = objections.length ? "This cannot be applied:" : summary ? `Not applied yet: ${summary}.` : "There is nothing to apply.";
    write(element("editor-state"), isChecked ? `${state}${draft.site.is_kept ? "" : " This fleet has no file, so changes last only until it restarts."}` : "Checking…");
    const remarks = [...troubles].map(([name, { text }]) => `the station '${name}' ${text}`);
    this.troubles.show([...new Set([...objections, ...remarks])].slice(0, MOST_CONCERNS).map(sentence));
    this.form.show(this.#place);
    this.list.show(draft.places.slice(0, LONGEST_PAGE), ({ id }) => id);
  }

  async #open() {
    this.#wantsToOpen = false;
    const site = await this.page.client.get("site").catch((error) => this.page.outcomes.note("Edit the site", refusalText(error)));
    if (!site || this.draft?.summary || site.version === this.draft?.site.version) return;
    this.page.chooseRobot(null);
    this.draft = new Draft(site);
    this.#changed();
  }

  #close() {
    [this.draft, this.#chosen, this.#sketch] = [null, null, []];
    this.page.map.renewFloor();
    this.show();
  }

  // It can be undone, so it needs no question.
  #discard() {
    this.#changed(this.draft.reset());
    this.#open();
  }

  #apply(change, summary) {
    this.page.question.ask({ kind: "site", subject: "", change, summary }, async (answer) => {
      this.#isApplying = true;
      const refusal = await answer;
      this.#isApplying = false;
      this.#preview = { ...this.#preview, change: "" };
      if (refusal) return;
      this.draft?.reset();
      this.#open();
    });
  }

  async #check() {
    const { change } = this.draft;
    this.#isBusy = true;
    try {
      const found = await (await this.page.client.request("site/preview", { method: "POST", body: change, patience: PREVIEW.patience })).json();
      this.#preview = { change: JSON.stringify(change), objections: found.objections, troubles: new Map(Object.entries(found.troubles)) };
      this.#showRoadmap(found);
    } catch (refusal) {
      const isPassing = [...UNSURE, "no_coordinator", "wrong_state", "queue_full", "too_many_requests"].includes(refusal.code);
      this.#preview = { change: isPassing ? "" : JSON.stringify(change), objections: [refusalText(refusal)], troubles: new Map(), refusal };
      this.#changedAt = seconds() + 1;
    }
    this.#isBusy = false;
  }

  #showRoadmap(roadmap) {
    this.#scene = new EditorScene(...this.#backdrop, roadmap, this.page.map.camera);
    this.page.map.renewFloor();
  }

  #changed() {
    this.#changedAt = seconds();
    this.show();
    this.page.redraw();
  }

  #useTool(tool) {
    document.querySelector(`[name=tool][value=${tool}]`).checked = true;
    this.#changed((this.#sketch = []));
  }

  #onMap(x, y) {
    const { camera } = this.page.map;
    return [camera.mapX(x), camera.mapY(y)].map((part) => Number(part.toFixed(2)));
  }

  #addCorner(corner) {
    const [sketch, near] = [this.#sketch, (2 * HANDLE) / this.page.map.camera.scale];
    const isAt = (other) => Math.hypot(other[0] - corner[0], other[1] - corner[1]) < near;
    const isBox = this.#tool === "box" && sketch.length === 1;
    if (isBox ? sketch[0].some((part, axis) => part === corner[axis]) : sketch.length && isAt(sketch.at(-1))) return;
    if (!isBox && !(sketch.length > 2 && isAt(sketch[0]))) return this.#changed(sketch.push(corner));
    this.#chosen = this.draft.add("zones", "zone", isBox ? { box: [...sketch[0], ...corner] } : { polygon: sketch });
    this.#useTool("choose");
  }

  // Only the chosen place can be dragged, so that the map can be panned anywhere else.
  #grab(down) {
    const place = this.#place;
    if (!place || down.button !== 0 || down.target !== element("robots") || this.#sketch.length || this.#isApplying || ["box", "polygon"].includes(this.#tool)) return;
    const handle = this.#scene.handleAt(place, down.offsetX, down.offsetY);
    const under = this.#scene.placeAt(this.draft.places, down.offsetX, down.offsetY);
    if (handle < 0 && (under !== place || (!place.fields.pose && this.#tool !== "choose"))) return;
    const [from, drag] = [this.#onMap(down.offsetX, down.offsetY), new AbortController()];
    let continues = false;
    const move = (event) => {
      if (!continues && Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) < DRAG_SLACK) return;
      this.update({ fields: dragged(place.fields, handle, from, this.#onMap(event.offsetX, event.offsetY)) }, { continues });
      continues = true;
    };
    down.stopPropagation();
    down.target.setPointerCapture(down.pointerId);
    down.target.addEventListener("pointermove", move, { signal: drag.signal });
    down.target.addEventListener("lostpointercapture", () => drag.abort(), { signal: drag.signal });
  }

  #row(id) {
    const [row, fill] = makeRow(2, () => {
      this.#chosen = id;
      this.page.map.reveal(this.#place.fields.pose ?? cornersOf(this.#place.fields)[0]);
      this.#useTool("choose");
    });
    const update = ({ name, fields }) => {
      const trouble = fields.pose && this.#preview.troubles.get(name);
      fill([name, trouble ? sentence(trouble.text) : inWords(fields.kind ?? "zone")], trouble ? "fault" : "idle", id === this.#chosen);
    };
    return [row, update];
  }
}

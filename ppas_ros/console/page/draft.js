// The stations and zones as they are being edited, with undo. Nothing here reaches the fleet.
//
// A place has its `part` (stations or zones), its `name`, the name that it `was` given by the site, and its
// `fields` as the API has them. Places are never changed, but replaced.

const toMillimetres = (numbers) => numbers.map((number) => Number(number.toFixed(3)));

function cornersOf({ box, polygon }) {
  return polygon ?? [[box[0], box[1]], [box[2], box[1]], [box[2], box[3]], [box[0], box[3]]];
}

// A station or a zone after a drag of one of its handles, or with a handle of -1 of the whole of it.
function dragged(fields, handle, from, to) {
  const shifted = ([x, y]) => toMillimetres([x + to[0] - from[0], y + to[1] - from[1]]);
  if (fields.pose) {
    const [x, y, yaw] = fields.pose;
    return { ...fields, pose: handle < 0 ? [...shifted([x, y]), yaw] : [x, y, ...toMillimetres([Math.atan2(to[1] - y, to[0] - x)])] };
  }
  const corners = cornersOf(fields).map((corner, index) => (handle < 0 || index === handle ? shifted(corner) : corner));
  const first = Math.max(handle, 0);
  return { ...fields, ...(fields.box ? { box: [...corners[first], ...corners[(first + 2) % 4]] } : { polygon: corners }) };
}

class Draft {
  #past = [];
  #future = [];

  constructor(site) {
    this.site = site;
    this.places = this.first = ["stations", "zones"].flatMap((part) => Object.entries(site[part]).map(([name, fields]) => ({ id: `${part} ${name}`, part, name, was: name, fields })));
  }

  get canUndo() { return this.#past.length > 0; }
  get canRedo() { return this.#future.length > 0; }

  // Only what differs from the site.
  get change() {
    const changed = (part) => {
      const own = this.places.filter((place) => place.part === part);
      const gone = Object.keys(this.site[part]).filter((name) => !own.some((place) => place.was === name));
      const differs = ({ name, was, fields }) => name !== was || JSON.stringify(fields) !== JSON.stringify(this.site[part][was]);
      const isRenamed = ({ name, was }) => was !== null && was !== name;
      return [...gone.map((name) => [name, null]), ...own.filter(differs).map((place) => [place.name, { ...place.fields, ...(isRenamed(place) && { was: place.was }) }])];
    };
    return { version: this.site.version, stations: Object.fromEntries(changed("stations")), zones: Object.fromEntries(changed("zones")) };
  }

  get summary() {
    const { stations, zones } = this.change;
    const counts = [[stations, "station"], [zones, "zone"]].map(([changes, noun]) => Object.keys(changes).length && counted(Object.keys(changes).length, noun));
    return counts.filter(Boolean).join(" and ");
  }

  find(id) {
    return this.places.find((place) => place.id === id);
  }

  // Until Apply, a name that the site has stays with the place that has it there.
  isTaken(part, name, but) {
    const isOthers = Object.hasOwn(this.site[part], name) && this.find(but)?.was !== name;
    return isOthers || this.places.some((place) => place.part === part && place.id !== but && place.name === name);
  }

  add(part, stem, fields) {
    let number = 1;
    while (this.isTaken(part, `${stem}_${number}`)) number++;
    const place = { id: Math.random(), part, name: `${stem}_${number}`, was: null, fields };
    this.#step([...this.places, place]);
    return place.id;
  }

  // The steps of one drag `continue` each other, and are undone together.
  update(id, changes, { continues = false } = {}) {
    this.#step(this.places.map((place) => (place.id === id ? { ...place, ...changes } : place)), continues);
  }

  remove(id) {
    this.#step(this.places.filter((place) => place.id !== id));
  }

  reset() { this.#step(this.first); }
  undo() { this.#move(this.#past, this.#future); }
  redo() { this.#move(this.#future, this.#past); }

  #step(places, continues = false) {
    if (!continues) this.#past.push(this.places);
    [this.places, this.#future] = [places, []];
  }

  #move(from, to) {
    if (!from.length) return;
    to.push(this.places);
    this.places = from.pop();
  }
}

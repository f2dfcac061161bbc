// The name and the rules of the chosen station or zone.

const TURN_STEP = Math.PI / 12;
const WAYS = { "One way, to the right": 0, "One way, up": Math.PI / 2, "One way, to the left": Math.PI, "One way, down": -Math.PI / 2 };

const wrapped = (angle) => Math.atan2(Math.sin(angle), Math.cos(angle));

// The four along the map's axes, those along a slanting zone's longest side, and any other that it has.
function waysOf(fields) {
  const sides = cornersOf(fields).map(([x, y], index, all) => [x - all.at(index - 1)[0], y - all.at(index - 1)[1]]);
  const [dx, dy] = sides.reduce((longest, side) => (Math.hypot(...side) > Math.hypot(...longest) ? side : longest));
  const slants = [...toMillimetres(dx && dy ? [Math.atan2(dy, dx), Math.atan2(-dy, -dx)] : []), fields.one_way ?? 0];
  const others = slants.filter((angle) => !Object.values(WAYS).includes(angle)).map((angle) => [`One way, heading ${Math.round((angle * 180) / Math.PI)}°`, angle]);
  return [["Both ways", ""], ...Object.entries(WAYS), ...others];
}

class PlaceForm {
  #shown = null;

  constructor(editor) {
    this.editor = editor;
    element("place").addEventListener("change", () => this.#read());
    element("place").addEventListener("submit", (event) => event.preventDefault());
    element("place-name").addEventListener("input", ({ target }) => target.setCustomValidity(""));
    element("place-delete").addEventListener("click", () => editor.remove());
    for (const [side, sign] of [["left", 1], ["right", -1]]) {
      element(`turn-${side}`).addEventListener("click", () => {
        const { fields } = this.#shown;
        const yaw = wrapped((Math.round(fields.pose[2] / TURN_STEP) + sign) * TURN_STEP);
        editor.update({ fields: { ...fields, pose: fields.pose.with(2, toMillimetres([yaw])[0]) } });
      });
    }
  }

  show(place) {
    setFlag(element("place"), "hidden", !place);
    if (place === this.#shown || !(this.#shown = place)) return;
    const { fields } = place;
    element("place").dataset.part = place.part;
    element("place-name").setCustomValidity("");
    if (!fields.pose) element("place-way").replaceChildren(...waysOf(fields).map(([label, angle]) => new Option(label, angle)));
    const values = { name: place.name, kind: fields.kind, approach: fields.approach || undefined, way: fields.one_way, speed: fields.speed_limit, capacity: fields.capacity };
    for (const [key, value] of Object.entries(values)) element(`place-${key}`).value = value ?? "";
    [element("place-rest").checked, element("place-door").checked] = [fields.no_waiting, fields.door];
  }

  #read() {
    const { id, part, was, fields } = this.#shown;
    const name = element("place-name").value.trim().normalize();
    element("place-name").setCustomValidity(!name ? "Give it a name." : this.editor.draft.isTaken(part, name, id) ? "That name is taken." : "");
    if (!element("place").reportValidity()) return;
    const number = (key) => (element(`place-${key}`).value === "" ? undefined : Number(element(`place-${key}`).value));
    if (fields.pose) {
      const none = this.editor.draft.site.stations[was]?.approach ? 0 : undefined; // One that is left out would stay.
      return this.editor.update({ name, fields: { ...fields, kind: element("place-kind").value, approach: number("approach") || none } });
    }
    const flag = (key) => element(`place-${key}`).checked || undefined;
    const rules = { speed_limit: number("speed"), one_way: number("way"), no_waiting: flag("rest"), door: flag("door"), capacity: number("capacity") };
    this.editor.update({ name, fields: { ...fields, ...rules } });
  }
}

// The controls that every page with a map has: those of controls.html, and the keys.

const element = (id) => document.getElementById(id);
const grouped = new Intl.NumberFormat("en").format;
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

// Wires the stage's size, gestures and buttons to the camera, and returns the keys that do the same.
function watchView(camera, handlers) {
  const stage = element("stage");
  const resize = () => camera.resize(stage.clientWidth, stage.clientHeight);
  const zoom = (factor) => () => handlers.onZoom(camera.zoom(factor));
  const pan = (right, down) => () => handlers.onPan(camera.pan(right, down));
  const fit = () => handlers.onPan(camera.fit());
  resize();
  new ResizeObserver(() => handlers.onZoom(resize())).observe(stage);
  watchGestures(element("robots"), camera, handlers);
  element("zoom-in").addEventListener("click", zoom(1.5));
  element("zoom-out").addEventListener("click", zoom(1 / 1.5));
  element("fit").addEventListener("click", fit);
  return { "+": zoom(1.5), "=": zoom(1.5), "-": zoom(1 / 1.5), 0: fit, w: pan(0, 60), a: pan(60, 0), s: pan(0, -60), d: pan(-60, 0) };
}

// The browser's shortcuts, and the keys that work the focused control, are left alone.
function watchKeys(actions) {
  const typing = "select, dialog *, input:not([type=checkbox], [type=radio], [type=range])";
  addEventListener("keydown", (event) => {
    const action = actions[event.key?.toLowerCase()];
    const isShortcut = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
    const ownsKey = event.key === " " ? `${typing}, button, summary, [type=checkbox]` : typing;
    if (!action || isShortcut || (event.target.matches(ownsKey) && event.key !== "Escape")) return;
    event.preventDefault();
    action();
  });
}

function writeScale(camera, describe) {
  const most = 140 / camera.scale;
  const decade = 10 ** Math.floor(Math.log10(most));
  const length = Number((decade * [5, 2, 1].find((digit) => digit === 1 || digit * decade <= most)).toPrecision(1));
  element("scale").style.width = `${length * camera.scale}px`;
  element("scale").textContent = describe(length);
}

// Mouse and touch on the map: drag to pan, wheel or pinch to zoom, and click or hover to point.

const CLICK_SLACK = 5; // pixels that a pointer may move and still click

function watchGestures(canvas, camera, { onClick, onHover, onPan, onZoom }) {
  const pressed = new Map();
  let travel = 0;
  const place = (event) => [event.offsetX, event.offsetY];

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    travel = pressed.size ? Infinity : 0;
    pressed.set(event.pointerId, place(event));
  });

  canvas.addEventListener("pointermove", (event) => {
    if (!pressed.has(event.pointerId)) return onHover(...place(event));
    const [[fromX, fromY], [x, y]] = [pressed.get(event.pointerId), place(event)];
    const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
    travel = Math.max(travel, Math.hypot(x - fromX, y - fromY));
    if (travel <= CLICK_SLACK) return;
    pressed.set(event.pointerId, [x, y]);
    if (other) {
      const before = Math.hypot(fromX - other[0], fromY - other[1]);
      camera.zoom(Math.hypot(x - other[0], y - other[1]) / Math.max(before, 1), ...other);
      onZoom();
    } else {
      camera.pan(x - fromX, y - fromY);
      onPan();
    }
  });

  canvas.addEventListener("pointerup", (event) => {
    if (pressed.delete(event.pointerId) && travel <= CLICK_SLACK) onClick(...place(event));
  });
  canvas.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => onHover(NaN, NaN));

  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 30 * event.deltaY;
    camera.zoom(Math.exp(-pixels / (event.ctrlKey ? 100 : 400)), ...place(event)); // a trackpad's pinch sets ctrlKey
    onZoom();
  }, { passive: false });
}

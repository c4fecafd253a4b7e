// Pointing at a drawing, by mouse, finger or keyboard. The arrow keys move a cross, and Enter is a click.
// Space starts a drag, and ends it.

import { find, shape } from "./dom.js";

/**
 * @typedef {[x: number, y: number]} Spot In the drawing's own units.
 * @typedef {{start?: () => void, done: (spots: Spot[]) => void, cancel?: () => void}} Handlers
 */

/** @type {Record<string, Spot>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const STEPS_ACROSS = 60;

/**
 * @param {string} id @param {Handlers} handlers
 * @returns {(isOn: boolean, ink?: string) => void} Switches pointing on or off. A drag is drawn in the class `ink`.
 */
export function pointAt(id, { start, done, cancel }) {
  const drawing = find(id, SVGSVGElement);
  const [trace, cross] = [shape("path", {}), shape("path", { class: "cross" })];
  drawing.append(trace, cross);
  let isOn = false;
  /** @type {?Spot[]} */
  let spots = null;
  /** @type {Spot} */
  let shares = [0.5, 0.7];

  /** @param {Spot} spot */
  function extend(spot) {
    if (!spots) start?.();
    (spots ??= []).push(spot);
    trace.setAttribute("d", `M${spots.join("L")}h0`);
  }

  /** @param {boolean} isWhole */
  function end(isWhole) {
    const drawn = spots;
    spots = null;
    trace.removeAttribute("d");
    if (drawn && isWhole) done(drawn);
    else if (drawn) cancel?.();
  }

  /** @param {PointerEvent} event @returns {Spot} */
  function under({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(drawing.getScreenCTM()?.inverse());
    return [x, y];
  }

  /** @returns {Spot} */
  function placeCross() {
    const { x, y, width, height } = drawing.viewBox.baseVal;
    const [across, down, arm] = [x + shares[0] * width, y + shares[1] * height, width / 40];
    cross.setAttribute("d", `M${across - arm} ${down}h${2 * arm}m${-arm} ${-arm}v${2 * arm}`);
    return [across, down];
  }

  drawing.addEventListener("pointerdown", (event) => {
    if (!isOn || event.button !== 0 || !event.isPrimary) return;
    drawing.setPointerCapture(event.pointerId);
    extend(under(event));
  });
  drawing.addEventListener("pointermove", (event) => spots && drawing.hasPointerCapture(event.pointerId) && extend(under(event)));
  drawing.addEventListener("pointerup", ({ pointerId }) => drawing.hasPointerCapture(pointerId) && end(true));
  for (const name of ["pointercancel", "blur"]) drawing.addEventListener(name, () => end(false));
  drawing.addEventListener("focus", placeCross);
  drawing.addEventListener("keydown", (event) => {
    const arrow = ARROWS[event.key];
    // After a click with the mouse the arrows are still the stick's.
    if (!isOn || !drawing.classList.contains("keyed") || !(arrow || event.key === "Enter" || event.key === " ")) return;
    event.preventDefault();
    event.stopPropagation();
    const moved = (/** @type {0 | 1} */ axis) => Math.max(0, Math.min(1, shares[axis] + (arrow?.[axis] ?? 0) / STEPS_ACROSS));
    shares = [moved(0), moved(1)];
    const [spot, wasDragging] = [placeCross(), spots !== null];
    if (wasDragging || !arrow) extend(spot);
    if (event.key === "Enter" || (event.key === " " && wasDragging)) end(true);
  });
  drawing.addEventListener("keyup", ({ key }) => key === "Tab" && drawing.classList.add("keyed"));
  for (const name of ["pointerdown", "blur"]) drawing.addEventListener(name, () => drawing.classList.remove("keyed"));

  return (turnsOn, ink = "drag") => {
    isOn = turnsOn;
    trace.setAttribute("class", ink);
    drawing.classList.toggle("pointed", isOn);
    drawing.setAttribute("role", isOn ? "application" : "img");
    if (isOn) drawing.setAttribute("tabindex", "0");
    else drawing.removeAttribute("tabindex");
  };
}

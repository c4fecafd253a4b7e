// How the chair is doing: what is around it, its stick and risk, and its nodes.

import { draw, fill, part, set, shape, show, table, write } from "./dom.js";
import { isInView } from "./jobs.js";

const LAYERS = ["view", "corridor", "footprint", "own-body", "obstacle", "drop-off", "painted", "doorpost", "route", "goal", "proposed", "allowed", "asked", "way-in", "way-back"];
/** @type {Record<string, string>} */
const TOGGLES = { forward: "▲ Forward", reverse: "▼ Reverse", normal: "Normal speed", slow: "Slow" };

/** These stay once they have been seen, so that a moment's silence moves nothing. */
let [hasStick, hasRisk] = [false, false];

/** @param {import("./state.js").State} state */
function showStick({ disc, risk, stick, toggle, controls }) {
  hasStick ||= Boolean(stick || controls?.may_drive);
  hasRisk ||= risk !== null;
  show("driving", hasStick);
  const side = Math.sqrt(disc?.length ?? 0);
  const place = (/** @type {number} */ step) => 100 - (200 * step) / (side - 1);
  const dots = (disc ?? []).map((percent, index) => {
    const radius = Math.round(Math.sqrt(percent / 100) * Math.min(100 / (side - 1), 11) * 2) / 2;
    return radius ? `M${place(index % side) - radius} ${place(Math.floor(index / side))}a${radius} ${radius} 0 1 0 0 -.01z` : "";
  });
  fill("disc", [dots.join("")], (d) => shape("path", { class: "risk", d }));
  const [forward, turn] = stick ?? [0, 0];
  set("knob", "transform", `translate(${Math.round(-100 * turn)} ${Math.round(-100 * forward)})`);
  write("risk", risk !== null ? `Risk ${Math.round(100 * risk)}%` : hasRisk ? "Risk unknown" : "");
  show("toggle", toggle);
  write("toggle", TOGGLES[toggle ?? ""] ?? "");
  set("toggle", "class", toggle ?? "");
}

/** @param {import("./state.js").State} state */
function showNodes({ nodes, wizard }) {
  const [running, restarted] = [nodes.filter(({ state }) => state === "running"), nodes.filter(({ restarts }) => restarts)];
  show("health", nodes.length && !wizard);
  write("health-summary", `Nodes: ${running.length} of ${nodes.length} are running${restarted.length ? `; ${restarted.length} restarted` : ""}`);
  if (!part("health").hasAttribute("open")) return;
  table("nodes", nodes.map((node) => [node.id, node.state, node.rate.toFixed(0), `${node.dropped}`, `${node.restarts}`]));
}

/** The key grows as layers appear, so it holds only what this graph draws. @param {import("./state.js").State} state */
function showKey({ map, picture, company, disc, wizard, course }) {
  show("key", !wizard && !course);
  for (const entry of part("legend").querySelectorAll("[hidden]")) {
    const layer = entry.getAttribute("data-layer") ?? "";
    if (layer === "disc" ? disc : map[layer] || picture?.layers[layer] || company?.layers[layer]) entry.removeAttribute("hidden");
  }
}

/** @param {import("./state.js").State} state */
export function showChair(state) {
  showStick(state);
  showNodes(state);
  showKey(state);
  if (isInView("map") && !state.course) draw("plan", state.map, LAYERS);
}

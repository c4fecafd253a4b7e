// Playing and scrubbing a recording, and stepping from one event to the next.

import { button, draw, field, set, show, write } from "./dom.js";
import { events, eventsRevision } from "./events.js";
import { keep, recall } from "./kept.js";
import { hurry } from "./pace.js";

const KINDS = ["intervention", "warning", "contact"];
/** The width of the strip of marks, in its own units. */
const STRIP = 1000;

/** @type {?import("./state.js").Timeline} */
let timeline = null;
let seconds = Number(recall("seconds"));
/** The number of the event whose first moment is chosen, or 0. */
let event = Number(recall("event"));
/** When `seconds` was last moved on, while it plays. @type {number | undefined} */
let played;
let marked = "";
/** A time has been chosen, on this page or before a reload. */
let hasChosen = recall("seconds") !== null;

/** @param {number} to In seconds. @param {number} number */
function go(to, number) {
  [seconds, event, played, hasChosen] = [to, number, undefined, true];
  keep("seconds", `${seconds}`);
  keep("event", `${event}`);
  hurry();
}

/** @param {number | undefined} number */
export function goToEvent(number) {
  const row = events()[(number ?? 0) - 1];
  if (row) go(row.start, row.number);
}

const previous = () => (event ? events()[event - 2] : events().findLast((row) => row?.start < seconds));
// An event can begin before the timeline's first moment.
const next = () => (event ? events()[event] : events().find((row) => row?.start > seconds || seconds <= (timeline?.start ?? 0)));

field("scrub").addEventListener("input", () => go(field("scrub").valueAsNumber, 0));
button("previous").addEventListener("click", () => goToEvent(previous()?.number));
button("next").addEventListener("click", () => goToEvent(next()?.number));
button("play").addEventListener("click", () => {
  const wasPlaying = played !== undefined;
  go(timeline && seconds >= timeline.end ? timeline.start : seconds, 0);
  if (!wasPlaying) played = performance.now();
});

/** @returns {Record<string, string>} */
export function chosenTime() {
  if (timeline && played !== undefined) {
    seconds += (performance.now() - played) / 1000;
    played = seconds < timeline.end || !timeline.is_whole ? performance.now() : undefined;
    if (!document.hidden) hurry();
  }
  if (timeline) seconds = Math.max(timeline.start, Math.min(timeline.end, seconds));
  return { at: `${seconds}`, ...(event ? { event: `${event}` } : {}) };
}

/** @param {import("./state.js").Timeline} timeline */
function drawMarks({ start, end }) {
  const wanted = `${eventsRevision()} ${start} ${end}`;
  if (marked === wanted) return;
  marked = wanted;
  const strokes = (/** @type {string} */ kind) => {
    const places = events().filter((row) => row.kind === kind).map((row) => Math.round((STRIP * (row.start - start)) / (end - start || 1)));
    return [...new Set(places)].map((x) => `M${x} 0v10`).join("");
  };
  draw("marks", Object.fromEntries(KINDS.map((kind) => [kind, strokes(kind)])), KINDS);
}

/** @param {import("./state.js").State} state */
export function showTimeline(state) {
  timeline = state.timeline;
  show("timeline", timeline);
  if (!timeline) return;
  const { start, end, is_whole, opens_at } = timeline;
  if (!hasChosen && opens_at !== null && (is_whole || opens_at <= end)) go(opens_at, 0);
  set("scrub", "min", `${Math.floor(10 * start) / 10}`);
  set("scrub", "max", `${Math.ceil(10 * end) / 10}`);
  if (Math.abs(field("scrub").valueAsNumber - seconds) > 0.05) field("scrub").valueAsNumber = seconds;
  drawMarks(timeline);
  write("play", played === undefined ? "Play" : "Pause");
  button("previous").toggleAttribute("disabled", !previous());
  button("next").toggleAttribute("disabled", !next());
  const now = events()[(timeline.event ?? 0) - 1]?.at ?? `${state.now.toFixed(1)} s`;
  write("clock", `${now} of\u00a0${end.toFixed(1)}\u00a0s${is_whole ? "" : " so far"}`);
}

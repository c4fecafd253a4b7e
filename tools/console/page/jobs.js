// The page's jobs, and the drawings that each shows. Only what this graph has is offered.

import { choices } from "./choices.js";
import { find, part, show } from "./dom.js";
import { keep, recall } from "./kept.js";

/** @typedef {"drive" | "go" | "setup" | "review" | "course"} Job */
/** @typedef {"picture" | "map" | "floor" | "room"} View */

/** @type {Record<Job, string>} */
const JOBS = { drive: "Drive", go: "Go to", setup: "Set up", review: "Review", course: "Course" };
/** @type {Record<View, string>} */
const VIEWS = { picture: "Camera", map: "Map", floor: "Plan", room: "Room" };
/** The drawings that each job prefers. @type {Record<Job, View[]>} */
const PREFERRED = { drive: ["picture", "map"], go: ["floor", "picture", "map"], setup: ["picture", "map"], review: ["picture", "map"], course: ["room", "map"] };

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
/** @type {Job[]} */
let jobs = [];
/** @type {View[]} */
let views = [];
/** @type {View[]} */
let shown = ["picture"];
let job = /** @type {Job} */ (recall("job") ?? "drive");
/** Storage may be refused, so this is the choice that counts. @type {Partial<Record<Job, string>>} */
const firstViews = {};

export const currentJob = () => job;
/** @param {View} view */
export const isInView = (view) => shown.includes(view) && !document.hidden;

/** Puts this drawing first in the present job. @param {View} view */
export function bringForward(view) {
  keep(`view-${job}`, (firstViews[job] = view));
  arrange();
}

const offerJobs = choices("jobs", (index) => {
  keep("job", (job = jobs[index] ?? job));
  find("panel", HTMLElement).scrollTop = 0;
  arrange();
});
const offerViews = choices("views", (index) => bringForward(views[index] ?? "map"));

function arrange() {
  if (!jobs.length) return;
  if (!jobs.includes(job)) job = jobs[0] ?? "drive";
  const room = Number(getComputedStyle(main).getPropertyValue("--drawings") || 1);
  const order = new Set([firstViews[job] ?? recall(`view-${job}`), ...PREFERRED[job], ...views]);
  shown = /** @type {View[]} */ ([...order]).filter((view) => views.includes(view)).slice(0, room);
  if (main.dataset["job"] !== job) main.dataset["job"] = job;
  offerJobs(jobs.map((each) => JOBS[each]), jobs.indexOf(job));
  offerViews(views.map((view) => VIEWS[view]), views.indexOf(shown[0] ?? "map"));
  show("jobs", jobs.length > 1);
  show("views", views.length > 1);
  for (const each of Object.keys(JOBS)) show(`${each}-job`, each === job);
  for (const view of /** @type {View[]} */ (Object.keys(VIEWS))) {
    show(`${view}-view`, shown.includes(view));
    part(`${view}-view`).classList.toggle("second", shown[1] === view);
  }
  part("stage").classList.toggle("paired", shown.length > 1);
}

addEventListener("resize", arrange);

/** @param {import("./state.js").State} state */
export function showJobs({ timeline, wizard, journey, cameras, course }) {
  jobs = course ? ["course"] : timeline ? ["review"] : wizard ? ["setup"] : journey ? ["drive", "go", "setup", "review"] : ["drive", "setup", "review"];
  /** @type {Record<View, unknown>} */
  const has = wizard
    ? { picture: !wizard.is_scanner, map: wizard.is_scanner, floor: false, room: false }
    : { picture: cameras.length, map: true, floor: journey?.plan, room: course };
  views = /** @type {View[]} */ (Object.keys(VIEWS)).filter((view) => has[view]);
  arrange();
}

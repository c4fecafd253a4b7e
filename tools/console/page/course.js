// The skills course: what to do, the true room, and the therapist's choices.

import { act } from "./api.js";
import { button, draw, fill, make, part, set, shape, show, table, write } from "./dom.js";
import { isInView } from "./jobs.js";
import { keepSmooth } from "./pace.js";

const LAYERS = ["wall", "box", "facing", "gate", "trail", "footprint", "front", "furniture", "surface", "touch"];
/** The first button's words and its choice. @type {Record<string, [string, string]>} */
const ONWARD = { ready: ["Skip", "next"], driving: ["Give up", "give_up"], ended: ["Next", "next"] };
/** For this many milliseconds after its meaning changes, that button ignores a click that was on its way. */
const SETTLING = 500;

/** @type {?import("./state.js").SkillsCourse} */
let shown = null;
let changed = -Infinity;

/** @param {string} id @param {string} choice */
const choose = (id, choice) => act({ action: "choose", choice, revision: shown?.revision }, id);

for (const choice of ["repeat", "back"]) button(choice).addEventListener("click", () => choose(choice, choice));
button("resume").addEventListener("click", () => choose("resume", "back"));
button("finish-course").addEventListener("click", () => choose("finish-course", "finish"));
button("next-attempt").addEventListener("click", () => {
  const [, choice] = ONWARD[shown?.phase ?? ""] ?? [];
  if (choice && performance.now() - changed > SETTLING) choose("next-attempt", choice);
});
button("download").addEventListener("click", async () => {
  const sheet = await act({ action: "sheet" }, "download");
  if (typeof sheet !== "string") return;
  const href = URL.createObjectURL(new Blob([sheet], { type: "text/html" }));
  Object.assign(make("a"), { href, download: shown?.sheet?.split("/").pop() }).click();
});

// Space is the fifth switch, and must not also press whichever button was used last.
for (const use of /** @type {const} */ (["keydown", "keyup"])) {
  addEventListener(use, (event) => {
    if (event.code !== "Space" || !shown?.has_switch_keys) return;
    event.preventDefault();
    if (use === "keydown" && !event.repeat) act({ action: "fifth" }, "pad");
  });
}

/** @param {import("./state.js").State} state */
function howToDrive({ course, controls }) {
  if (!controls?.may_drive) return "Drive with your own stick or switches.";
  if (course?.has_switch_keys) return "The arrow keys are the switches, and Space is the fifth switch.";
  return "To drive, drag the stick, hold the arrow keys, or use a gamepad.";
}

/** @param {import("./state.js").State} state */
export function showCourse(state) {
  const { course } = state;
  if (!course) return;
  if (!shown) {
    // A driver in reverse needs to see as far behind as ahead.
    set("map", "viewBox", "-220 -220 440 440");
    set("map", "aria-label", "The room around the chair, which faces up");
    part("course-scores").append(part("sound"));
  }
  if (shown && (shown.phase !== course.phase || shown.number !== course.number)) changed = performance.now();
  shown = course;
  const { phase, number, count, seconds, contacts } = course;
  keepSmooth(phase === "ready" || phase === "driving");
  show("attempt", phase !== "over");
  show("course-over", phase === "over");
  write("task", course.title);
  write("aid", course.is_aided ? "Aided" : "Unaided");
  part("aid").classList.toggle("aided", course.is_aided);
  write("instruction", course.instruction);
  write("course-advice", course.advice);
  write("tally", `Attempt ${number} of ${count} · ${Math.floor(seconds)} s · ${contacts} contact${contacts === 1 ? "" : "s"}`);
  write("next-attempt", ONWARD[phase]?.[0] ?? "Next");
  button("next-attempt").classList.toggle("primary", phase === "ended");
  button("repeat").toggleAttribute("disabled", phase === "ready");
  button("back").toggleAttribute("disabled", number === 1);
  write("course-how", `${howToDrive(state)} Stop pauses the clock.`);
  write("sheet-file", course.sheet ? `The score sheet is the file ${course.sheet}. To end, press Ctrl-C where Handrail was started.` : "Nothing was driven, so there is no score sheet.");
  show("download", course.sheet);
  table("scores", course.scores);
  if (isInView("map")) draw("plan", state.map, LAYERS);
  if (!isInView("room")) return;
  set("room", "viewBox", course.view_box.join(" "));
  draw("room-layers", course.room, LAYERS);
  fill("room-labels", course.labels, ({ x, y, text }) => shape("text", { x, y }, text));
}

// Asks for the state again and again, and hands it to each part of the page.

import "./fingers.js";
import { Unanswered, ask } from "./api.js";
import { showBanner, showLoss, showSpeeds } from "./banner.js";
import { showButtons } from "./buttons.js";
import { chosenCamera, showCamera } from "./camera.js";
import { showChair } from "./chair.js";
import { showCompany } from "./company.js";
import { showControls } from "./controls.js";
import { showCourse } from "./course.js";
import { write } from "./dom.js";
import { chosenEvents, takeEvents } from "./events.js";
import { showJobs } from "./jobs.js";
import { showJourney } from "./journey.js";
import { drawsAll, rest } from "./pace.js";
import { chosenPainting, showPainting } from "./paint.js";
import { armPicture, chosenPicture, keepHeldPicture } from "./picture.js";
import { showPlaces } from "./places.js";
import { chosenPlan, showPlan } from "./plan.js";
import { showReview } from "./review.js";
import { sound } from "./sound.js";
import { allowDriving } from "./stick.js";
import { chosenTime, showTimeline } from "./timeline.js";
import { showWizard } from "./wizard.js";

const LOST = "Handrail is not answering, so nothing on this page can be relied on, not even Stop.";

/** @typedef {(state: import("./state.js").State, asked: number) => void} Part */

/** @type {Part[]} */
const URGENT = [allowDriving, showBanner, showButtons, sound];
/** @type {Part[]} */
const OTHERS = [
  showSpeeds, showJobs, keepHeldPicture, showChair, showCamera, showControls,
  showJourney, showPlan, showPlaces, showCompany, showPainting, armPicture,
  takeEvents, showTimeline, showReview, showWizard, showCourse,
];

/** Gives whether the chair is moving. @param {number} asked */
async function refresh(asked) {
  const isWhole = drawsAll(asked) || document.querySelector("#timeline:not([hidden])");
  const state = await ask(isWhole ? { ...chosenCamera(), ...chosenTime(), ...chosenEvents(), ...chosenPlan(), ...chosenPainting(), ...chosenPicture() } : { no_picture: "true" });
  write("name", state.name);
  if (document.title === "Handrail") document.title = `Handrail: ${state.name}`;
  for (const part of isWhole ? [...URGENT, ...OTHERS] : URGENT) part(state, asked);
  const { drive, timeline } = state;
  return !timeline && Boolean(drive && (drive.asked.v || drive.asked.omega || drive.is_overridden));
}

// The token is read once, so the address of another run needs a fresh page.
addEventListener("hashchange", () => location.reload());

for (;;) {
  const asked = performance.now();
  const isMoving = await refresh(asked).catch((/** @type {Error} */ error) => {
    showLoss(error instanceof Unanswered ? LOST : error.message);
    return true;
  });
  await rest(asked, isMoving);
}

// Asks for the state some ten times a second, and hands it to each part of the page.

import { ask, complain } from "./api.js";
import { chosenCamera, showCamera } from "./camera.js";
import { showChair } from "./chair.js";
import { showCompany } from "./company.js";
import { showControls } from "./controls.js";
import { show, write } from "./dom.js";
import { chosenPlan, showJourney } from "./journey.js";
import { chosenPainting, keepHeldPicture, showPainting } from "./paint.js";
import { sound } from "./sound.js";
import { followClock } from "./stick.js";
import { chosenTime, showTimeline } from "./timeline.js";
import { showWizard } from "./wizard.js";

const PERIOD_MILLISECONDS = 90;

async function refresh() {
  const state = await ask({ ...chosenCamera(), ...chosenTime(), ...chosenPlan(), ...chosenPainting() });
  if (document.body.classList.contains("lost")) show("trouble", false);
  document.body.classList.remove("lost");
  write("name", state.name);
  const parts = [followClock, keepHeldPicture, showChair, showCamera, showControls, showJourney, showCompany, showPainting, showTimeline, showWizard, sound];
  for (const part of parts) part(state);
}

for (;;) {
  const pause = new Promise((resume) => setTimeout(resume, PERIOD_MILLISECONDS));
  await refresh().catch((/** @type {Error} */ error) => {
    document.body.classList.add("lost");
    complain(error.message);
  });
  await pause;
}

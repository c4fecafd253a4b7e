// Asks for the state some ten times a second, and hands it to each part of the page.

import { ask, complain } from "./api.js";
import { chosenCamera, showCamera } from "./camera.js";
import { showChair } from "./chair.js";
import { showControls } from "./controls.js";
import { show, write } from "./dom.js";
import { sound } from "./sound.js";
import { followClock } from "./stick.js";
import { chosenTime, showTimeline } from "./timeline.js";
import { showWizard } from "./wizard.js";

const PERIOD_MILLISECONDS = 90;

async function refresh() {
  const state = await ask({ ...chosenCamera(), ...chosenTime() });
  if (document.body.classList.contains("lost")) show("trouble", false);
  document.body.classList.remove("lost");
  write("name", state.name);
  for (const part of [followClock, showChair, showCamera, showControls, showTimeline, showWizard, sound]) part(state);
}

for (;;) {
  const pause = new Promise((resume) => setTimeout(resume, PERIOD_MILLISECONDS));
  await refresh().catch((/** @type {Error} */ error) => {
    document.body.classList.add("lost");
    complain(error.message);
  });
  await pause;
}

// Steps to an intervention in a recording, scrubs to the end, and plays from the start.

import assert from "node:assert/strict";
import { click, look, says, until, visit } from "./visit.js";

await visit(async (open) => {
  const { timeline } = await until((state) => state.timeline.is_whole);
  const page = await open();
  assert(await page.locator("#stop").isHidden());
  await click(page, "Next intervention");
  await says(page, "#log", timeline.marks[0].text);
  await look(page, "recording");
  await page.locator("#scrub").press("End");
  await says(page, "#clock", `${timeline.end.toFixed(1)} of`);
  await page.locator("#scrub").press("Home");
  await says(page, "#clock", /^0\./);
  await click(page, "Play");
  await says(page, "#clock", /^[2-9]\./);
});

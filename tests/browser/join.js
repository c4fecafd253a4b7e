// See the people in the hall, choose a group, and hold the stick until the chair has joined it.

import { click, look, says, until, visit } from "./visit.js";

await visit(async (open) => {
  const page = await open();
  await says(page, "#company", "people are near");
  await click(page, /^Join 2 /);
  await says(page, "#journey", /hold the stick forward/i);
  await page.locator("#pad").focus();
  await page.waitForTimeout(1000);
  await page.keyboard.down("ArrowUp");
  await until(({ journey }) => /with the group/i.test(journey.status));
  await page.keyboard.up("ArrowUp");
  await look(page, "joined");
});

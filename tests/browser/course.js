// A client drives at a doorpost unaided and then guarded, and the therapist finishes early and downloads the sheet.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { click, hold, look, pause, says, until, visit } from "./visit.js";

/** The first button ignores a click for a moment after its words change, so it is clicked until it is obeyed. */
async function onward(page, words) {
  await says(page, "#next-attempt", words);
  const { revision } = (await until(() => true)).course;
  const clickIfStill = (button, wanted) => button.textContent === wanted && button.click();
  await until(async ({ course }) => course.revision > revision || void (await page.locator("#next-attempt").evaluate(clickIfStill, words), await pause(100)));
}

await visit(async (open) => {
  const page = await open();
  await says(page, "#instruction", "Drive forward through the door");
  await says(page, "#aid", "Unaided");
  for (const layer of ["#room .wall", "#room .box", "#room .gate", "#map .wall"]) await page.locator(`${layer}[d^=M]`).waitFor({ state: "attached" });
  await look(page, "course");

  await hold(page, "ArrowUp", ({ course }) => course.contacts > 0);
  await page.keyboard.up("ArrowUp");
  await page.locator("#room .touch[d^=M]").waitFor({ state: "attached" });
  await onward(page, "Give up");
  await says(page, "#course-advice", "Score 0 of 3: given up");
  await onward(page, "Next");
  await says(page, "#aid", /^Aided/);
  await hold(page, "ArrowUp", ({ drive }) => drive?.reason === "obstacle ahead");
  await page.keyboard.up("ArrowUp");

  await click(page, "Finish");
  await says(page, "#sheet-file", "sheet.html");
  const [download] = await Promise.all([page.waitForEvent("download"), click(page, "Download the sheet")]);
  assert.match(readFileSync(await download.path(), "utf8"), /Sam.*given up.*interrupted/s);
});

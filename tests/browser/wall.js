// By keyboard alone: drive at a wall, stop, release the stop, switch assistance off, and hit the wall.

import assert from "node:assert/strict";
import { look, says, until, visit } from "./visit.js";

async function tabTo(page, id) {
  for (let presses = 0; (await page.evaluate(() => document.activeElement.id)) !== id; presses++) {
    assert(presses < 40, `Tab never reaches #${id}`);
    await page.keyboard.press("Tab");
  }
}

await visit(async (open, context) => {
  await context.addInitScript(() => {
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function () {
      window.hasSounded = true;
      start.call(this);
    };
  });
  const page = await open();
  await page.locator("#picture").waitFor();
  await page.keyboard.down("ArrowUp");
  await until(({ drive }) => drive?.given.v > 0.3);
  await says(page, "#reason", "Obstacle ahead");
  const stopped = await until(({ drive }) => drive?.asked.v > 0.5 && drive.given.v < 0.01 && drive.reason === "obstacle ahead");
  assert.equal(stopped.contacts, 0);
  await says(page, "#log", "obstacle ahead");
  await page.locator("#disc circle").first().waitFor({ state: "attached" });
  assert.match(await page.locator("#plan .obstacle").getAttribute("d"), /^M/);
  assert(await page.evaluate(() => window.hasSounded));
  await look(page, "wall");
  await page.keyboard.up("ArrowUp");

  await page.keyboard.press("Escape");
  await says(page, "#reason", "Emergency stop");
  await tabTo(page, "release");
  await page.keyboard.press("Enter");
  await says(page, "#reason", "in control");
  for (const expected of ["Override", "in control"]) {
    await tabTo(page, "override");
    await page.keyboard.press("Enter");
    await says(page, "#reason", expected);
  }
  await tabTo(page, "assist");
  await page.keyboard.press("Home");
  await says(page, "#mode", "No assistance");
  await tabTo(page, "pad");
  await page.keyboard.down("KeyW");
  await says(page, "#contacts", /contacts: [1-9]/);
});

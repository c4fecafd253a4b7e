// Paint the mat, save the painting, and go past the mat by a click on the picture. Then use the floor plan.

import assert from "node:assert/strict";
import { click, look, says, until, visit } from "./visit.js";

/** Each spot is in shares of the drawing's view box. */
async function drag(page, id, ...spots) {
  await page.locator(id).evaluate((drawing) => drawing.scrollIntoView({ block: "center" }));
  for (const [index, spot] of spots.entries()) {
    const [x, y] = await page.locator(id).evaluate((drawing, [across, down]) => {
      const { x, y, width, height } = drawing.viewBox.baseVal;
      const point = new DOMPoint(x + across * width, y + down * height).matrixTransform(drawing.getScreenCTM());
      return [point.x, point.y];
    }, spot);
    await page.mouse.move(x, y, { steps: 4 });
    if (index === 0) await page.mouse.down();
  }
  await page.mouse.up();
}

/** Holds the stick as the page says, until the journey is over. */
async function ride(page, meanwhile) {
  await says(page, "#journey", /hold the stick forward/i);
  await page.locator("#pad").focus();
  const isBacking = ({ journey }) => journey.status.includes("stick back");
  for (let state = await until(() => true); !state.journey.status.includes("arrived"); meanwhile = null) {
    const key = isBacking(state) ? "ArrowDown" : "ArrowUp";
    await page.waitForTimeout(1000);
    await page.keyboard.down(key);
    await until(({ drive }) => drive?.asked.v);
    await meanwhile?.();
    const mustLetGo = ({ drive, journey }) => journey.status.includes("arrived") || drive?.reason?.includes("centre");
    state = await until((now) => mustLetGo(now) || isBacking(now) !== (key === "ArrowDown"));
    await page.keyboard.up(key);
  }
}

await visit(async (open) => {
  const page = await open();
  await page.locator("#picture").waitFor();
  await click(page, "Paint unsafe");
  await drag(page, "#picture", [0.46, 0.487], [0.54, 0.487]);
  await says(page, "#strokes", "safe floor too");
  await click(page, "Paint safe");
  await drag(page, "#picture", [0.15, 0.9], [0.3, 0.6], [0.7, 0.6], [0.85, 0.9]);
  await says(page, "#strokes", "1 safe and 1 unsafe");
  await page.locator("#hatched").waitFor();
  await drag(page, "#picture", [0.4, 0.2], [0.6, 0.2]);
  await says(page, "#strokes", "2 safe");
  await click(page, "Undo");
  await says(page, "#strokes", "1 safe");
  await until(({ map }) => map.painted);
  await click(page, "Save the painting");
  await says(page, "#strokes", "saved as");
  await click(page, "Clear");
  await until(({ map }) => !map.painted);
  await click(page, "Load");
  await until(({ map }) => map.painted);
  await look(page, "painted");

  await click(page, "Go there");
  await drag(page, "#picture", [0.5, 0.05]);
  await says(page, "#trouble", "spot on the floor");
  await drag(page, "#picture", [0.5, 0.375]);
  await ride(page, () => look(page, "round-the-mat"));

  await page.locator("#place-name").fill("<b>by the window</b>");
  await click(page, "Add the place");
  await says(page, "#places button", "<b>by the window</b>");
  await drag(page, "#floor", [0.99, 0.01]);
  await says(page, "#journey", /unreachable/i);
  await click(page, "kitchen");
  await ride(page, () => look(page, "to-the-kitchen"));
  assert.equal((await until(() => true)).contacts, 0);

  await page.locator("#plan-tool").focus();
  await page.keyboard.press("Shift+Tab");
  await page.keyboard.press("ArrowLeft");
  await page.keyboard.press("Enter");
  await says(page, "#journey", /^Hold the stick/);
  await click(page, "Cancel the goal");
  await says(page, "#journey", "No goal");
});

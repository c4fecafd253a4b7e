// Nothing on the page keeps the keys from the stick or Escape from the stop, and a stop is sent until it is heard.

import assert from "node:assert/strict";
import { choose, click, hold, pause, says, until, visit } from "./visit.js";

const isStopped = ({ drive }) => drive?.is_stopped;

await visit(async (open, context) => {
  const page = await open();
  const release = () =>
    until(async (state) => {
      // Unlike a dispatched event, this does nothing while the button is off because the page still sends its stop.
      await page.locator("#release").evaluate((button) => button.click());
      return state.drive && !isStopped(state);
    });

  assert.deepEqual(await page.locator("#assist button").allTextContents(), ["off", "warn", "guard"]);
  await choose(page, "#assist", "warn");
  await says(page, "#banner.unguarded", "NOT GUARDED: it only warns");
  await choose(page, "#assist", "guard");
  await says(page, "#guard", "Guarded: guard");
  await hold(page, "ArrowUp", ({ drive }) => drive?.given.v > 0.2);
  await page.keyboard.up("ArrowUp");
  assert.equal((await until(() => true)).assist, "guard");

  for (const job of ["Set up", "Review", "Drive"]) {
    await choose(page, "#jobs", job);
    await page.keyboard.press("Tab");
    await page.keyboard.press("Escape");
    await until(isStopped);
    await release();
  }

  await context.setOffline(true);
  await click(page, "Stop Esc");
  await says(page, "#warnings", "STOP HAS NOT BEEN HEARD");
  assert(!isStopped(await until(() => true)));
  await context.setOffline(false);
  await until(isStopped);
  await says(page, "#warnings", "No warnings");

  // A release that is overtaken by a later stop releases nothing.
  let deliver;
  await page.route("**/api/action", (route) => (route.request().postData().includes("reset") ? (deliver = () => route.fetch()) : route.fallback()));
  await page.locator("#release").click();
  await until(() => deliver);
  await pause(300);
  await Promise.all([page.waitForResponse("**/api/action"), page.keyboard.press("Escape")]);
  assert.equal((await deliver()).status(), 409);
  assert(isStopped(await until(() => true)));
});

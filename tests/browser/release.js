// Each way of driving, and each way of losing the page in mid-drive.

import { says, until, visit } from "./visit.js";

const moving = () => until(({ drive }) => drive?.given.v > 0.2);
const released = () => until(({ drive }) => drive?.asked.v === 0 && drive.given.v === 0);

await visit(async (open, context) => {
  const page = await open();
  await page.locator("#pad").scrollIntoViewIfNeeded();
  const pad = await page.locator("#pad").boundingBox();
  const finger = await context.newCDPSession(page);
  await finger.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: [{ x: pad.x + pad.width / 4, y: pad.y + 15 }] });
  await until(({ drive }) => drive?.given.v > 0.2 && drive.given.omega > 0);
  // Long enough for the wheels to cover some ground.
  await page.waitForTimeout(1500);
  await finger.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  await released();

  // A headless browser has no gamepad, and never hides a tab, so both are stood in for.
  await page.evaluate(() => {
    window.axes = [0, 0];
    navigator.getGamepads = () => ((window.polls = (window.polls ?? 0) + 1), [null, { index: 1, axes: window.axes }]);
  });
  await page.waitForFunction(() => window.polls > 1);
  await page.evaluate(() => (window.axes = [0, -1]));
  await moving();
  const hide = (isHidden) => {
    Object.defineProperty(document, "hidden", { value: isHidden, configurable: true });
    document.dispatchEvent(new Event("visibilitychange"));
  };
  await page.evaluate(hide, true);
  await released();
  await page.evaluate(hide, false);

  await page.keyboard.down("ArrowUp");
  await moving();
  await context.setOffline(true);
  await released();
  await says(page, "#trouble", "not answering");
  await context.setOffline(false);
  await moving();

  await page.close();
  await released();
});
